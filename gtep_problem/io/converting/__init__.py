"""From a network that a reader of `formats` gives, in MATPOWER's tables, to a case."""
