"""A rectangle of cells, before anyone knows where in it the table lies."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from geocore.arrays import Integers
from geocore.errors import InputError

MOST_ROWS = 20_000_000
MOST_COLUMNS = 2000
_BATCH = 10_000
_PADDING = " \t\r\n\xa0\u200b\u202f\u3000\ufeff\x1a"
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


@dataclass(frozen=True)
class Sheet:
    columns: list[pa.ChunkedArray]  # trimmed text, '' where empty
    widths: Integers  # how many cells each row was written with

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]], name: str) -> "Sheet":
        """Gathered a batch at a time, so that a large file is never held as Python strings."""
        batches: list[list[pa.Array]] = []
        widths: list[int] = []
        remaining = iter(rows)
        while batch := list(islice(remaining, _BATCH)):
            widths += map(len, batch)
            refuse_past_limits(len(widths), max(widths[-len(batch) :]), name)
            columns = list(zip_longest(*batch, fillvalue="")) or [("",) * len(batch)]
            batches.append([pc.utf8_trim(pa.array(cells, pa.string()), _PADDING) for cells in columns])
        return cls(
            [
                pa.chunked_array(own[at] if at < len(own) else pa.repeat("", len(own[0])) for own in batches)
                for at in range(max(map(len, batches), default=0))
            ],
            np.array(widths, np.int64),
        )


def refuse_past_limits(rows: int, columns: int, name: str) -> None:
    if rows > MOST_ROWS or columns > MOST_COLUMNS:
        raise InputError(
            f"{name} has more than the {MOST_ROWS:,} rows or {MOST_COLUMNS:,} columns that a table may have. "
            "Save only the part you need."
        )


def cell_text(value: object) -> str:
    """A typed cell as text that reads back as the same value."""
    if value is None or value != value:
        return ""
    if not isinstance(value, float):
        return str(value)
    text = repr(value).removesuffix(".0")
    return f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text
