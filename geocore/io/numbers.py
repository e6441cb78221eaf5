"""Numbers as they are typed: decimal points or commas, thousands separators, and limits such as <0.01."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from geocore.arrays import Flags, Floats, Texts
from geocore.io.table import Table

_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_WITH_POINT = rf"^[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d{{2,3}})*,\d{{3}})(?:\.\d*)?|\.\d+){_EXPONENT}$"
_WITH_COMMA = rf"^[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}$"
_TIDYING = (
    ("[\u2212\u2013]", "-"),
    (r"^'|^=?\"|\"$", ""),  # what spreadsheets put round a number to keep it as text
    ("^[<>\u2264\u2265]=?\\s*|\\s*%$", ""),
    (r"^\((\d[\d.,]*)\)$|^(\d[\d.,]*)-$", r"-\1\2"),
    ("(\\d)[ '\u2019\xa0\u202f\u2009](\\d{3})", r"\1\2"),
    ("(\\d)[ '\u2019\xa0\u202f\u2009](\\d{3})", r"\1\2"),  # again, since the groups overlap
)
_ROWS_SEEN = 20_000


@dataclass(frozen=True)
class Readings:
    """Each cell read with a decimal point and with a decimal comma. NaN is not a number that way."""

    with_point: Floats
    with_comma: Floats

    @classmethod
    def of(cls, cells: pa.Array) -> "Readings":
        for pattern, replacement in _TIDYING:
            cells = pc.replace_substring_regex(cells, pattern, replacement)
        return cls(_read(cells, _WITH_POINT, ",", "."), _read(cells, _WITH_COMMA, ".", ","))

    @property
    def numeric(self) -> Flags:
        return ~(np.isnan(self.with_point) & np.isnan(self.with_comma))

    @property
    def doubtful(self) -> Flags:
        """Cells such as 1,234, which are a different number each way."""
        return (self.with_point < self.with_comma) | (self.with_point > self.with_comma)

    @property
    def marks(self) -> set[str]:
        """The decimal marks that some cell proves to be in use."""
        point, comma = np.isnan(self.with_point), np.isnan(self.with_comma)
        return {mark for mark, proof in ((".", comma & ~point), (",", point & ~comma)) if proof.any()}

    def values(self, decimal: str) -> Floats:
        first, second = (self.with_comma, self.with_point) if decimal == "," else (self.with_point, self.with_comma)
        return np.where(np.isnan(first), second, first)


def bounds(cells: pa.Array) -> Texts:
    """'<' or '>' for each cell that gives a limit and not a measurement, otherwise ''."""
    below, above = (_matches(cells, pattern) for pattern in ("^[<\u2264]", "^[>\u2265]"))
    return np.where(below, "<", np.where(above, ">", ""))


def numeric_share(table: Table, column: str) -> float:
    """The share of a column's filled cells that are numbers."""
    cells = _some_cells(table, column)
    return float(Readings.of(cells).numeric.mean()) if len(cells) else 0.0


def decimal_mark(table: Table) -> str:
    """The mark that the table's columns of numbers use, or '' if they do not say or disagree."""
    marks: set[str] = set()
    for column in table.columns:
        readings = Readings.of(_some_cells(table, column))
        if 2 * readings.numeric.sum() > len(readings.numeric):
            marks |= readings.marks
    return marks.pop() if len(marks) == 1 else ""


def _some_cells(table: Table, column: str) -> pa.Array:
    cells = table.cells[column]
    cells = cells.filter(pc.not_equal(cells, ""))
    return cells.take(np.arange(0, len(cells), len(cells) // _ROWS_SEEN + 1)).combine_chunks()


def _matches(cells: pa.Array, pattern: str) -> Flags:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def _read(cells: pa.Array, pattern: str, thousands: str, decimal: str) -> Floats:
    valid = _matches(cells, pattern)
    plain = pc.replace_substring(pc.replace_substring(cells.filter(valid), thousands, ""), decimal, ".")
    plain = pc.replace_substring_regex(pc.utf8_ltrim(plain, "+"), "[dD]", "e")
    values = np.full(len(cells), np.nan)
    values[valid] = pc.cast(plain, pa.float64()).to_numpy()
    return values
