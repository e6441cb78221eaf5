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
from geocore.study.run import Run
from geocore.work import Work


def classify(
    settings: ResourceSettings, run: Run, variable: int, tonnage: Tonnage | None, work: Work
) -> tuple[Integers, Integers]:
    """The classes, and what they were before any smoothing."""
    store, targets, drilling = run.store, run.layout.targets, Drilling(run.prepared.samples, run.prepared.spacing)
    distances = settings.distances or proposed_distances(run.prepared.spacing)
    windows = _windows(settings, run, variable, tonnage, work) if settings.rule == "production" else None

    def in_box(box: Box) -> list[Integers]:
        if windows:  # whatever is drilled is at least Inferred
            numbers = store.numbers(box)
            precise = by_precision([windows[0](numbers), windows[1](numbers), 0], [settings.precisions[0]] * 3)
        else:
            precise = by_precision(
                [relative_error(store.read(box, variable), settings.confidence)] * 3, settings.precisions
            )
        if not settings.needs_drilling:
            return [precise, 0 * precise]
        found = drilling.distances(targets.coordinates_in(box), max(settings.holes), max(distances))
        return [precise, by_precision([found[:, holes - 1] for holes in settings.holes], distances)]

    precise, drilled = store.gather(in_box, "Classifying", work)
    classes = np.maximum(precise, drilled)
    if settings.smoothing and isinstance(targets, Blocks):
        return np.maximum(smoothed(classes, targets.active), drilled), classes
    return classes, classes


def _windows(
    settings: ResourceSettings, run: Run, variable: int, tonnage: Tonnage | None, work: Work
) -> list[Callable[[Integers], Floats]]:
    """The errors over a quarter's production and over a year's."""
    store, blocks = run.store, run.layout.targets
    if not (tonnage and isinstance(blocks, Blocks) and settings.annual_tonnage):
        raise InputError(
            "Classing by production needs blocks and an annual tonnage (resources.annual_tonnage). Give one."
        )
    held = settings.annual_tonnage / (tonnage.volume * tonnage.usual)
    windows = [ProductionWindow(blocks, share * held, store.count) for share in (0.25, 1)]
    for targets, values in store.map(store.read_all, "Averaging over production windows", work):
        for window in windows:
            window.add(targets, values[variable], tonnage.tonnes(targets, values))
    return [window.errors(settings.confidence) for window in windows]
