"""The tables that the window shows, by name, for the command line and for Python."""

from collections.abc import Callable, Sequence
from typing import Any

from geocore.arrays import Integers
from geocore.errors import InputError
from geocore.geology.training import compare_classifiers
from geocore.study.comparing import compare_methods
from geocore.study.model_table import verdicts_of
from geocore.study.resource_step import Resources
from geocore.study.runner import Runner
from geocore.study.side_by_side import compare_runs, compare_strategies
from geocore.validation.checks import checks_table

TABLES: dict[str, Callable[[Runner], dict[str, Any]]] = {
    "transforms": lambda runner: compare_methods(
        runner.recipe.transform, runner.run("completion"), runner.run("samples").spacing, runner.work
    ),
    "checks": lambda runner: checks_table(runner.run("validation").checks),
    "reproduction": lambda runner: runner.run("validation").table(),
    "hold-out": lambda runner: runner.run("hold_out").scores,
    "strategies": compare_strategies,
    "runs": compare_runs,
    "proportions": lambda runner: runner.run("domains").table(),
    "classifiers": lambda runner: compare_classifiers(
        runner.recipe.geology, runner.run("completion").filled, runner.work
    ),
    "interpretation": lambda runner: square_table(
        "Interpreted, and suggested:", (own := verdicts_of(runner)).names, own.table
    ),
    "statement": lambda runner: _with_tonnes(runner).statement(),
    "grade-tonnage": lambda runner: _with_tonnes(runner).grade_tonnage(),
}


def square_table(corner: str, names: Sequence[str], counts: Integers) -> dict[str, Any]:
    return {corner: list(names)} | dict(zip(names, counts.T, strict=True))


def _with_tonnes(runner: Runner) -> Resources:
    if not (resources := runner.run("resources")).breakdowns:
        raise InputError("The targets are points, which have no tonnes to state. Simulate blocks.")
    return resources
