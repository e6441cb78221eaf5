"""What every transform offers. Data is always an array of (samples, variables)."""

from typing import Protocol

from geocore.arrays import Floats
from geocore.work import UNWATCHED, Work


class Transform(Protocol):
    """A fitted transform is frozen and storable, and neither direction changes its argument."""

    def forward(self, data: Floats) -> Floats:
        """Return the factors of the data, a row for each sample."""

    def inverse(self, factors: Floats) -> Floats:
        """Return the data that the factors stand for, in their precision: realisations pass through in float32."""


class Method(Protocol):
    """A method holds the settings of a transform, and fits it to data."""

    def fit(self, data: Floats, weights: Floats, work: Work = UNWATCHED) -> Transform:
        """Return the transform fitted to the data, given a declustering weight for each sample."""


class DegenerateColumns(ValueError):
    """Some columns cannot be made Gaussian: one is constant, or several are collinear."""

    def __init__(self, columns: list[int]) -> None:
        super().__init__(f"Columns {columns} are constant or collinear.")
        self.columns = columns
