"""The basic structures of a variogram model."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from geocore.arrays import Floats, Triple
from geocore.compiled import kernel
from geocore.storable import storable
from geocore.variography.angles import axes_from_angles

Shape = Literal["nugget", "spherical", "exponential", "gaussian", "cubic"]
SHAPES: tuple[Shape, ...] = get_args(Shape)
_NUGGET, _SPHERICAL, _EXPONENTIAL, _GAUSSIAN, _CUBIC = range(len(SHAPES))


@storable("Structure", "shape sills ranges angles")
@dataclass(frozen=True)
class Structure:
    """A structure is one term of a model: a shape, with a sill matrix and an ellipsoid of ranges."""

    shape: Shape
    sills: Floats  # (variables, variables), positive semi-definite
    ranges: Triple = (1, 1, 1)  # practical ranges: major, semi-major, minor
    angles: Triple = (0, 0, 0)  # GSLIB convention

    @property
    def reduction(self) -> Floats:
        """Return the (3, 3) matrix that takes a separation to one along the axes, measured in ranges."""
        return axes_from_angles(self.angles) / np.array(self.ranges)[:, None]

    def reach(self, bearing: Floats) -> float:
        """Return the range along an `ExperimentalVariogram.bearing`."""
        return float(np.sum(self.reduction @ bearing * self.reduction) ** -0.5)

    def correlation(self, separations: Floats) -> Floats:
        """Return the correlation at each separation, given as (..., 3)."""
        squared_distances = np.sum((separations @ self.reduction.T) ** 2, axis=-1)
        return correlation(self.shape, squared_distances)


def correlation(shape: Shape, squared_distances: Floats) -> Floats:
    """Return a shape's correlation, in float64, at squared distances measured in ranges."""
    values = np.array(squared_distances, dtype=np.float64, order="C")
    correlate_in_place(SHAPES.index(shape), values.reshape(-1))
    return values


@kernel
def correlate_in_place(shape: int, values: Floats) -> None:
    """Replace squared distances, measured in ranges, by correlations. The shape is its place in SHAPES.

    Ranges are practical: at one range the exponential and Gaussian shapes have fallen to exp(-3), or 5%.
    """
    if shape == _NUGGET:
        for at in range(len(values)):
            values[at] = values[at] == 0
    elif shape == _SPHERICAL:
        for at in range(len(values)):
            distance = np.sqrt(min(values[at], 1.0))
            values[at] = 1 - distance * (1.5 - 0.5 * distance * distance)
    elif shape == _EXPONENTIAL:
        for at in range(len(values)):
            values[at] = np.exp(-3 * np.sqrt(values[at]))
    elif shape == _GAUSSIAN:
        for at in range(len(values)):
            values[at] = np.exp(-3 * values[at])
    elif shape == _CUBIC:
        for at in range(len(values)):
            squared = min(values[at], 1.0)
            values[at] = 1 - squared * (7 - np.sqrt(squared) * (8.75 - squared * (3.5 - 0.75 * squared)))
