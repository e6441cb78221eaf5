"""Runs, or strategies for domains, in one table."""

from typing import Any

import numpy as np

from geocore.geology.geology_settings import STRATEGY_NAMES
from geocore.io.sources import Key
from geocore.study.runner import Runner
from geocore.transforms.transform_settings import METHOD_NAMES
from geocore.validation.distributions import PROBABILITIES
from geocore.validation.held_out import HeldOut

_NO_DOMAINS: dict[Key, Any] = {("domains", "strategy"): "none", ("variogram", "structures"): None}
STRATEGIES: dict[str, dict[Key, Any]] = {
    "No domains, normal scores and MAF": {
        **_NO_DOMAINS,
        ("transform", "method"): "normal-score",
        ("transform", "decorrelate"): "maf",
    },
    "No domains, flow": {**_NO_DOMAINS, ("transform", "method"): "flow", ("transform", "decorrelate"): "none"},
    **{
        f"{STRATEGY_NAMES[strategy]}{', adjusted' * adjusted}": {
            ("domains", "strategy"): strategy,
            ("domains", "adjusted"): adjusted,
        }
        for strategy in ("most-probable", "weighted")
        for adjusted in (False, True)
    },
    STRATEGY_NAMES["by-realisation"]: {("domains", "strategy"): "by-realisation", ("domains", "adjusted"): False},
}


def compare_strategies(runner: Runner) -> dict[str, Any]:
    """By holding out holes."""
    layout, strategies = runner.run("targets"), dict(STRATEGIES)
    if layout.rocks is not None:
        strategies[STRATEGY_NAMES["interpreted"]] = {("domains", "strategy"): "interpreted"}
    rows = [
        _hold_out_rows(runner.variant(runner.recipe.edited(changes)).run("hold_out")) for changes in strategies.values()
    ]
    return {"Strategy": list(strategies)} | {name: [own[name] for own in rows] for name in rows[0]}


def compare_runs(runner: Runner) -> dict[str, Any]:
    """The kept runs, beside the present one if it has been run."""
    columns = {}
    for name, recipe in ({"Present run": runner.recipe} | runner.folder.kept_runs()).items():
        other = runner.variant(recipe)
        if other.folder.has(other.plan.keys["simulation"]):
            columns[name] = _run_rows(other)
    measures = list(dict.fromkeys(measure for own in columns.values() for measure in own))
    return {"Measure": measures} | {name: [own.get(measure) for measure in measures] for name, own in columns.items()}


def _run_rows(runner: Runner) -> dict[str, Any]:
    recipe, found = runner.recipe, runner.run("validation")
    rows = {
        "Transform": METHOD_NAMES[recipe.transform.method],
        "Variogram": ("Edited" if recipe.variogram.structures else "Automatic")
        + ", independent" * recipe.variogram.independent,
        "Domains": STRATEGY_NAMES[recipe.domains.strategy] + ", adjusted" * recipe.domains.adjusted,
        "Cokriging": recipe.simulation.kriging.title(),
        "Number of realisations": recipe.simulation.realisations,
    } | {check.subject: check.verdict for check in found.checks}
    if runner.folder.has(runner.plan.keys["hold_out"]):
        rows |= _hold_out_rows(runner.run("hold_out"))
    table = found.table()
    return rows | dict(zip(table["Statistic"], table["Realisations"], strict=True))


def _hold_out_rows(held: HeldOut) -> dict[str, float]:
    pairs = [held.pair(variable) for variable in range(len(held.labels))]
    errors = [np.quantile(own, PROBABILITIES) - np.quantile(truth, PROBABILITIES) for own, truth in pairs]
    return {
        "Held-out CRPS skill": held.scores["CRPS skill"].mean(),
        "Covered by 90% intervals": held.scores["Covered by 90% intervals"].mean(),
        "Histogram error (SD)": np.mean(
            [np.sqrt(np.mean(own**2)) / truth.std() for own, (_, truth) in zip(errors, pairs, strict=True)]
        ),
        "Spread over the true spread": np.mean([own.std(axis=1).mean() / truth.std() for own, truth in pairs]),
    }
