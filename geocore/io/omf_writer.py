"""Block models in the Open Mining Format, version 1. The omf library would hold every column at once."""

import json
import struct
import time
import zlib
from pathlib import Path
from typing import Any
from uuid import UUID, uuid4

import numpy as np

from geocore.io.block_table import BlockTable
from geocore.io.omf import MAGIC

_HEADER = struct.Struct("<4s32s16sQ")  # magic, version, the project's identifier, where the index starts


def write_omf(table: BlockTable, path: Path) -> None:
    lattice, index = table.regular("An OMF block model"), {}
    now = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())

    def add(kind: str, **values: Any) -> str:
        index[name := str(uuid4())] = {"__class__": kind, "date_created": now, "date_modified": now, **values}
        return name

    rows, data = table.whole_grid(lattice).reshape(lattice.count[::-1]).ravel(order="F"), []  # w fastest
    with path.open("wb") as file:
        file.seek(_HEADER.size)
        for name, column in table.columns.items():
            (dtype, absent), start, packer = (
                ("<f8", np.nan) if column.legend is None else ("<i8", -1),
                file.tell(),
                zlib.compressobj(1),
            )
            for own in table.batches(rows):
                file.write(packer.compress(np.where(own < 0, absent, column.read(own)).astype(dtype).tobytes()))
            file.write(packer.flush())
            array = add("ScalarArray", array={"start": start, "dtype": dtype, "length": file.tell() - start})
            common = {"name": name, "description": column.meaning, "location": "cells", "array": array}
            if column.legend is None:
                data.append(add("ScalarData", **common))
            else:
                legend = add("Legend", name=name, description="", values=add("StringArray", array=list(column.legend)))
                data.append(add("MappedData", legends=[legend], **common))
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
            data=data,
            color=[199] * 3,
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
        start = file.tell()
        file.write(json.dumps(index).encode())
        file.seek(0)
        file.write(_HEADER.pack(MAGIC, b"OMF-v0.9.0", UUID(project).bytes, start))
