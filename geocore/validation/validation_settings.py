"""The [validation] table of a recipe."""

from typing import Annotated, Literal

from pydantic import Field

from geocore.settings import Count, Settings


class ValidationSettings(Settings):
    """These settings say which holes, if any, are held out to test the realisations."""

    hold_out: Literal["split", "folds"] | None = None  # every second hole, or each fold of holes in turn
    folds: Annotated[Count, Field(ge=2, le=20)] = 5
