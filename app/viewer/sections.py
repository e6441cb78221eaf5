"""Sections through the targets."""

from typing import NamedTuple

import numpy as np

from geocore.arrays import Flags, Floats
from geocore.data import Blocks, Targets

SECTION_NAMES = ("Across x", "Across y", "Bench", "Free")
BENCH = SECTION_NAMES.index("Bench")
FREE = SECTION_NAMES.index("Free")
_FREE_STEPS = 200
_POINT_SLICES = 20  # along each axis, for targets that have no cells of their own
# For the sections across each axis, in shares of the extent: just outside an edge, clear of the blocks.
_TRACK_STARTS = np.array([[0, -0.03, 1], [-0.03, 0, 1], [-0.03, -0.03, 0]])


class Cut(NamedTuple):
    """A cut is one section, with its position and its attitude in degrees."""

    number: int  # in SECTION_NAMES
    position: float  # from 0 to 1
    azimuth: float = 0  # of the dip, for the free one
    dip: float = 90


class Slicer:
    """A slicer cuts sections in the grid's own frame, from its corner; for points, in the box round them."""

    def __init__(self, targets: Targets) -> None:
        self._targets = targets
        if isinstance(targets, Blocks):
            grid = targets.grid
            self._corner = np.array(grid.origin)
            self._axes = grid.axes
            self._cell = np.array(grid.size)
            self._extent = self._cell * grid.count
        else:
            self._corner = targets.coordinates.min(axis=0)
            self._axes = np.eye(3)
            self._extent = np.maximum(np.ptp(targets.coordinates, axis=0), 1e-6)
            self._cell = self._extent / _POINT_SLICES

    def steps(self, number: int) -> int:
        """Return how many positions a section has: one for each layer of cells, unless it is the free one."""
        return _FREE_STEPS if number == FREE else round(self._extent[number] / self._cell[number])

    def track(self, section: Cut) -> Floats:
        """Return where a section's handle is at positions 0 and 1, as (2, 3) in the world's coordinates."""
        if section.number < FREE:
            start = self._extent * _TRACK_STARTS[section.number]
            ends = [start, start + self._extent * np.eye(3)[section.number]]
        else:
            normal = self._normal(section)
            span = np.abs(normal) @ self._extent
            ends = [self._extent / 2 + side * normal * span / 2 for side in (-1, 1)]
        return self._corner + np.array(ends) @ self._axes

    def cut(self, section: Cut) -> Flags:
        """Return, for each target, whether the section passes through it."""
        normal = self._normal(section)
        span = np.abs(normal) @ self._extent
        level = normal @ self._extent / 2 + (section.position - 0.5) * span
        if isinstance(self._targets, Blocks):
            x, y, z = (
                ((np.arange(count) + 0.5) * side).astype(np.float32)
                for count, side in zip(self._targets.grid.count, self._cell * normal, strict=True)
            )
            heights = (z[:, None, None] + y[:, None] + x)[self._targets.active]
        else:
            heights = (self._targets.coordinates - self._corner) @ normal
        thickness = np.abs(normal) @ self._cell
        return np.abs(heights - level) <= thickness / 2

    def _normal(self, section: Cut) -> Floats:
        """Return the unit normal of a section, in the grid's frame."""
        if section.number < FREE:
            return np.eye(3)[section.number]
        azimuth, dip = np.radians([section.azimuth, section.dip])
        pole = np.array([np.sin(azimuth) * np.sin(dip), np.cos(azimuth) * np.sin(dip), np.cos(dip)])
        return self._axes @ pole
