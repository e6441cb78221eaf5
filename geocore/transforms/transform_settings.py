"""The [transform] table of a recipe."""

from typing import Annotated, Literal

from pydantic import Field

from geocore.data.sample_settings import Bounds
from geocore.settings import Count, Number, Settings


class TransformSettings(Settings):
    method: Literal["ppmt", "normal-score"] = "ppmt"
    tails: dict[str, Bounds] = Field(default_factory=dict)  # by variable; otherwise the range of the samples
    iterations: Annotated[Count, Field(le=2000)] = 200  # at most
    stopping_percentile: Annotated[Number, Field(ge=0, le=100)] = 50
