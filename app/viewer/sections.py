"""Sections through the targets."""

from typing import NamedTuple

import numpy as np

from geocore.arrays import Flags, Floats
from geocore.data.targets import Blocks, Targets

SECTION_NAMES = ("Across x", "Across y", "Bench", "Free")


class Cut(NamedTuple):
    number: int  # in SECTION_NAMES
    position: float  # from 0 to 1
    azimuth: float = 0  # of the dip, for the free one
    dip: float = 90


class Slicer:
    """Works in the grid's own frame, from its corner; for points, in the box round them."""

    def __init__(self, targets: Targets) -> None:
        self._targets = targets
        if isinstance(targets, Blocks):
            grid = targets.grid
            self._corner, self._axes, self._cell = np.array(grid.origin), grid.axes, np.array(grid.size)
            self._extent = self._cell * grid.count
        else:
            self._corner, self._axes = targets.coordinates.min(axis=0), np.eye(3)
            self._extent = np.maximum(np.ptp(targets.coordinates, axis=0), 1e-6)
            self._cell = self._extent / 20

    def steps(self, number: int) -> int:
        return 200 if number == 3 else round(self._extent[number] / self._cell[number])

    def track(self, section: Cut) -> Floats:
        """Where a section's handle is at positions 0 and 1, in the world."""
        if section.number < 3:
            start = self._extent * np.array([[0, -0.03, 1], [-0.03, 0, 1], [-0.03, -0.03, 0]])[section.number]
            ends = [start, start + self._extent * np.eye(3)[section.number]]
        else:
            normal = self._normal(section)
            ends = [self._extent / 2 + side * normal * (np.abs(normal) @ self._extent) / 2 for side in (-1, 1)]
        return self._corner + np.array(ends) @ self._axes

    def cut(self, section: Cut) -> Flags:
        """The targets that a section passes through."""
        normal = self._normal(section)
        level = normal @ self._extent / 2 + (section.position - 0.5) * (np.abs(normal) @ self._extent)
        if isinstance(self._targets, Blocks):
            x, y, z = (
                np.float32((np.arange(count) + 0.5) * side)
                for count, side in zip(self._targets.grid.count, self._cell * normal, strict=True)
            )
            heights = (z[:, None, None] + y[:, None] + x)[self._targets.active]
        else:
            heights = (self._targets.coordinates - self._corner) @ normal
        return np.abs(heights - level) <= np.abs(normal) @ self._cell / 2

    def _normal(self, section: Cut) -> Floats:
        azimuth, dip = np.radians([section.azimuth, section.dip])
        pole = np.array([np.sin(azimuth) * np.sin(dip), np.cos(azimuth) * np.sin(dip), np.cos(dip)])
        return np.eye(3)[section.number] if section.number < 3 else self._axes @ pole
