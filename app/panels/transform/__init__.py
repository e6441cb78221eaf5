"""The Transform step."""
