"""Writing CSV."""

import csv
from collections.abc import Iterable, Mapping
from typing import Any, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Columns = Mapping[str, NDArray[Any]]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(text: str) -> str:
    """Return text that a spreadsheet will show and not calculate: an apostrophe goes before any formula."""
    like_formula = text.startswith(_FORMULA_STARTS) and not _is_number(text)
    return f"'{text}" if like_formula else text


def write_csv(file: TextIO, batches: Iterable[Columns]) -> None:
    """Write a row of column names, and then each batch of rows.

    Numbers are written in full at their own precision, and missing ones as empty cells.
    """
    writer = csv.writer(file, lineterminator="\n")
    for number, columns in enumerate(batches):
        if number == 0:
            writer.writerow(map(as_text, columns))
        write_rows(file, columns.values(), ",")


def write_rows(file: TextIO, columns: Iterable[NDArray[Any]], separator: str) -> None:
    """Write columns of equal length as lines of separated cells, with no header."""
    lines = pc.binary_join_element_wise(*map(_cells, columns), separator)
    file.write("\n".join([*lines.to_pylist(), ""]))


def _cells(values: NDArray[Any]) -> pa.Array:
    """Return a column as the text of its cells, with '' for None and NaN."""
    if values.dtype.kind == "O":  # words and numbers together
        values = np.array(["" if value is None or value != value else str(value) for value in values])
    if values.dtype.kind != "U":
        numbers = pa.array(values, from_pandas=True)  # which makes NaN null
        return pc.fill_null(pc.cast(numbers, pa.string()), "")
    distinct, which = np.unique(values, return_inverse=True)
    return pa.array([_quoted(as_text(text)) for text in distinct.tolist()], pa.string()).take(which)


def _quoted(text: str) -> str:
    """Return text as a CSV cell, in quotes if it holds a comma, a quote or a line break."""
    if any(letter in text for letter in ',"\r\n'):
        return '"' + text.replace('"', '""') + '"'
    return text


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
