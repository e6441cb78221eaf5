"""Columns that are computed a box at a time and read in another order, kept in a file so that size is no limit."""

from collections.abc import Sequence
from typing import IO

import numpy as np

from geocore.arrays import Floats, Integers

_BYTES = 4  # a value


class Staging:
    """Each column holds the boxes one after another.

    It is written with plain writes: through a memory map, a full disk would end the process with a bus error.
    """

    def __init__(self, file: IO[bytes], targets: int) -> None:
        self._file = file
        self._places = np.zeros(targets, np.int32)  # of each target, within a column
        self._written = 0

    def write(self, targets: Integers, columns: Sequence[Floats]) -> None:
        """Add each column's values at some targets."""
        for number, values in enumerate(columns):
            self._file.seek(_BYTES * (number * len(self._places) + self._written))
            self._file.write(np.asarray(values, np.float32).tobytes())
        self._file.flush()
        self._places[targets] = np.arange(self._written, self._written + len(targets))
        self._written += len(targets)

    def read(self, column: int, targets: Integers) -> Floats:
        """Return a column's values at some targets, once all have been written."""
        # Mapped only for as long as each read, so that its pages never count as the program's memory.
        mapped = np.memmap(self._file, np.float32, "r", _BYTES * column * len(self._places), self._places.shape)
        return np.array(mapped[self._places[targets]])
