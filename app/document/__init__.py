"""The open study: its recipe, its undo history and its results. No widgets."""
