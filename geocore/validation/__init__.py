"""Scores of realisations against values they have not seen."""
