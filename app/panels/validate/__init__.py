"""The Validate step."""
