"""Frozen dataclasses as JSON and plain arrays, so that opening a project never runs code from it."""

import dataclasses
import json
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

Class = TypeVar("Class", bound=type)

_CLASSES: dict[str, type] = {}


def storable(cls: Class) -> Class:
    """Allow a dataclass in a project. Its name and field names become part of the project format."""
    if _CLASSES.setdefault(cls.__name__, cls) is not cls:
        raise TypeError(f"Two storable classes are named {cls.__name__}.")
    return cls


def save(value: object, folder: Path) -> None:
    arrays: dict[str, Any] = {}
    (folder / "value.json").write_text(json.dumps(_encode(value, arrays), indent=1), encoding="utf-8")
    np.savez(folder / "arrays.npz", allow_pickle=False, **arrays)


def load(folder: Path) -> Any:
    with (folder / "arrays.npz").open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        return _decode(json.loads((folder / "value.json").read_text(encoding="utf-8")), arrays)


def _encode(value: object, arrays: dict[str, Any]) -> object:
    if isinstance(value, np.ndarray):
        name = str(len(arrays))
        arrays[name] = value
        return {"array": name}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, tuple):
        return [_encode(item, arrays) for item in value]
    if dataclasses.is_dataclass(value) and type(value).__name__ in _CLASSES:
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return {
            "class": type(value).__name__,
            "fields": {name: _encode(item, arrays) for name, item in fields.items()},
        }
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(f"{type(value).__name__} is not storable.")


def _decode(value: Any, arrays: Any) -> Any:
    if isinstance(value, list):
        return tuple(_decode(item, arrays) for item in value)
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return arrays[value["array"]]
    return _CLASSES[value["class"]](**{name: _decode(item, arrays) for name, item in value["fields"].items()})
