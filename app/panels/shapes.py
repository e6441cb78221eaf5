"""Switching imported shapes on and off, for the samples and for the blocks."""

from functools import partial
from typing import Any

from app.document.document import Document
from app.widgets.editors import Tick
from app.widgets.form import Section
from geocore.io import File, Key

_USERS = (("samples", "filters"), ("targets",))


def add_shape_ticks(section: Section, document: Document, table: Key) -> None:
    """Add a tick for each imported shape, which says whether this table of the recipe uses it."""

    def shape(name: str) -> File | None:
        """Return the shape's file, from whichever table uses it."""
        files = (document.recipe.at((*user, name)) for user in _USERS)
        return next(filter(None, files), None)

    def changes(name: str, ticked: bool) -> dict[Key, Any]:
        return {(*table, name): shape(name) if ticked else None}

    for name, words in (("below", "Below the topography"), ("inside", "Inside the wireframe")):
        tip = "The shape is removed from the study once neither the samples nor the blocks use it."
        section.add("", Tick(words), (*table, name), tip, shown=partial(shape, name), changes=partial(changes, name))
