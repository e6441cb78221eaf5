"""The Variogram step."""
