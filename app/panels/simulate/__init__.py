"""The Simulate step."""
