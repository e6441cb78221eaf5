"""A block model or a set of points, as the writers see it: a few rows or one column at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import tomli_w

from geocore.arrays import Counts, Floats, Integers, Texts, Triple
from geocore.errors import InputError
from geocore.io.delimited import Columns
from geocore.storable import storable
from geocore.work import UNWATCHED, Work

_VALUES_A_BATCH = 1_500_000


@storable("Categories", "names codes")
@dataclass(frozen=True)
class Categories:
    names: tuple[str, ...]
    codes: Integers  # -1 for none

    @classmethod
    def of(cls, texts: Texts) -> "Categories":
        names, codes = np.unique(texts, return_inverse=True)
        blank = int("" in names)
        return cls(tuple(names.tolist()[blank:]), (codes - blank).astype(np.int32))

    @classmethod
    def among(cls, texts: Texts, names: tuple[str, ...]) -> "Categories":
        distinct, which = np.unique(texts, return_inverse=True)
        return cls(names, np.array([names.index(own) if own in names else -1 for own in distinct.tolist()])[which])


@dataclass(frozen=True)
class Column:
    meaning: str
    read: Callable[[Integers], Any]  # for some targets: numbers, with NaN for none; or codes
    legend: tuple[str, ...] | None = None

    @classmethod
    def of(cls, meaning: str, values: Floats | Categories) -> "Column":
        if isinstance(values, Categories):
            return cls(meaning, values.codes.__getitem__, values.names)
        return cls(meaning, values.__getitem__)

    def plain(self, targets: Integers) -> Any:
        """With names in place of codes."""
        return self.read(targets) if self.legend is None else np.array([*self.legend, ""])[self.read(targets)]


@dataclass(frozen=True)
class Lattice:
    origin: Triple  # the outer corner of the first block
    size: Triple
    count: Counts
    rotation: Triple
    axes: Floats
    cells: Integers  # each target's place among all the blocks, x fastest


@dataclass(frozen=True)
class BlockTable:
    rows: Integers  # the targets to write, in order
    centres: Callable[[Integers], Floats]
    columns: dict[str, Column]
    lattice: Lattice | None
    length_unit: str
    work: Work = UNWATCHED

    def batches(self, rows: Integers | None = None) -> Iterator[Integers]:
        rows = self.rows if rows is None else rows
        size = _VALUES_A_BATCH // (len(self.columns) + 8)
        for start in range(0, len(rows), size):
            self.work.report("Writing the file", start / len(rows))
            yield rows[start : start + size]

    def flat(self, targets: Integers) -> Columns:
        size = self.lattice.size if self.lattice else (0, 0, 0)
        columns = dict(zip("xyz", np.round(self.centres(targets), 6).T + 0.0, strict=True))
        columns |= {f"d{axis}": np.full(len(targets), float(side)) for axis, side in zip("xyz", size, strict=True)}
        return columns | {name: column.plain(targets) for name, column in self.columns.items()}

    def regular(self, format_name: str) -> Lattice:
        if not self.lattice:
            raise InputError(
                f"{format_name} is for blocks, and these targets are points. Export them as CSV or Parquet."
            )
        return self.lattice

    def whole_grid(self, lattice: Lattice) -> Integers:
        """The target in every block of the grid, x fastest; -1 where none is written."""
        targets = np.full(np.prod(lattice.count), -1, np.int32)
        targets[lattice.cells[self.rows]] = self.rows
        return targets

    def definition(self) -> str:
        """What a text file cannot say of itself, as TOML."""
        tables: dict[str, Any] = {"length_unit": self.length_unit}
        if own := self.lattice:
            tables["grid"] = {
                "origin_corner": own.origin,
                "first_centre": (own.origin + np.array(own.size) / 2 @ own.axes).tolist(),
                "size": own.size,
                "count": own.count,
                "rotation": own.rotation,
                **{f"{name}_axis": axis.tolist() for name, axis in zip("xyz", own.axes + 0.0, strict=True)},
            }
        tables["columns"] = {name: column.meaning for name, column in self.columns.items()}
        legends = {name: column.legend for name, column in self.columns.items() if column.legend}
        tables["codes"] = {
            name: {str(code): text for code, text in enumerate(own, start=1)} for name, own in legends.items()
        }
        return tomli_w.dumps(tables)
