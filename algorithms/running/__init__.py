"""What surrounds an algorithm while it runs: the counter, the objective, the box and the seeds."""
