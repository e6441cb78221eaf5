"""From a run to the evidence that it can be trusted."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.data.layout import Layout
from geocore.data.preparation import PreparedSamples
from geocore.data.spacing import measure_spacing
from geocore.data.targets import Box, Points
from geocore.errors import InputError, listing
from geocore.study.completion_step import Completed, reweighted
from geocore.study.domain_step import SimulatedDomains
from geocore.study.recipe import Recipe
from geocore.study.run import Run
from geocore.validation.checks import Check
from geocore.validation.held_out import HeldOut
from geocore.validation.reproduction import Reproduction, reproduce
from geocore.validation.scores import histogram_crps
from geocore.validation.summary import honoured, judge
from geocore.variography.experimental import ExperimentalVariogram
from geocore.work import Work

_MOST_REALISATIONS = 100  # in a hold-out
Afresh = Callable[[Recipe, PreparedSamples, Layout], tuple[Floats, SimulatedDomains | None]]


def validate(run: Run, completed: Completed, variograms: Sequence[ExperimentalVariogram], work: Work) -> Reproduction:
    targets, smoothed, store = run.layout.targets, run.simulated.smoothed, run.store

    def read(numbers: Integers, most: int) -> Floats:
        return store.at(numbers, most, work)

    def broken_in(box: Box) -> int:
        return int(completed.constraints.broken(store.read_all(box).reshape(store.variables, -1).T).sum())

    directions = [variogram.direction for variogram in variograms]
    found = reproduce(run.prepared.labels, completed.filled, run.prepared.spacing, targets, read, directions, work)
    checks = [*judge(found, smoothed), honoured(completed.samples, targets, read, smoothed)]
    if completed.constraints.bound:
        broken = sum(work.map(broken_in, store.boxes, "Checking the constraints"))
        checks.append(
            Check(
                "Constraints",
                not broken,
                f"{broken:,} of {len(targets) * store.count:,} simulated sets of values break one.",
            )
        )
    return replace(found, checks=tuple(checks))


def hold_out(recipe: Recipe, prepared: PreparedSamples, layout: Layout | None, afresh: Afresh) -> HeldOut:
    """Weights, transforms and automatic fits are made again from the training holes. A model typed in stays."""
    samples, settings = prepared.samples, recipe.validation
    holes = (
        np.unique(own, return_inverse=True)[1] if (own := samples.hole_numbers) is not None else np.arange(len(samples))
    )
    count = settings.folds if settings.hold_out == "folds" else 2
    if holes.max() + 1 < 2 * count:
        raise InputError(
            f"Holding out needs at least {2 * count} holes, and there are {holes.max() + 1}. Use fewer folds."
        )
    folds = [holes % count == fold for fold in (range(count) if settings.hold_out == "folds" else [1])]
    recipe = recipe.edited({("simulation", "realisations"): min(recipe.simulation.realisations, _MOST_REALISATIONS)})
    values, baselines, tables = [], [], []
    for held in folds:
        training, truth = reweighted(samples, ~held, prepared), samples.take(held)
        rocks = None
        if layout and layout.rocks is not None:
            holders = layout.targets.locate(truth.coordinates)
            rocks = np.where(holders >= 0, layout.rocks[holders], "")
        own_samples = replace(prepared, samples=training, spacing=measure_spacing(training.coordinates))
        simulated, domains = afresh(recipe, own_samples, Layout(Points(truth.coordinates), rocks))
        values.append(simulated)
        baselines.append(
            [
                histogram_crps(true, known[~np.isnan(known)])
                for true, known in zip(truth.values.T, training.values.T, strict=True)
            ]
        )
        tables += [domains.table()] if domains else []
    truth = samples.take(np.concatenate([np.flatnonzero(held) for held in folds]))
    if unassayed := [name for name, own in zip(truth.variables, truth.values.T, strict=True) if np.isnan(own).all()]:
        raise InputError(f"No held-out hole has {listing(unassayed)}. Hold out by folds.")
    result = HeldOut(tuple(prepared.labels), truth, np.concatenate(values, axis=2), np.concatenate(baselines, axis=1))
    if tables and all(table["Rock type"] == tables[0]["Rock type"] for table in tables):
        proportions = np.mean([list(table.values())[1:] for table in tables], axis=0)
        return replace(result, rocks=tuple(tables[0]["Rock type"]), proportions=proportions)
    return result
