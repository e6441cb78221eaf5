"""The places to simulate: blocks of a grid, or any points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from geocore.arrays import Counts, Flags, Floats, Integers
from geocore.data.grid import Grid
from geocore.storable import storable

# Targets are laid out in an array, (z, y, x) for blocks and (1, 1, n) for points. A chunk is a box of it.
Box = tuple[slice, slice, slice]


@storable("Blocks", "grid active discretisation")
@dataclass(frozen=True)
class Blocks:
    grid: Grid
    active: Flags  # (z, y, x): the blocks that are targets
    discretisation: Counts = (1, 1, 1)  # nodes a block along x, y and z

    def __len__(self) -> int:
        return int(np.count_nonzero(self.active))

    @property
    def indices(self) -> Integers:
        """The (i, j, k) of each target, x fastest."""
        return np.argwhere(self.active)[:, ::-1]

    @property
    def coordinates(self) -> Floats:
        return self.grid.centres(self.indices)

    @cached_property
    def cells(self) -> Integers:
        """Each target's place among all the blocks of the grid, x fastest."""
        return np.flatnonzero(self.active).astype(np.int32)

    @property
    def fullest_bench(self) -> int:
        """The middle one, of several."""
        filled = self.active.sum(axis=(1, 2))
        fullest = np.flatnonzero(filled == filled.max())
        return int(fullest[len(fullest) // 2])

    def indices_of(self, targets: Integers) -> Integers:
        return np.stack(np.unravel_index(self.cells[targets], self.grid.count, order="F"), axis=-1)

    def coordinates_of(self, targets: Integers) -> Floats:
        return self.grid.centres(self.indices_of(targets))

    def coordinates_in(self, box: Box) -> Floats:
        return self.grid.centres((np.argwhere(self.active[box]) + [side.start for side in box])[:, ::-1])

    def locate(self, places: Floats) -> Integers:
        """The target that holds each place, or -1."""
        indices = np.floor((places - self.grid.origin) @ np.linalg.inv(self.grid.steps)).astype(np.int64)
        inside = np.all((indices >= 0) & (indices < self.grid.count), axis=1)
        cells = np.ravel_multi_index(tuple(indices.T), self.grid.count, mode="clip", order="F")
        return np.where(inside & self.active.ravel()[cells], np.searchsorted(self.cells, cells.astype(np.int32)), -1)

    @property
    def nodes(self) -> Grid:
        """The finer grid whose centres are the nodes."""
        (size_x, size_y, size_z), (count_x, count_y, count_z) = self.grid.size, self.grid.count
        in_x, in_y, in_z = self.discretisation
        size = size_x / in_x, size_y / in_y, size_z / in_z
        return Grid(self.grid.origin, size, (count_x * in_x, count_y * in_y, count_z * in_z), self.grid.rotation)

    def node_indices(self, box: Box) -> Integers:
        """The (i, j, k) on the grid of nodes of each node of each target in a box: (targets, nodes, 3)."""
        blocks = (np.argwhere(self.active[box]) + [side.start for side in box])[:, ::-1]
        within = np.indices(self.discretisation).reshape(3, -1).T
        return blocks[:, None] * self.discretisation + within


@storable("Points", "coordinates")
@dataclass(frozen=True)
class Points:
    coordinates: Floats

    def __len__(self) -> int:
        return len(self.coordinates)

    def coordinates_of(self, targets: Integers) -> Floats:
        return self.coordinates[targets]

    def coordinates_in(self, box: Box) -> Floats:
        return self.coordinates[box[2]]

    def locate(self, places: Floats) -> Integers:
        """The target nearest to each place."""
        return self._tree.query(places)[1]

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.coordinates)

    @cached_property
    def active(self) -> Flags:
        return np.ones((1, 1, len(self)), dtype=bool)


Targets = Blocks | Points


def occupied_boxes(active: Flags, shape: Counts) -> list[Box]:
    """The boxes of a given shape that hold any target."""
    starts = [range(0, length, side) for length, side in zip(active.shape, shape, strict=True)]
    depth, height, width = shape
    boxes = [
        (slice(z, z + depth), slice(y, y + height), slice(x, x + width))
        for z in starts[0]
        for y in starts[1]
        for x in starts[2]
    ]
    return [box for box in boxes if active[box].any()]
