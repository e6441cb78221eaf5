"""Samples, drillholes, declustering and the places to simulate."""
