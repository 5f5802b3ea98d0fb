"""Our own case format: reading, checking and writing it."""
