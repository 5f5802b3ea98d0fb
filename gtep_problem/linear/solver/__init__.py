"""The optimum of one period: a dual simplex over the few constraints that bind. Start at `search`."""
