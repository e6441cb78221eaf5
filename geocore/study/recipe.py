"""The recipe: every setting of a study, as one frozen value that reads and writes as TOML."""

import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self, get_args

import tomli_w
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from geocore.data.sample_settings import SampleSettings
from geocore.data.target_settings import TargetSettings
from geocore.errors import InputError, dotted, suggestion
from geocore.geology.geology_settings import DomainSettings, GeologySettings
from geocore.io.encodings import detect_encoding
from geocore.io.sources import File, Key, first_bytes
from geocore.reporting.export_settings import ExportSettings
from geocore.reporting.resource_settings import ResourceSettings
from geocore.settings import Settings
from geocore.simulation.imputation import ImputationSettings
from geocore.simulation.simulation_settings import SimulationSettings
from geocore.transforms.transform_settings import CompositionSettings, TransformSettings
from geocore.validation.validation_settings import ValidationSettings
from geocore.variography.variogram_settings import VariogramSettings

_BY_VARIABLE = (
    ("samples", "units"),
    ("samples", "rules"),
    ("samples", "caps"),
    ("samples", "filters", "values"),
    ("composition", "coefficients"),
    ("composition", "fractions"),
    ("transform", "tails"),
    ("export", "cutoffs"),
)


class Recipe(Settings):
    samples: SampleSettings = SampleSettings()
    composition: CompositionSettings = CompositionSettings()
    imputation: ImputationSettings = ImputationSettings()
    transform: TransformSettings = TransformSettings()
    variogram: VariogramSettings = VariogramSettings()
    targets: TargetSettings = TargetSettings()
    simulation: SimulationSettings = SimulationSettings()
    domains: DomainSettings = DomainSettings()
    geology: GeologySettings = GeologySettings()
    validation: ValidationSettings = ValidationSettings()
    resources: ResourceSettings = ResourceSettings()
    export: ExportSettings = ExportSettings()

    @classmethod
    def of(cls, tables: Mapping[str, Any], origin: str = "") -> Self:
        try:
            return cls.model_validate(tables)
        except ValidationError as invalid:
            # A mistyped key also shows as a missing one, and is the better thing to mention.
            error = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
            raise InputError(f"{origin}{': ' if origin else ''}{_explained(error)}") from None

    @classmethod
    def read(cls, path: Path) -> Self:
        """With the paths in it made absolute."""
        first_bytes(path)
        content = path.read_bytes()
        try:
            tables = tomllib.loads(content.decode(detect_encoding(content)[0]))
        except (tomllib.TOMLDecodeError, UnicodeError) as error:
            raise InputError(
                f"{path.name} is not valid TOML: {error}. Text needs quotes, and a path needs / and not \\."
            ) from None
        folder = path.absolute().parent
        return cls.of(tables, path.name).with_paths(lambda own: str(folder / own))

    def to_toml(self) -> str:
        """Only what differs from the defaults."""
        return tomli_w.dumps(self.model_dump(exclude_defaults=True))

    def at(self, key: Key) -> Any:
        """The setting at a key, or None if there is none."""
        value: Any = self
        for part in key:
            value = _children(value).get(part)
        return value

    def edited(self, changes: Mapping[Key, Any]) -> Self:
        """With new values at some keys. None restores a default."""
        tables = _plain(self)
        for key, value in changes.items():
            table = tables
            for part in key[:-1]:
                table = table[int(part)] if isinstance(table, list) else table.setdefault(part, {})
            if isinstance(table, list):
                table[int(key[-1])] = _plain(value)
            elif value is None:
                table.pop(key[-1], None)
            else:
                table[key[-1]] = _plain(value)
        return self.of(_without_empty_tables(tables))

    def choosing(self, variables: Sequence[str]) -> dict[Key, Any]:
        """The changes that make these the variables, and forget the settings of any other."""
        dropped = set(self.samples.variables) - set(variables)
        forgotten: dict[Key, Any] = {(*key, name): None for key in _BY_VARIABLE for name in dropped}
        forgotten |= {
            ("composition", "fractions", part): None
            for part, whole in self.composition.fractions.items()
            if whole in dropped
        }
        forgotten |= {
            key: None
            for key in (("resources", "variable"), ("resources", "density_variable"))
            if self.at(key) in dropped
        }
        if self.resources.variable in dropped or (
            not self.resources.variable and dropped.intersection(self.samples.variables[:1])
        ):
            forgotten["resources", "cutoff"] = None
        parts = [name for name in self.composition.parts if name not in dropped]
        return forgotten | {("composition", "parts"): parts, ("samples", "variables"): variables}

    @property
    def checks_interpretation(self) -> bool:
        """Whether that is asked for, and there is an interpreted model to check."""
        return self.geology.check_interpretation and bool(self.targets.rock or self.targets.interpret)

    @property
    def files(self) -> dict[Key, File]:
        return dict(_files_in(self, ()))

    def with_paths(self, change: Callable[[str], str]) -> Self:
        return self.edited({(*key, "path"): change(file.path) for key, file in self.files.items()})


def _children(value: object) -> dict[str, Any]:
    if isinstance(value, BaseModel):
        return {field.alias or name: getattr(value, name) for name, field in type(value).model_fields.items()}
    if isinstance(value, tuple):
        return {str(at): item for at, item in enumerate(value)}
    return value if isinstance(value, dict) else {}


def _plain(value: object) -> Any:
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, BaseModel | dict):
        return {name: _plain(item) for name, item in _children(value).items() if item is not None}
    return value


def _without_empty_tables(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {name: kept for name, item in value.items() if (kept := _without_empty_tables(item)) != {}}


def _files_in(value: object, key: Key) -> Iterator[tuple[Key, File]]:
    if isinstance(value, File):
        yield key, value
    else:
        for name, child in _children(value).items():
            yield from _files_in(child, (*key, name))


def _explained(error: ErrorDetails) -> str:
    location, given = [part for part in error["loc"] if part != "[key]"], error["input"]
    where = dotted(part for part in location if isinstance(part, str)) or "the recipe"
    where += "".join(f" (entry {part + 1})" for part in location if isinstance(part, int))
    match error["type"]:
        case "extra_forbidden":
            return f"{where} is not a known key. {suggestion(str(location[-1]), _keys_beside(location))}"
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


def _keys_beside(location: list[int | str]) -> list[str]:
    model: type[BaseModel] = Recipe
    for part in location[:-1]:
        if part in model.model_fields:
            model = next(_models_in(model.model_fields[str(part)].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
