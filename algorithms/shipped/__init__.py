"""The algorithms that ship: our own, and library classes with their hot spots replaced."""
