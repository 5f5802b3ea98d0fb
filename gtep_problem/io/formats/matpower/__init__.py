"""MATPOWER files: a network's tables in, and a plan's built network out."""
