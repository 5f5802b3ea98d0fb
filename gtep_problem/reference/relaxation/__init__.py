"""The cone relaxation, which gives the lower bound. ../README.md derives it."""
