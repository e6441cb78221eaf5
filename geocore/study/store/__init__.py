"""A project on disk: its folder, its stored values and realisations, and the migrations of earlier formats."""
