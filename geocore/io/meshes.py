"""Reading DXF, OBJ and STL. VTK's readers are no use here: they round UTM coordinates to float32."""

import re
import struct
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from geocore.arrays import Floats
from geocore.errors import InputError
from geocore.io.encodings import detect_encoding
from geocore.io.mesh import Mesh

SUFFIXES = (".dxf", ".obj", ".stl")

_STL_HEADER = 84  # bytes, of which the last four count the triangles
_STL_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def read_mesh_file(path: Path) -> Mesh:
    """Return the mesh in a DXF, OBJ or STL file. The format comes from the extension."""
    readers = dict(zip(SUFFIXES, (_read_dxf, _read_obj, _read_stl), strict=True))
    if path.suffix.lower() not in readers:
        raise InputError(f"{path.name} is not a shape that can be read. Export it as DXF, OBJ, STL or OMF.")
    try:
        triangles = readers[path.suffix.lower()](path)
    except (ValueError, IndexError, OSError) as error:
        raise InputError(f"{path.name} is damaged or cut short ({error}). Export it again.") from error
    return Mesh(path.name, triangles)


def _text(content: bytes) -> str:
    """Return content as text in its likeliest encoding, with whatever does not decode replaced."""
    encoding, _ = detect_encoding(content)
    return content.decode(encoding, "replace")


def _fans(faces: Iterable[Sequence[Any]]) -> Floats:
    """Return polygons as (triangles, corners, x y z), each cut into a fan from its first corner."""
    triangles = [(face[0], face[corner], face[corner + 1]) for face in faces for corner in range(1, len(face) - 1)]
    return np.array(triangles, dtype=np.float64).reshape(-1, 3, 3)


def _read_stl(path: Path) -> Floats:
    """Return the triangles of an STL file, binary or text."""
    content = path.read_bytes()
    # A binary file may start with "solid" too, but only its length agrees with its count.
    count = struct.unpack_from("<I", content.ljust(_STL_HEADER), _STL_HEADER - 4)[0]
    spare_bytes = len(content) - _STL_HEADER - count * _STL_RECORD.itemsize
    if 0 <= spare_bytes < _STL_RECORD.itemsize:
        return np.frombuffer(content, _STL_RECORD, count, _STL_HEADER)["corners"].astype(np.float64)
    text = _text(content).lower()
    if "endsolid" not in text:
        raise ValueError("it ends before its last triangle")
    corners = re.findall(r"vertex\s+(\S+)\s+(\S+)\s+(\S+)", text)
    return np.array(corners, dtype=np.float64).reshape(-1, 3, 3)


def _read_obj(path: Path) -> Floats:
    """Return the faces of an OBJ file as triangles."""
    vertices = []
    faces = []
    for line in _text(path.read_bytes()).splitlines():
        match line.partition("#")[0].split():
            case ["v", *place]:
                vertices.append([float(place[axis]) for axis in range(3)])
            case ["f", *corners]:
                numbers = [int(corner.partition("/")[0]) for corner in corners]
                # Vertices count from one, or if negative, back from the latest.
                faces.append([vertices[number - 1 if number > 0 else number] for number in numbers])
    return _fans(faces)


def _read_dxf(path: Path) -> Floats:
    """Return the 3D faces, polyfaces and meshes of a DXF file as triangles, with those inside its blocks."""
    # Imported here because it takes longer than most studies spend reading.
    from ezdxf.disassemble import recursive_decompose
    from ezdxf.entities.mesh import Mesh as DxfMesh
    from ezdxf.entities.polyline import Polyface, Polymesh
    from ezdxf.entities.solid import Face3d
    from ezdxf.filemanagement import readfile
    from ezdxf.lldxf.const import DXFError
    from ezdxf.render.mesh import MeshBuilder

    try:
        entities = list(recursive_decompose(readfile(path).modelspace()))
    except (DXFError, StopIteration) as error:
        raise ValueError(str(error)) from error
    faces: list[Sequence[Any]] = []
    for entity in entities:
        if isinstance(entity, Face3d):
            faces.append(entity.wcs_vertices())
        elif isinstance(entity, Polyface | Polymesh):
            faces += MeshBuilder.from_polyface(entity).faces_as_vertices()
        elif isinstance(entity, DxfMesh):
            faces += MeshBuilder.from_mesh(entity).faces_as_vertices()
    return _fans([corner.xyz for corner in face] for face in faces)
