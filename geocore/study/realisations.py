"""Realisations on disk: a Zarr array of (variables, realisations, z, y, x), one chunk a variable and box."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import zarr
from zarr.codecs import BloscCodec, Crc32cCodec

from geocore.arrays import Counts, Flags, Floats, Integers, counts
from geocore.data.targets import Box, occupied_boxes
from geocore.errors import InputError
from geocore.work import UNWATCHED, Work

Outcome = TypeVar("Outcome")

_NAME = "realisations.zarr"


class Damaged(InputError):
    def __init__(self, folder: Path) -> None:
        super().__init__(
            f"Some realisations in {folder} are damaged or missing. Run the study again to mend just those."
        )


class Realisations:
    """Targets are numbered in the order of their array."""

    def __init__(self, folder: Path, active: Flags) -> None:
        self.folder, self._active = folder, active
        try:
            self._array: Any = zarr.open_array(folder / _NAME, mode="r+")
        except (OSError, ValueError) as error:
            raise Damaged(folder) from error
        self.variables, self.count = self._array.shape[:2]
        self.boxes = occupied_boxes(active, counts(self._array.chunks[2:]))

    @classmethod
    def create(cls, folder: Path, active: Flags, variables: int, count: int, chunk: Counts) -> "Realisations":
        zarr.create_array(
            folder / _NAME,
            shape=(variables, count, *active.shape),
            chunks=(1, count, *chunk),
            dtype="float32",
            fill_value=np.nan,
            compressors=[BloscCodec(cname="lz4", clevel=1, shuffle="shuffle"), Crc32cCodec()],
            chunk_key_encoding={"name": "default", "separator": "."},
            dimension_names=("variable", "realisation", "z", "y", "x"),
            overwrite=True,
        )
        return cls(folder, active)

    @classmethod
    def resume(cls, folder: Path, active: Flags, variables: int, count: int, chunk: Counts) -> "Realisations":
        """What an earlier run left in the folder, if it is of this shape; otherwise a new store."""
        with suppress(Damaged):
            found = cls(folder, active)
            if (found._array.shape, found._array.chunks) == ((variables, count, *active.shape), (1, count, *chunk)):
                return found
        return cls.create(folder, active, variables, count, chunk)

    def is_whole(self, box: Box) -> bool:
        try:
            for variable in range(self.variables):
                self.read(box, variable)
        except Damaged:
            return False
        return True

    def write(self, box: Box, values: Floats) -> None:
        """Values are (variables, realisations, targets in the box)."""
        active = self._active[box]
        if active.all():
            whole = values.reshape(*values.shape[:2], *active.shape)
        else:
            whole = np.full((*values.shape[:2], *active.shape), np.nan, np.float32)
            whole[:, :, active] = values
        self._array.with_config({"write_empty_chunks": True})[:, :, *box] = whole

    def read(self, box: Box, variable: int) -> Floats:
        """(realisations, targets in the box)."""
        try:
            whole = self._array[variable, :, *box]
        except (OSError, ValueError, RuntimeError) as error:
            raise Damaged(self.folder) from error
        values = whole.reshape(self.count, -1).compress(self._active[box].ravel(), axis=1)
        if np.isnan(values[0]).any():  # Zarr reads a lost chunk as its fill value
            raise Damaged(self.folder)
        return values

    def read_all(self, box: Box) -> Floats:
        """(variables, realisations, targets in the box)."""
        return np.array([self.read(box, variable) for variable in range(self.variables)])

    def at(self, targets: Integers, most: int | None = None, work: Work = UNWATCHED) -> Floats:
        """(variables, realisations, these targets), reading only the chunks that hold any."""
        order, count = np.argsort(targets), min(most or self.count, self.count)
        ordered, values = targets[order], np.empty((self.variables, count, len(targets)), np.float32)

        def take(box: Box) -> None:
            numbers = self.numbers(box)
            span = slice(*np.searchsorted(ordered, [numbers[0], numbers[-1] + 1]))
            places = np.searchsorted(numbers, ordered[span])
            if (held := numbers[places] == ordered[span]).any():
                values[..., order[span][held]] = self.read_all(box)[:, :count, places[held]]

        list(work.map(take, self.boxes, "Reading realisations"))
        return values

    def numbers(self, box: Box) -> Integers:
        """The targets in a box."""
        active, (depth, height, width) = self._active[box], box
        before = self._before_row[depth, height] + self._active[depth, height, : width.start].sum(axis=2)
        return (before[..., None] + np.cumsum(active, axis=2) - 1)[active]

    @cached_property
    def _before_row(self) -> Integers:
        in_row = self._active.sum(axis=2)
        return np.cumsum(in_row).reshape(in_row.shape) - in_row

    def map(
        self, function: Callable[[Box], Outcome], stage: str, work: Work = UNWATCHED
    ) -> Iterator[tuple[Integers, Outcome]]:
        """The targets of each box, with the outcome of a function of it."""
        for box, outcome in zip(self.boxes, work.map(function, self.boxes, stage), strict=True):
            yield self.numbers(box), outcome

    def gather(self, function: Callable[[Box], Any], stage: str, work: Work = UNWATCHED) -> Floats:
        """(rows, targets), from a function that gives those rows for the targets of a box."""
        whole = None
        for numbers, rows in self.map(function, stage, work):
            if whole is None:
                whole = np.empty((len(rows), np.count_nonzero(self._active)), rows[0].dtype)
            whole[:, numbers] = rows
        assert whole is not None
        return whole
