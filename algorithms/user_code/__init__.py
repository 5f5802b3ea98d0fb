"""The user's own code: what it imports and refers to, and how a plugin gets the files beside it."""
