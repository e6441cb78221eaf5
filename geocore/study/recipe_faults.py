"""What is wrong with a recipe, in words."""

from collections.abc import Iterator
from typing import get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from geocore.errors import dotted, suggestion


def explained(error: ErrorDetails, root: type[BaseModel]) -> str:
    """Return one of pydantic's complaints about a `root` model as the key at fault and what it should be."""
    location = [part for part in error["loc"] if part != "[key]"]
    given = error["input"]
    where = dotted(part for part in location if isinstance(part, str)) or "the recipe"
    where += "".join(f" (entry {part + 1})" for part in location if isinstance(part, int))
    match error["type"]:
        case "extra_forbidden":
            return f"{where} is not a known key. {suggestion(str(location[-1]), _keys_beside(location, root))}"
        case "missing":
            return f"{where} is missing. Add it."
        case "value_error":
            return f"In {where}, {error['ctx']['error']}."
        case "literal_error":
            return f"{where} should be {error['ctx']['expected']}, but is {given!r}."
        case "tuple_type":
            return f"{where} should be a list in square brackets, but is {given!r}."
        case "model_type" | "dict_type":
            return f"{where} should be a table of keys, but is {given!r}."
        case "too_long":
            return f"{where} should have {error['ctx']['max_length']} values, but has {len(given)}."
    return f"{where} {error['msg'].removeprefix('Input ')}, but is {given!r}."


def _keys_beside(location: list[int | str], model: type[BaseModel]) -> list[str]:
    """Return the keys that are known in the table that holds a location."""
    for part in location[:-1]:
        if part in model.model_fields:
            model = next(_models_in(model.model_fields[str(part)].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
