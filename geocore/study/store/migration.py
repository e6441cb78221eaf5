"""Bringing a project that an earlier release saved up to this one.

Nothing is renamed or deleted, every write is whole or not at all, and `project.json` is written last. So a migration
that is interrupted at any point is simply done again.
"""

import json
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import tomli_w

from geocore import atomic
from geocore.errors import InputError
from geocore.io.sources import Key
from geocore.study.plan import Plan
from geocore.study.recipe import Recipe, read_tables, read_text
from geocore.study.recipe_text import with_inherited
from geocore.study.step import AnyStep
from geocore.study.steps import MODEL, SIMULATION, STEPS
from geocore.study.store import format_1, values
from geocore.study.store.kept_runs import REVISIONS, RUNS, read_listing, write_listing
from geocore.study.store.realisations import COPIES, keep_copy_of_metadata
from geocore.study.store.records import RECORD, write_record
from geocore.study.store.results import Results

FORMAT = 2
HEADER = "project.json"
RECIPE = "recipe.toml"
UNSAVED = "unsaved.toml"  # the window's edits, until they are saved

_FIRST_REVISIONS = dict.fromkeys(STEPS, 1)


@cache
def present_defaults() -> dict[str, Any]:
    """Return every default that a recipe could spell out, by its dotted key."""
    return dict(_flattened(Recipe().model_dump(mode="json", exclude_none=True), ""))


def write_header(project: Path) -> None:
    """Mark a folder as a project of this format, whose recipes leave the present defaults unsaid."""
    header = {"program": "Orelens", "format": FORMAT, "defaults": present_defaults()}
    atomic.write_text(project / HEADER, json.dumps(header, indent=1))


def read_header(project: Path) -> dict[str, Any]:
    """Return a project's `format`, and the `defaults` that it was saved with."""
    try:
        header = json.loads(atomic.patiently((project / HEADER).read_bytes))
        version = int(header["format"])
        defaults = format_1.DEFAULTS if version == 1 else dict(header.get("defaults", {}))
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
        advice = "Unzip it first." if project.suffix.lower() == ".zip" else "Choose a project's folder."
        if (project / "results").is_dir():
            version = FORMAT if any(project.glob(f"results/*/{RECORD}")) else 1
            advice = f'If it was one, make that file again with the text {{"format": {version}}}.'
        raise InputError(f"{project} is not an Orelens project: it has no readable {HEADER}. {advice}") from None
    if version > FORMAT:
        raise InputError(f"{project.name} was saved by a newer Orelens (format {version}). Upgrade to open it.")
    return {"format": version, "defaults": defaults}


def is_due(header: Mapping[str, Any]) -> bool:
    """Return whether a project is of an earlier format, or was saved with other defaults."""
    return bool(header["format"] < FORMAT or _former_defaults(header))


def migrate(project: Path, results: Results) -> None:
    """Make a project one of the present format and defaults, in which every result means what it meant."""
    header = read_header(project)
    if not is_due(header):
        return
    former = _former_defaults(header)
    listing = read_listing(project)
    for tables in listing.values():
        revisions = tables.pop(REVISIONS, {step.name: 1 for step in _simulated_by(tables)})
        tables |= tomllib.loads(with_inherited(tomli_w.dumps(tables), former)) | {REVISIONS: revisions}
    texts = {}
    for file in filter(Path.exists, (project / RECIPE, project / UNSAVED)):
        try:
            Recipe.of(read_tables(file), file.name)
            texts[file] = with_inherited(read_text(file), former)
        except InputError:
            if file.name == RECIPE:  # without it the results could not be told apart
                raise
    if header["format"] == 1:
        saved = [tomllib.loads(text) for text in texts.values()]
        kept = [{name: table for name, table in tables.items() if name != REVISIONS} for tables in listing.values()]
        _record_results(project / "results", results, [Recipe.of(tables) for tables in (*saved, *kept)], former)
    for file, text in texts.items():
        if text != read_text(file):
            atomic.write_text(file, text)
    if listing:
        write_listing(project, listing)
    write_header(project)


def _simulated_by(tables: Mapping[str, Any]) -> list[AnyStep]:
    """Return the simulation and the steps beneath it, for a kept run."""
    settings = {name: table for name, table in tables.items() if name != REVISIONS}
    return Plan(Recipe.of(settings, RUNS)).with_needs(SIMULATION)


def _former_defaults(header: Mapping[str, Any]) -> dict[Key, Any]:
    """Return the defaults that a project was saved with, where the present ones differ."""
    present = present_defaults()
    keys = {tuple(key.split(".")): value for key, value in header["defaults"].items() if present.get(key) != value}
    return {key: value for key, value in keys.items() if _is_setting(key)}


def _is_setting(key: Key) -> bool:
    table = Recipe().at(key[:-1])
    return key[-1] in getattr(type(table), "model_fields", ())


def _flattened(tables: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in tables.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif value != []:
            yield f"{prefix}{name}", value


def _record_results(root: Path, results: Results, recipes: list[Recipe], former: Mapping[Key, Any]) -> None:
    """Give each result of format 1 the record of the recipe that made it, and each simulation its copies."""
    plans = [Plan(recipe, _FIRST_REVISIONS) for recipe in recipes]
    for plan in plans:
        names = _folder_names(plan.recipe, former)
        for step in STEPS:
            if step.name in names and (root / names[step.name]).is_dir():
                write_record(step, root / names[step.name], plan)
        # Format 1 kept the model with its experimental variograms, whatever lags they were shown at.
        plain = plan.recipe.edited({("variogram", name): None for name in (*format_1.DISPLAY, "scale")})
        for name in (names["variogram"], _folder_names(plain, former)["variogram"]):
            if not results.has(plan.keys[MODEL]):
                with suppress(values.Unreadable):
                    results.store(MODEL, plan, values.load(root / name))
    for entry in results.entries():
        if not entry.recorded and (entry.folder / values.ARRAYS).exists():  # left from settings since changed
            write_record(entry.step, entry.folder, None)
        if entry.plan and entry.step.has_realisations:
            keep_copy_of_metadata(entry.folder)
            for need in entry.revisions:
                copy = entry.folder / COPIES / need.name
                if (need is entry.step or not need.has_realisations) and not values.is_saved(copy):
                    with suppress(values.Unreadable):
                        values.save(values.load(results.path(entry.plan.keys[need])), copy)


def _folder_names(recipe: Recipe, former: Mapping[Key, Any]) -> dict[str, str]:
    """Return the folders in which format 1 kept a recipe's results. It hashed what differed from its own defaults."""
    tables = recipe.with_file_names().model_dump(mode="json", exclude_defaults=True)
    for key, default in former.items():
        table = tables
        for name in key[:-1]:
            table = table.setdefault(name, {})
        table[key[-1]] = json.loads(json.dumps(recipe.at(key)))
        if table[key[-1]] == default:
            del table[key[-1]]
    for name, table in tables.items():
        tables[name] = {key: value for key, value in table.items() if value != {}}
    return format_1.folder_names(tables, recipe.rocks_from)
