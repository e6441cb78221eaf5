"""Writing CSV."""

import csv
from collections.abc import Iterable, Mapping
from typing import Any, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Columns = Mapping[str, NDArray[Any]]


def as_text(text: str) -> str:
    """Text that a spreadsheet will show and not calculate."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) and not _is_number(text) else text


def write_csv(file: TextIO, batches: Iterable[Columns]) -> None:
    """Numbers are written in full at their own precision, and missing ones as empty cells."""
    writer = csv.writer(file, lineterminator="\n")
    for number, columns in enumerate(batches):
        if number == 0:
            writer.writerow(map(as_text, columns))
        write_rows(file, columns.values(), ",")


def write_rows(file: TextIO, columns: Iterable[NDArray[Any]], separator: str) -> None:
    lines = pc.binary_join_element_wise(*map(_cells, columns), separator)
    file.write("\n".join([*lines.to_pylist(), ""]))


def _cells(values: NDArray[Any]) -> pa.Array:
    if values.dtype.kind == "O":  # words and numbers together
        values = np.array(["" if own is None or own != own else str(own) for own in values])
    if values.dtype.kind != "U":
        return pc.fill_null(pc.cast(pa.array(values, from_pandas=True), pa.string()), "")
    distinct, which = np.unique(values, return_inverse=True)
    return pa.array([_quoted(as_text(text)) for text in distinct.tolist()], pa.string()).take(which)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if any(letter in text for letter in ',"\r\n') else text


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
