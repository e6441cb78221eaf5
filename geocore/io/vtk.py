"""Block models as VTK unstructured grids, legacy (.vtk) or XML (.vtu). VTK's own writers hold the whole model."""

import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote
from xml.sax.saxutils import quoteattr

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.errors import InputError
from geocore.io.block_table import BlockTable, Column

_CORNERS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]) - 0.5
_HEXAHEDRON, _VERTEX = 12, 1


def write_legacy(table: BlockTable, path: Path) -> None:
    count, (corners, kind) = len(table.rows), _cell(table)
    if count * (len(corners) + 1) >= 2**31:
        raise InputError("That is too many blocks for a .vtk file. Export a .vtu file.")
    with path.open("wb") as file:

        def section(heading: str, dtype: str, batches: Iterable[Any]) -> None:
            file.write(f"{heading}\n".encode())
            file.writelines(np.asarray(batch).astype(dtype).tobytes() for batch in batches)
            file.write(b"\n")

        file.write(b"# vtk DataFile Version 4.2\nOrelens\nBINARY\nDATASET UNSTRUCTURED_GRID\n")
        section(f"POINTS {count * len(corners)} double", ">f8", _points(table, corners))
        cells = (np.insert(own, 0, len(corners), axis=1) for own in _connections(table, len(corners)))
        section(f"CELLS {count} {count * (len(corners) + 1)}", ">i4", cells)
        section(f"CELL_TYPES {count}", ">i4", (np.full(len(own), kind) for own in table.batches()))
        file.write(f"CELL_DATA {count}\nFIELD FieldData {len(table.columns)}\n".encode())
        for name, column in table.columns.items():
            word, dtype = ("float", ">f4") if column.legend is None else ("int", ">i4")
            section(f"{quote(name)} 1 {count} {word}", dtype, _values(table, column))


def write_xml(table: BlockTable, path: Path) -> None:
    count, (corners, kind) = len(table.rows), _cell(table)
    each = len(corners)
    arrays: dict[str, list[tuple[str, str, int, Iterable[Any]]]] = {
        "Points": [("Points", "Float64", 3 * each, _points(table, corners))],
        "Cells": [
            ("connectivity", "Int64", each, _connections(table, each)),
            ("offsets", "Int64", 1, (own[:, -1] + 1 for own in _connections(table, each))),
            ("types", "UInt8", 1, (np.full(len(own), kind) for own in table.batches())),
        ],
        "CellData": [
            (name, "Float32" if own.legend is None else "Int32", 1, _values(table, own))
            for name, own in table.columns.items()
        ],
    }
    lines, offset, blobs = [], 0, []
    for group, members in arrays.items():
        lines.append(f"<{group}>")
        for name, word, width, batches in members:
            dtype, components = np.dtype(word.lower()).newbyteorder("<"), 3 if group == "Points" else 1
            lines.append(
                f'<DataArray Name={quoteattr(name)} type="{word}" NumberOfComponents="{components}" '
                f'format="appended" offset="{offset}"/>'
            )
            blobs.append((size := count * width * dtype.itemsize, dtype, batches))
            offset += 8 + size
        lines.append(f"</{group}>")
    with path.open("wb") as file:
        file.write(
            '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
            f'<UnstructuredGrid><Piece NumberOfPoints="{count * each}" NumberOfCells="{count}">\n{"".join(lines)}\n'
            '</Piece></UnstructuredGrid>\n<AppendedData encoding="raw">_'.encode()
        )
        for size, dtype, batches in blobs:
            file.write(struct.pack("<Q", size))
            file.writelines(np.asarray(batch).astype(dtype).tobytes() for batch in batches)
        file.write(b"\n</AppendedData></VTKFile>\n")


def _cell(table: BlockTable) -> tuple[Floats, int]:
    """The corners round a centre, and VTK's number for that kind of cell."""
    return (
        (_CORNERS * table.lattice.size @ table.lattice.axes, _HEXAHEDRON)
        if table.lattice
        else (np.zeros((1, 3)), _VERTEX)
    )


def _points(table: BlockTable, corners: Floats) -> Iterator[Floats]:
    return (table.centres(own)[:, None] + corners for own in table.batches())


def _connections(table: BlockTable, corners: int) -> Iterator[Integers]:
    done = 0
    for own in table.batches():
        yield np.arange(done, done := done + len(own) * corners).reshape(-1, corners)


def _values(table: BlockTable, column: Column) -> Iterator[Any]:
    """Codes count from one, and zero is none."""
    return (column.read(own) + (column.legend is not None) for own in table.batches())
