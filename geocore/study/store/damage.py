"""Noticing that a file of a project is damaged, and keeping it."""

import json
import logging
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any
from uuid import uuid4

from geocore.atomic import patiently, write_text

REMARKS = logging.getLogger("geocore.store")  # what the user must be told about the state of a project
DAMAGED = ".damaged-"  # in the name of whatever has been set aside


def set_aside(path: Path) -> Path:
    """Return the new name of a file or a folder that is out of the way, and that the program will never delete."""
    kept = path.with_name(f"{path.name}{DAMAGED}{uuid4().hex[:6]}")
    with suppress(FileNotFoundError):
        patiently(lambda: path.rename(kept))
    return kept


def write_sealed(path: Path, content: object) -> None:
    """Write JSON with its own checksum, so that a changed digit cannot pass for the truth."""
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, json.dumps({"sha256": _checksum(content), "content": content}, indent=1))


def read_sealed(path: Path) -> Any:
    """Return what `write_sealed` was given, or None if the file is missing or damaged. A locked one raises OSError."""
    with suppress(FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
        sealed = json.loads(patiently(path.read_bytes))
        if sealed["sha256"] == _checksum(sealed["content"]):
            return sealed["content"]
    return None


def _checksum(content: object) -> str:
    return sha256(json.dumps(content).encode()).hexdigest()
