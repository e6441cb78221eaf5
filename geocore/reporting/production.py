"""The uncertainty of the grade over a moving window that holds some tonnage."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, sparse

from geocore.arrays import Floats, Integers
from geocore.data.targets import Blocks
from geocore.reporting.classes import relative_error

_CELLS_A_SIDE = 5  # of a window
_MOST_VALUES = 25_000_000


class ProductionWindow:
    """Square in plan, and a cube unless the deposit is thinner. It moves in steps of about a fifth of its side."""

    def __init__(self, blocks: Blocks, blocks_held: float, realisations: int) -> None:
        size, count = np.array(blocks.grid.size), np.array(blocks.grid.count)
        volume, columns = blocks_held * size.prod(), blocks.active.sum(axis=0)
        height = max(round(min(np.cbrt(volume) / size[2], columns[columns > 0].mean())), 1) * size[2]
        sides = np.clip(np.array([*[np.sqrt(volume / height)] * 2, height]) / size, 1, 2 * count)
        self._step = np.maximum(np.floor(sides / _CELLS_A_SIDE), 1).astype(int)
        while np.prod(-(-count // self._step)) * realisations > _MOST_VALUES:
            self._step[np.argmax(np.where(self._step < count, sides / self._step, 0))] += 1
        self._blocks, self._sides, self._shape = blocks, sides / self._step, tuple(-(-count // self._step))
        self._sums = np.zeros((2, realisations, np.prod(self._shape)), np.float32)

    def add(self, targets: Integers, grades: Floats, tonnes: Floats) -> None:
        """Both are (realisations, targets)."""
        cells, which = np.unique(self._cells(targets), return_inverse=True)
        gather = sparse.csr_array((np.ones(len(which), np.float32), (np.arange(len(which)), which)))
        self._sums[..., cells] += np.array([(grades * tonnes) @ gather, tonnes @ gather])

    def errors(self, confidence: float) -> Callable[[Integers], Floats]:
        """Once all is added: a function that gives the `relative_error` of the window round some targets."""
        sums = self._sums.reshape(2, -1, *self._shape)
        for axis, side in enumerate(self._sides):
            offsets = np.abs(np.arange(-(half := int(np.ceil((side - 1) / 2))), half + 1))
            ndimage.correlate1d(sums, np.clip((side + 1) / 2 - offsets, 0, 1), axis + 2, sums, "constant")
        metal, tonnes = self._sums
        errors = relative_error(metal / np.where(tonnes > 0, tonnes, np.nan), confidence)
        return lambda targets: errors[self._cells(targets)]

    def _cells(self, targets: Integers) -> Integers:
        return np.ravel_multi_index(tuple((self._blocks.indices_of(targets) // self._step).T), self._shape)
