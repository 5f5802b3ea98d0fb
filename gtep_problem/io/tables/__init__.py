"""Users' files as text and cells, however they were saved."""
