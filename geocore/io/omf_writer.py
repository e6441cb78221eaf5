"""Block models in the Open Mining Format, version 1. The omf library would hold every column at once."""

import json
import struct
import time
import zlib
from pathlib import Path
from typing import Any, BinaryIO
from uuid import UUID, uuid4

import numpy as np

from geocore.arrays import Integers
from geocore.io.block_table import BlockTable, Column
from geocore.io.omf import MAGIC

_HEADER = struct.Struct("<4s32s16sQ")  # magic, version, the project's identifier, where the index starts
_GREY = (199, 199, 199)


def write_omf(table: BlockTable, path: Path) -> None:
    """Write every block of the grid as one OMF block model: a header, each column's values, then an index in JSON."""
    lattice = table.regular("An OMF block model")
    index: dict[str, dict[str, Any]] = {}
    now = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())

    def add(kind: str, **values: Any) -> str:
        """Enter an object in the index, and return its new identifier."""
        identifier = str(uuid4())
        index[identifier] = {"__class__": kind, "date_created": now, "date_modified": now, **values}
        return identifier

    rows = table.whole_grid(lattice).reshape(lattice.count[::-1]).ravel(order="F")  # w fastest
    attributes = []
    with path.open("wb") as file:
        file.seek(_HEADER.size)  # the header is written last, when it is known where the index starts
        for name, column in table.columns.items():
            array = add("ScalarArray", array=_write_array(file, table, column, rows))
            common = {"name": name, "description": column.meaning, "location": "cells", "array": array}
            if column.legend is None:
                attributes.append(add("ScalarData", **common))
            else:
                categories = add("StringArray", array=list(column.legend))
                legend = add("Legend", name=name, description="", values=categories)
                attributes.append(add("MappedData", legends=[legend], **common))
        geometry = {f"axis_{name}": axis.tolist() for name, axis in zip("uvw", lattice.axes, strict=True)}
        geometry |= {
            f"tensor_{name}": [float(side)] * count
            for name, side, count in zip("uvw", lattice.size, lattice.count, strict=True)
        }
        grid = add("VolumeGridGeometry", origin=list(map(float, lattice.origin)), **geometry)
        element = add(
            "VolumeElement",
            name="Block model",
            description="",
            data=attributes,
            color=_GREY,
            subtype="volume",
            geometry=grid,
        )
        project = add(
            "Project",
            name="Orelens",
            description="",
            author="",
            revision="",
            units=table.length_unit,
            elements=[element],
            origin=[0.0] * 3,
        )
        index_start = file.tell()
        file.write(json.dumps(index).encode())
        file.seek(0)
        file.write(_HEADER.pack(MAGIC, b"OMF-v0.9.0", UUID(project).bytes, index_start))


def _write_array(file: BinaryIO, table: BlockTable, column: Column, rows: Integers) -> dict[str, int | str]:
    """Write a column's compressed values, and return the index's entry for them. A row of -1 has no value."""
    dtype, absent = ("<f8", np.nan) if column.legend is None else ("<i8", -1)
    start = file.tell()
    compressor = zlib.compressobj(level=1)
    for targets in table.batches(rows):
        values = np.where(targets < 0, absent, column.read(targets))
        file.write(compressor.compress(values.astype(dtype).tobytes()))
    file.write(compressor.flush())
    return {"start": start, "dtype": dtype, "length": file.tell() - start}
