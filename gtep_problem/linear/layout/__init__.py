"""The parts of `build`: each makes some of the tables, once for a case."""
