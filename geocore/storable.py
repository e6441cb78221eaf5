"""Frozen dataclasses as JSON and plain arrays, so that opening a project never runs code from it."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

Class = TypeVar("Class", bound=type)


class Declaration(NamedTuple):
    """How a class is written in a project."""

    cls: type
    name: str
    fields: Mapping[str, str]  # the attribute that each stored name fills
    retired: frozenset[str]  # stored names that earlier releases wrote, and that are now passed over


_BY_NAME: dict[str, Declaration] = {}
_BY_CLASS: dict[type, Declaration] = {}


def storable(name: str, fields: str, /, retired: str = "", **renamed: str) -> Callable[[Class], Class]:
    """Return a decorator that allows a dataclass in a project, under names that are part of the project format.

    `fields` are the stored names, parted by spaces. The class may be renamed freely. An attribute that is renamed
    says what it is stored as: `storable("Finding", "message table", text="message")`. A field added after a release
    needs a default, which projects of that release are read with; one that is removed is listed as `retired`.
    """
    attributes = {stored: attribute for attribute, stored in renamed.items()}
    declared = {stored: attributes.get(stored, stored) for stored in fields.split()}

    def declare(cls: Class) -> Class:
        if name in _BY_NAME:
            raise TypeError(f"Two classes are stored as {name}.")
        if unmatched := {field.name for field in dataclasses.fields(cls)} ^ set(declared.values()):
            raise TypeError(f"The fields of {cls.__name__} and its stored names differ in {sorted(unmatched)}.")
        _BY_NAME[name] = _BY_CLASS[cls] = Declaration(cls, name, declared, frozenset(retired.split()))
        return cls

    return declare


def declarations() -> list[Declaration]:
    """Return the declaration of every storable class that has been imported."""
    return list(_BY_NAME.values())


def to_json(value: object, write_array: Callable[[Any], object] = np.ndarray.tolist) -> object:
    """Return a value as JSON's own types, with whatever `write_array` gives in place of each array."""
    if isinstance(value, np.ndarray):
        return {"array": write_array(value)}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, tuple):
        return [to_json(item, write_array) for item in value]
    if declared := _BY_CLASS.get(type(value)):
        fields = {name: to_json(getattr(value, attribute), write_array) for name, attribute in declared.fields.items()}
        return {"class": declared.name, "fields": fields}
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(f"{type(value).__name__} is not storable.")


def from_json(value: Any, read_array: Callable[[Any], object] = np.array) -> Any:
    """Return the value that `to_json` was given. A class or a field that is not declared raises KeyError."""
    if isinstance(value, list):
        return tuple(from_json(item, read_array) for item in value)
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return read_array(value["array"])
    declared = _BY_NAME[value["class"]]
    stored = {name: item for name, item in value["fields"].items() if name not in declared.retired}
    return declared.cls(**{declared.fields[name]: from_json(item, read_array) for name, item in stored.items()})
