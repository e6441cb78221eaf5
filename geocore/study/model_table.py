"""The columns of the exported block model."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geocore.arrays import Flags, Floats, Integers
from geocore.data.targets import Blocks, Box
from geocore.errors import InputError
from geocore.geology.interpretation import CONDITIONS, Verdicts, check_interpretation
from geocore.io.block_table import BlockTable, Categories, Column, Lattice
from geocore.reporting.classes import CLASSES
from geocore.reporting.products import Product
from geocore.reporting.zones import Zone, Zoning
from geocore.study.runner import Runner


def verdicts_of(runner: Runner) -> Verdicts:
    prepared = runner.run("samples")
    return check_interpretation(
        runner.run("rocks"), runner.run("targets"), prepared.samples, runner.recipe.geology, prepared.length_unit
    )


def describe_columns(runner: Runner) -> dict[str, str]:
    """Every column on offer after the place and the size, with its meaning."""
    return {name: meaning for name, (meaning, _) in _on_offer(runner).items()}


@contextmanager
def model_table(runner: Runner, scratch: Path) -> Iterator[BlockTable]:
    """Whatever comes from the realisations is staged in a file in `scratch`, so that size is no limit."""
    run, settings, work, offered = runner.simulation, runner.recipe.export, runner.work, _on_offer(runner)
    chosen = {name: own for name, own in offered.items() if name not in settings.except_columns}
    staged = {name: source for name, (_, source) in chosen.items() if isinstance(source, Product | _ZoneChance)}
    targets, kept = (
        run.layout.targets,
        ~np.isin(runner.run("resources").classes.codes, [CLASSES.index(own) for own in settings.except_classes]),
    )
    products = [own for own in staged.values() if isinstance(own, Product)]
    summarise, where = run.summariser(products), Zoning([Zone(name="the export", rule=settings.where)], run.variables)

    def rows_of(box: Box) -> tuple[list[Floats], Flags | bool]:
        values = run.store.read_all(box) if settings.where or len(products) < len(staged) else None
        found = dict(zip(products, summarise(box), strict=True))
        rows = [
            found[own] if isinstance(own, Product) else np.mean(own.zoning.codes(values) == own.code, axis=0)
            for own in staged.values()
        ]
        return rows, values is None or where.codes(values.mean(axis=1, dtype=np.float64).astype(np.float32)) == 0

    with tempfile.TemporaryFile(dir=scratch) as file:
        stage = _Stage(file, len(staged), len(targets))
        for numbers, (rows, wanted) in run.store.map(rows_of, "Summarising realisations", work):
            stage.write(numbers, rows)
            kept[numbers] &= wanted
        order = run.in_file_order()
        if not kept.any():
            raise InputError("The export's filters leave no block. Loosen them.")
        places = {name: at for at, name in enumerate(staged)}
        columns = {
            name: Column(meaning, partial(stage.read, places[name])) if name in staged else Column.of(meaning, source())
            for name, (meaning, source) in chosen.items()
        }
        lattice = None
        if isinstance(targets, Blocks) and (grid := run.layout.true_grid):
            lattice = Lattice(grid.origin, grid.size, grid.count, grid.rotation, grid.axes, targets.cells)
        yield BlockTable(
            order[kept[order]], run.layout.true_coordinates, columns, lattice, run.prepared.length_unit, work
        )


class _ZoneChance(NamedTuple):
    zoning: Zoning
    code: int


class _Stage:
    """Mapped only for as long as each access, so that its pages never count as the program's memory."""

    def __init__(self, file: Any, columns: int, targets: int) -> None:
        self._file, self._shape = file, (max(columns, 1), targets)
        file.truncate(4 * max(columns, 1) * targets)

    def write(self, targets: Integers, rows: list[Floats]) -> None:
        for column, values in enumerate(rows):
            self._mapped(column)[targets] = values

    def read(self, column: int, targets: Integers) -> Floats:
        return np.array(self._mapped(column)[targets])

    def _mapped(self, column: int) -> Floats:
        return np.memmap(self._file, np.float32, "r+", 4 * column * self._shape[1], self._shape[1:])


def _on_offer(runner: Runner) -> dict[str, tuple[str, Any]]:
    """Each with its meaning, and what it is staged from or a function that gives it whole."""
    run, recipe, resources = runner.simulation, runner.recipe, runner.run("resources")
    settings, layout, columns = recipe.export, run.layout, dict[str, tuple[str, Any]]()
    for variable in settings.cutoffs:
        run.number_of(variable)
    for variable, unit in zip(run.variables, run.prepared.units, strict=True):
        columns |= {own.column: (own.title(unit), own) for own in settings.products(variable, run.store.count)}
    columns["class"] = f"Resource class, on {resources.variable}", lambda: resources.classes
    for name, zones in (("zone", recipe.resources.zones), ("unit", recipe.resources.units)):
        if zones:
            zoning = Zoning(zones, run.variables)
            columns[name] = (
                f"The most likely {'mining unit' if name == 'unit' else name}",
                partial(getattr, resources, name),
            )
            for code, zone in enumerate(zones if settings.probabilities else ()):
                columns[f"{name}_{zone.name}_probability"] = f"Probability of {zone.name}", _ZoneChance(zoning, code)
    if layout.rocks is not None:
        columns["rock"] = "The interpreted rock type", partial(Categories.of, layout.rocks)
    if layout.densities is not None:
        columns["density"] = "Density, as imported", lambda: layout.densities
    return columns | _rock_columns(runner) if runner.plan.rocks_from else columns


def _rock_columns(runner: Runner) -> dict[str, tuple[str, Any]]:
    rocks = runner.run("rocks")
    columns: dict[str, tuple[str, Any]] = {
        "rock_likely": ("The most likely rock type", lambda: Categories(rocks.names, rocks.likeliest))
    }
    if runner.recipe.export.probabilities:
        columns["rock_entropy"] = "Entropy of the rock types, from 0 to 1", lambda: rocks.entropy
        for name, counts in zip(rocks.names, rocks.counts.T, strict=True):
            columns[f"rock_{name}_probability"] = (
                f"Probability of {name}",
                partial(np.divide, counts, np.float32(rocks.realisations)),
            )
    if runner.recipe.checks_interpretation:
        verdicts = cache(partial(verdicts_of, runner))
        columns["rock_suggested"] = (
            "The interpreted rock type, changed where the condition is 5",
            lambda: Categories(rocks.names, verdicts().suggested),
        )
        columns["condition"] = (
            "; ".join(CONDITIONS[1:]),
            lambda: np.where(verdicts().conditions > 0, verdicts().conditions, np.float32("nan")),
        )
    return columns
