"""Invertible transforms to independent Gaussian factors, one method a file."""
