"""Synthetic deposits to learn on. None of them is real."""
