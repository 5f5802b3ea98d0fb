"""MATPOWER files: a network in, with candidates added; a plan's built network out."""
