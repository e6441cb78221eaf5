"""A regular grid of blocks."""

import math
from dataclasses import dataclass

import numpy as np

from geocore.arrays import Counts, Floats, Integers, Triple, triple
from geocore.errors import InputError
from geocore.storable import storable

MOST_BLOCKS = 500_000_000


@storable("Grid", "origin size count rotation")
@dataclass(frozen=True)
class Grid:
    """A box of equal blocks, which may be rotated about its origin."""

    origin: Triple  # the outer corner of the first block
    size: Triple
    count: Counts
    rotation: Triple = (0, 0, 0)  # see `grid_axes`

    @property
    def axes(self) -> Floats:
        """Return the grid's own x, y and z axes, as the unit rows of a (3, 3) matrix."""
        return grid_axes(self.rotation)

    @property
    def steps(self) -> Floats:
        """Return the move from one block to the next along each axis, as the rows of a (3, 3) matrix."""
        return self.axes * np.array(self.size)[:, None]

    def centres(self, indices: Integers) -> Floats:
        """Return the (..., 3) centres of the blocks at (i, j, k) indices."""
        return self.origin + (indices + 0.5) @ self.steps


def grid_axes(rotation: Triple) -> Floats:
    """Return a grid's own x, y and z axes, as the unit rows of a (3, 3) matrix.

    The angles are GSLIB's, in degrees, applied to the y axis: its azimuth clockwise from north, its rise above the
    horizontal, and a roll about it that lowers the x axis.
    """
    sin_azimuth, sin_rise, sin_roll = np.sin(np.radians(rotation))
    cos_azimuth, cos_rise, cos_roll = np.cos(np.radians(rotation))
    ahead = np.array([sin_azimuth * cos_rise, cos_azimuth * cos_rise, sin_rise])
    right = np.array([cos_azimuth, -sin_azimuth, 0])
    up = np.array([-sin_azimuth * sin_rise, -cos_azimuth * sin_rise, cos_rise])
    return np.array([cos_roll * right - sin_roll * up, ahead, cos_roll * up + sin_roll * right])


def grid_rotation(axes: Floats) -> Triple:
    """Return the angles of right-handed axes, in degrees: the inverse of `grid_axes`."""
    azimuth = np.degrees(np.arctan2(axes[1, 0], axes[1, 1]))
    rise = np.degrees(np.arcsin(np.clip(axes[1, 2], -1, 1)))
    right, _, up = grid_axes((azimuth, rise, 0))
    roll = np.degrees(np.arctan2(-axes[0] @ up, axes[0] @ right))
    return triple(np.round([azimuth, rise, roll], 9) + 0.0)  # adding drops the sign of a zero


def refuse_oversize(count: Counts, what: str) -> None:
    """Raise InputError if a grid has too many blocks. `what` names the grid in the message."""
    if math.prod(count) > MOST_BLOCKS:
        raise InputError(
            f"{what} spans {' × '.join(f'{side:,}' for side in count)} blocks, and the limit is {MOST_BLOCKS:,}. "
            "Use larger blocks, or a smaller area."
        )
