"""Each target's resource class, from its realisations and the drilling round it."""

from collections.abc import Callable

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.data.targets import Blocks, Box
from geocore.errors import InputError
from geocore.reporting.classes import by_precision, proposed_distances, relative_error, smoothed
from geocore.reporting.drilling import Drilling
from geocore.reporting.production import ProductionWindow
from geocore.reporting.resource_settings import ResourceSettings
from geocore.reporting.tonnage import Tonnage
from geocore.study.steps.simulation import Run
from geocore.work import Work


def classify(
    settings: ResourceSettings, run: Run, variable: int, tonnage: Tonnage | None, work: Work
) -> tuple[Integers, Integers]:
    """Return each target's class, from 0 for Measured, and what it was before any smoothing."""
    store = run.store
    targets = run.layout.targets
    drilling = Drilling(run.prepared.samples, run.prepared.spacing)
    distances = settings.distances or proposed_distances(run.prepared.spacing)
    windows = _windows(settings, run, variable, tonnage, work) if settings.rule == "production" else None

    def in_box(box: Box) -> list[Integers]:
        if windows:
            quarter, year = (errors(store.numbers(box)) for errors in windows)
            # Whatever is drilled is at least Inferred.
            precise = by_precision([quarter, year, np.zeros(1)], [settings.precisions[0]] * 3)
        else:
            error = relative_error(store.read(box, variable), settings.confidence)
            precise = by_precision([error] * 3, settings.precisions)
        if not settings.needs_drilling:
            return [precise, np.zeros_like(precise)]
        to_holes = drilling.distances(targets.coordinates_in(box), max(settings.holes), max(distances))
        return [precise, by_precision([to_holes[:, holes - 1] for holes in settings.holes], distances)]

    precise, drilled = store.gather(in_box, "Classifying", work)
    classes = np.maximum(precise, drilled)
    if settings.smoothing and isinstance(targets, Blocks):
        return np.maximum(smoothed(classes, targets.active), drilled), classes
    return classes, classes


def _windows(
    settings: ResourceSettings, run: Run, variable: int, tonnage: Tonnage | None, work: Work
) -> list[Callable[[Integers], Floats]]:
    """Return the relative errors over a quarter's production and over a year's, each as a function of targets."""
    store = run.store
    blocks = run.layout.targets
    if not (tonnage and isinstance(blocks, Blocks) and settings.annual_tonnage):
        raise InputError(
            "Classing by production needs blocks and an annual tonnage (resources.annual_tonnage). Give one."
        )
    blocks_a_year = settings.annual_tonnage / (tonnage.volume * tonnage.usual)
    windows = [ProductionWindow(blocks, share * blocks_a_year, store.count) for share in (0.25, 1)]
    for targets, values in store.map(store.read_all, "Averaging over production windows", work):
        for window in windows:
            window.add(targets, values[variable], tonnage.tonnes(targets, values))
    return [window.errors(settings.confidence) for window in windows]
