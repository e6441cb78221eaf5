"""Block models and surfaces in the Open Mining Format, version 1."""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from geocore.arrays import Floats
from geocore.errors import Ambiguous, InputError, suggestion
from geocore.io.mesh import Mesh
from geocore.io.parquet import as_cells
from geocore.io.sheet import refuse_past_limits
from geocore.io.sources import Key
from geocore.io.table import Table

MAGIC = b"\x84\x83\x82\x81"
_KINDS = {"VolumeElement": "block model", "SurfaceElement": "surface"}


def is_omf(path: Path, head: bytes) -> bool:
    return head.startswith(MAGIC) or path.suffix.lower() == ".omf"


def elements(path: Path) -> list[tuple[str, bool]]:
    """The names of the block models and surfaces, with whether each is a surface."""
    with _reader(path) as reader:
        kinds = [(each.name, _KINDS.get(type(each).__name__)) for each in reader.get_project_overview().elements]
    return [(name, kind == "surface") for name, kind in kinds if kind]


def read_blocks(path: Path, name: str | None, key: Key) -> Table:
    """One row a block: its centre, its size, and each attribute of the cells."""
    element, origin = _element(path, "VolumeElement", name, key)
    geometry = element.geometry
    axes = np.array([geometry.axis_u, geometry.axis_v, geometry.axis_w], float)
    tensors = [np.array(tensor, float) for tensor in (geometry.tensor_u, geometry.tensor_v, geometry.tensor_w)]
    shape = [len(tensor) for tensor in tensors]
    refuse_past_limits(int(np.prod(shape)), 1, path.name)

    def u_fastest(values: Any) -> Any:
        return np.reshape(values, shape).ravel(order="F")  # the file has w fastest

    def by_block(along_axes: list[Floats]) -> Floats:
        return np.column_stack([u_fastest(each) for each in np.meshgrid(*along_axes, indexing="ij")])

    centres = origin + by_block([np.cumsum(tensor) - tensor / 2 for tensor in tensors]) @ axes
    columns = dict(zip(("X", "Y", "Z", "DX", "DY", "DZ"), [*centres.T, *by_block(tensors).T], strict=True))
    for data in element.data:
        if data.location == "cells" and (values := _values(data)) is not None:
            columns[data.name if data.name not in columns else f"{data.name} #2"] = u_fastest(values)
    cells = pa.table({column: as_cells(pa.array(values)) for column, values in columns.items()})
    return Table(path.name, cells, np.arange(1, len(cells) + 1), usual_decimal=".", frame=np.vstack([origin, axes]))


def read_surface(path: Path, name: str | None, key: Key) -> Mesh:
    element, origin = _element(path, "SurfaceElement", name, key)
    geometry = element.geometry
    if hasattr(geometry, "triangles"):
        return Mesh(path.name, origin + np.array(geometry.vertices.array)[np.array(geometry.triangles.array)])
    along_u, along_v = (np.append(0, np.cumsum(tensor)) for tensor in (geometry.tensor_u, geometry.tensor_v))
    axis_u, axis_v = np.array(geometry.axis_u), np.array(geometry.axis_v)
    nodes = origin + along_u[None, :, None] * axis_u + along_v[:, None, None] * axis_v
    if geometry.offset_w is not None:
        nodes += np.reshape(geometry.offset_w.array, (*nodes.shape[:2], 1)) * np.cross(axis_u, axis_v)
    halves = [(nodes[:-1, :-1], side, nodes[1:, 1:]) for side in (nodes[:-1, 1:], nodes[1:, :-1])]
    return Mesh(path.name, np.concatenate([np.stack(half, axis=2).reshape(-1, 3, 3) for half in halves]))


def _values(data: Any) -> Any:
    values = np.array(data.array.array)
    if not hasattr(data, "legends"):
        return values if values.ndim == 1 and values.dtype.kind in "fiU" else None
    for legend in data.legends:
        if (names := np.array(legend.values.array)).dtype.kind == "U":
            return np.append(names, "")[values.astype(np.int64)]  # -1 is no category
    return values


def _element(path: Path, kind: str, name: str | None, key: Key) -> tuple[Any, Floats]:
    """The element asked for, and its origin in world coordinates."""
    with _reader(path) as reader:
        own = [each for each in reader.get_project_overview().elements if type(each).__name__ == kind]
        uid = str(own[_chosen([each.name for each in own], name, path, _KINDS[kind], key)].uid)
        project = reader.get_project([uid])
    element = project.elements[0]
    return element, np.add(project.origin, element.geometry.origin)


@contextmanager
def _reader(path: Path) -> Iterator[Any]:
    import omf  # slow to import, and seldom needed

    if zipfile.is_zipfile(path):
        raise InputError(f"{path.name} is OMF version 2, which cannot be read. Export it as OMF version 1.")
    try:
        with path.open("rb") as file:
            yield omf.OMFReader(file)
    except InputError:
        raise
    except (ValueError, KeyError, AssertionError, struct.error, zlib.error, OSError) as error:
        raise InputError(f"{path.name} could not be read as OMF version 1 ({error}). Export it again.") from error


def _chosen(names: list[str], name: str | None, path: Path, kind: str, key: Key) -> int:
    if not names:
        raise InputError(f"{path.name} holds no {kind}. Export one into it, or choose another file.")
    if name is None and len(names) > 1:
        raise Ambiguous(f"{path.name} holds more than one {kind}. Which is meant?", (*key, "sheet"), tuple(names))
    if name is not None and name not in names:
        raise InputError(f"{path.name} has no {kind} '{name}'. {suggestion(name, names)}")
    return 0 if name is None else names.index(name)
