"""The Resources step."""
