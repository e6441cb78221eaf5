"""Conditional co-simulation by spectral turning bands."""
