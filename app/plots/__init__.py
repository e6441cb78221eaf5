"""Two-dimensional pictures."""
