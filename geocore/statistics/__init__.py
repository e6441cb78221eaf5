"""Weighted summaries."""
