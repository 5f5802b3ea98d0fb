"""A plan's built network, for other programs."""
