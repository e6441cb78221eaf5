"""The 3D step."""
