"""One counted run."""
