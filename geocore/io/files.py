"""Reading any file that a recipe names. The format comes from the content, not the extension."""

from collections.abc import Callable
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar

from geocore.io import excel, meshes, omf, parquet, text
from geocore.io.mesh import Mesh
from geocore.io.sources import File, Key, first_bytes
from geocore.io.table import Table

Content = TypeVar("Content")

_KEPT = 16


def read_table(file: File, key: Key = ("samples", "file")) -> Table:
    path = Path(file.path)
    head = first_bytes(path)
    if parquet.is_parquet(head):
        return parquet.read_parquet(path)
    if omf.is_omf(path, head):
        return omf.read_blocks(path, file.sheet, key)
    if excel.is_workbook(head):
        return excel.read_sheet(path, file.sheet, key)
    return text.read_text(path.read_bytes(), path.name, file.encoding, key)


def read_mesh(file: File, key: Key) -> Mesh:
    path = Path(file.path)
    if omf.is_omf(path, first_bytes(path)):
        return omf.read_surface(path, file.sheet, key)
    return meshes.read_mesh_file(path)


def contents(path: Path) -> list[tuple[File, bool]]:
    """Each table or shape in a file, with whether it is a shape."""
    head = first_bytes(path)
    parts = [("", path.suffix.lower() in meshes.SUFFIXES)]
    if omf.is_omf(path, head):
        parts = omf.elements(path) or parts
    elif excel.is_workbook(head):
        parts = [(sheet, False) for sheet in excel.filled_sheets(path)] or parts
    return [(File(path=str(path), sheet=name if len(parts) > 1 else None), shape) for name, shape in parts]


class Files:
    """Reads each file once, and again only if it changes. Safe to share between threads."""

    def __init__(self) -> None:
        self._read: dict[object, Any] = {}
        self._lock = Lock()

    def table(self, file: File, key: Key) -> Table:
        return self._remembered(read_table, file, key)

    def mesh(self, file: File, key: Key) -> Mesh:
        return self._remembered(read_mesh, file, key)

    def remember(self, file: File, table: Table) -> None:
        """Save reading back a table that was just written."""
        with self._lock:
            self._read[read_table, _version(file)] = table

    def _remembered(self, read: Callable[[File, Key], Content], file: File, key: Key) -> Content:
        version = (read, _version(file))
        with self._lock:
            self._read[version] = content = self._read.pop(version, None) or read(file, key)
            while len(self._read) > _KEPT:
                del self._read[next(iter(self._read))]
            return content


def _version(file: File) -> object:
    path = Path(file.path)
    first_bytes(path)
    return file.path, file.sheet, file.encoding, path.stat().st_mtime_ns, path.stat().st_size
