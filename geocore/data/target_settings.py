"""The [targets] table of a recipe."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from geocore.io.sources import Source
from geocore.settings import Count, Length, Number, Settings

Nodes = Annotated[Count, Field(le=20)]


class TargetSettings(Settings):
    """A grid, proposed from the samples as far as it is not given; or points; or an imported block model."""

    origin: tuple[Number, Number, Number] | None = None  # the outer corner of the first block
    size: tuple[Length, Length, Length] | None = None
    count: tuple[Count, Count, Count] | None = None
    rotation: tuple[Number, Number, Number] | None = None
    discretisation: tuple[Nodes, Nodes, Nodes] | None = None  # without it, true block values

    points: Source | None = None
    blocks: Source | None = None
    rock: str | None = None
    density: str | None = None
    interpret: bool = False  # rock types by indicator kriging, in place of a column of them

    # Masks. A proposed grid is masked by distance unless this is false; a given one only if it is true.
    near_data: bool | None = None
    distance: tuple[Length, Length] | None = None  # to the nearest sample: horizontal, vertical
    below: Source | None = None
    inside: Source | None = None

    @property
    def masked_by_distance(self) -> bool:
        """Return whether targets far from the samples are left out.

        Unless `near_data` says, they are if the grid is proposed or a distance is given.
        """
        if self.near_data is not None:
            return self.near_data
        proposed = not (self.points or self.blocks or self.count)
        return proposed or self.distance is not None

    @property
    def block_values(self) -> bool:
        """Return whether the targets are blocks that take true block values, and not those of nodes."""
        return self.discretisation is None and not self.points

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        """Refuse settings that mix kinds of target, or that lack others which they need."""
        if self.points and (self.blocks or self.origin or self.size or self.count or self.rotation):
            raise ValueError("give points, or blocks or a grid, but not both")
        if (self.rock or self.density) and not (self.blocks or self.points):
            raise ValueError("rock and density name columns of the file given as blocks or points")
        if self.count and not (self.origin and self.size):
            raise ValueError("a count needs an origin and a size")
        return self
