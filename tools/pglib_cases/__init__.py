"""Generates the built-in cases that are made from PGLib-OPF networks: `python -m tools.pglib_cases`."""
