"""The uncertainty of the grade over a moving window that holds some tonnage."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, sparse

from geocore.arrays import Floats, Integers
from geocore.data.targets import Blocks
from geocore.reporting.classes import relative_error

_CELLS_A_SIDE = 5  # of a window
_MOST_VALUES = 25_000_000  # cells times realisations, which bounds the memory used


class ProductionWindow:
    """A window of a period's production moves over the blocks, and averages the grade in each realisation.

    It is square in plan, and a cube unless the deposit is thinner. Blocks are summed into cells of about
    a fifth of its side, and it moves a cell at a time.
    """

    def __init__(self, blocks: Blocks, blocks_held: float, realisations: int) -> None:
        """Size the window to the volume of `blocks_held` blocks, and start its sums at zero."""
        count = np.array(blocks.grid.count)
        sides = _window_sides(blocks, blocks_held)
        step = np.maximum(np.floor(sides / _CELLS_A_SIDE), 1).astype(int)
        while np.prod(_cell_counts(count, step)) * realisations > _MOST_VALUES:
            cells_a_side = np.where(step < count, sides / step, 0)
            step[np.argmax(cells_a_side)] += 1
        self._blocks = blocks
        self._step = step  # a cell's sides, in blocks
        self._sides = sides / step  # the window's sides, in cells
        self._shape = tuple(_cell_counts(count, step))
        self._sums = np.zeros((2, realisations, np.prod(self._shape)), np.float32)  # metal, then tonnes

    def add(self, targets: Integers, grades: Floats, tonnes: Floats) -> None:
        """Add the metal and tonnes of some targets to their cells. Grades and tonnes are (realisations, targets)."""
        cells, cell_of_target = np.unique(self._cells(targets), return_inverse=True)
        count = len(cell_of_target)
        membership = sparse.csr_array((np.ones(count, np.float32), (np.arange(count), cell_of_target)))
        self._sums[..., cells] += np.array([(grades * tonnes) @ membership, tonnes @ membership])

    def errors(self, confidence: float) -> Callable[[Integers], Floats]:
        """Return a function that gives the `relative_error` of the grade in the window round each of some targets.

        Call it once, when all targets are added: it overwrites the cells' sums with the windows'.
        """
        sums = self._sums.reshape(2, -1, *self._shape)
        for axis, side in enumerate(self._sides):
            reach = int(np.ceil((side - 1) / 2))
            offsets = np.abs(np.arange(-reach, reach + 1))
            weights = np.clip((side + 1) / 2 - offsets, 0, 1)  # the end cells are only partly in the window
            ndimage.correlate1d(sums, weights, axis + 2, output=sums, mode="constant")
        metal, tonnes = self._sums
        grades = metal / np.where(tonnes > 0, tonnes, np.nan)
        errors = relative_error(grades, confidence)
        return lambda targets: errors[self._cells(targets)]

    def _cells(self, targets: Integers) -> Integers:
        """Return the number of the cell that holds each target."""
        cell_indices = self._blocks.indices_of(targets) // self._step
        return np.ravel_multi_index(tuple(cell_indices.T), self._shape)


def _window_sides(blocks: Blocks, blocks_held: float) -> Floats:
    """Return the window's sides along x, y and z, in blocks. Its height is a whole number of benches."""
    size = np.array(blocks.grid.size)
    volume = blocks_held * size.prod()
    column_heights = blocks.active.sum(axis=0)
    deposit_benches = column_heights[column_heights > 0].mean()
    cube_benches = np.cbrt(volume) / size[2]
    height = max(round(min(cube_benches, deposit_benches)), 1) * size[2]
    width = np.sqrt(volume / height)
    return np.clip(np.array([width, width, height]) / size, 1, 2 * np.array(blocks.grid.count))


def _cell_counts(block_counts: Integers, step: Integers) -> Integers:
    """Return how many cells cover the grid along each axis, rounding up."""
    return -(-block_counts // step)
