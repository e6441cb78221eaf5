"""The Geology step."""
