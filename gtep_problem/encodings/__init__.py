"""How a vector in [0, 1] becomes a plan."""
