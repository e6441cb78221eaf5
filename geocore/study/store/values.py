"""A storable value in a folder: its arrays in one file, and the rest as JSON in another."""

import json
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from geocore import atomic
from geocore.storable import from_json, to_json

MARKER = "value.json"  # written last: a folder that has it is complete
ARRAYS = "arrays.npz"

_SEAL = "sha256"  # of the JSON, among the arrays, which have checksums of their own. Format 1 has none.


class Unreadable(Exception):
    """A stored value is damaged."""


def is_saved(folder: Path) -> bool:
    """Return whether a value was written to its end in a folder."""
    return (folder / MARKER).exists()


def save(value: object, folder: Path) -> None:
    """Write a storable value into a folder, which is made if need be."""
    arrays: dict[str, Any] = {}

    def numbered(array: Any) -> str:
        name = str(len(arrays))
        arrays[name] = array
        return name

    text = json.dumps(to_json(value, numbered), indent=1)
    arrays[_SEAL] = np.array(_checksum(text))
    folder.mkdir(parents=True, exist_ok=True)
    with atomic.replacing(folder / ARRAYS) as draft:
        np.savez(draft, allow_pickle=False, **arrays)
    atomic.write_text(folder / MARKER, text)


def load(folder: Path) -> Any:
    """Return the value saved in a folder. Damage raises Unreadable; a file that is only locked raises OSError."""
    try:
        content = atomic.patiently((folder / MARKER).read_bytes)
        packed = atomic.patiently((folder / ARRAYS).read_bytes)
    except FileNotFoundError as error:
        raise Unreadable from error
    try:
        text = content.decode().replace("\r\n", "\n")
        with np.load(BytesIO(packed), allow_pickle=False) as arrays:
            if _SEAL in arrays and arrays[_SEAL] != _checksum(text):
                raise Unreadable
            return from_json(json.loads(text), arrays.__getitem__)
    except MemoryError:
        raise
    except Exception as error:  # damaged bytes can make the parsers raise almost anything
        raise Unreadable from error


def _checksum(text: str) -> str:
    return sha256(text.encode()).hexdigest()
