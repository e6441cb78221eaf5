"""The recipe, its steps, and the project that stores their results."""
