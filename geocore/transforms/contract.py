"""What every transform offers. Data is always an array of (samples, variables)."""

from typing import Protocol

from geocore.arrays import Floats
from geocore.work import UNWATCHED, Work


class Transform(Protocol):
    """A fitted transform: frozen and storable. Neither direction changes its argument."""

    def forward(self, data: Floats) -> Floats: ...

    def inverse(self, factors: Floats) -> Floats:
        """Keeps the precision it is given: realisations pass through in float32."""


class Method(Protocol):
    """The settings of a transform."""

    def fit(self, data: Floats, weights: Floats, work: Work = UNWATCHED) -> Transform: ...


class DegenerateColumns(ValueError):
    """Columns that cannot be made Gaussian: one that is constant, or several that are collinear."""

    def __init__(self, columns: list[int]) -> None:
        super().__init__(f"Columns {columns} are constant or collinear.")
        self.columns = columns
