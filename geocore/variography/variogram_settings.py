"""The [variogram] table of a recipe."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from geocore.settings import Count, Length, Number, Settings
from geocore.variography.structures import Shape


class StructureSettings(Settings):
    """A [[variogram.structures]] table spells out one structure, with practical ranges and GSLIB angles."""

    type: Shape
    ranges: tuple[Length, Length, Length] | None = None
    angles: tuple[Number, Number, Number] = (0, 0, 0)
    sills: tuple[tuple[Number, ...], ...]
    locked: tuple[Annotated[str, Field(pattern=r"^(major|semi-major|minor|sill \d+ \d+)$")], ...] = ()  # in a refit

    @model_validator(mode="after")
    def _complete(self) -> Self:
        """Refuse a structure that lacks the ranges it needs, or whose sills are not a square matrix."""
        if self.type != "nugget" and self.ranges is None:
            raise ValueError(f"a {self.type} structure needs ranges = [major, semi-major, minor]")
        if not self.sills or any(len(row) != len(self.sills) for row in self.sills):
            raise ValueError("sills must be a square matrix, with a row and a column for each factor")
        return self


class ModelSettings(Settings):
    """These settings give one model: that of the whole deposit, or of one domain."""

    structures: tuple[StructureSettings, ...] = ()  # fitted automatically if there are none
    scale: tuple[Length, Length, Length] | None = None  # along each axis, for choosing lags; else from the model
    made_for: tuple[str, ...] = ()  # what decided the factors that the structures are of; with none, they suit any


class VariogramSettings(ModelSettings):
    """The [variogram] table gives the models, and the directions and lags of the experimental variograms."""

    independent: bool = False  # factors, with no cross sills
    directions: Literal["axes", "horizontal-vertical", "omnidirectional"] = "axes"
    lag: Length | None = None
    down_hole_lag: Length | None = None
    lags: Annotated[Count, Field(ge=3, le=100)] | None = None
    tolerance: Annotated[Length, Field(le=90)] | None = None
    bandwidth: Length | None = None
    domains: dict[str, ModelSettings] = Field(default_factory=dict)  # by rock type

    def of_domain(self, domain: str) -> ModelSettings:
        """Return the settings of one domain's model, where '' is the whole deposit."""
        return self.domains.get(domain, ModelSettings()) if domain else self
