"""Linear flow: the vector sets the sizes, and each period is operated at its exact optimum. Start at `evaluate`."""
