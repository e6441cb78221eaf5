"""Frozen dataclasses as JSON and plain arrays, so that opening a project never runs code from it."""

import dataclasses
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from geocore import atomic

MARKER = "value.json"  # written last: a folder that has it is complete

Class = TypeVar("Class", bound=type)

_CLASSES: dict[str, type] = {}


def storable(cls: Class) -> Class:
    """Allow a dataclass in a project. Its name and field names become part of the project format."""
    if _CLASSES.setdefault(cls.__name__, cls) is not cls:
        raise TypeError(f"Two storable classes are named {cls.__name__}.")
    return cls


def save(value: object, folder: Path) -> None:
    arrays: dict[str, Any] = {}

    def set_aside(array: Any) -> str:
        name = str(len(arrays))
        arrays[name] = array
        return name

    text = json.dumps(to_json(value, set_aside), indent=1)
    with atomic.replacing(folder / "arrays.npz") as draft:
        np.savez(draft, allow_pickle=False, **arrays)
    atomic.write_text(folder / MARKER, text)


def load(folder: Path) -> Any:
    with (folder / "arrays.npz").open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        return from_json(json.loads((folder / MARKER).read_text(encoding="utf-8")), arrays.__getitem__)


def to_json(value: object, write_array: Callable[[Any], object] = np.ndarray.tolist) -> object:
    if isinstance(value, np.ndarray):
        return {"array": write_array(value)}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, tuple):
        return [to_json(item, write_array) for item in value]
    if dataclasses.is_dataclass(value) and type(value).__name__ in _CLASSES:
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return {
            "class": type(value).__name__,
            "fields": {name: to_json(item, write_array) for name, item in fields.items()},
        }
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(f"{type(value).__name__} is not storable.")


def from_json(value: Any, read_array: Callable[[Any], object] = np.array) -> Any:
    if isinstance(value, list):
        return tuple(from_json(item, read_array) for item in value)
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return read_array(value["array"])
    fields = {name: from_json(item, read_array) for name, item in value["fields"].items()}
    return _CLASSES[value["class"]](**fields)
