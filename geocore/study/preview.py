"""A little of a simulation: one slice to look at, or one chunk to time. Both leave domains out."""

import time
from dataclasses import replace

import numpy as np

from geocore.arrays import Floats, counts
from geocore.data.targets import Blocks, occupied_boxes
from geocore.study.affording import disk_needed
from geocore.study.simulation_step import Ingredients, make_blend
from geocore.work import Work

_TIMED = 5  # realisations


def preview(made_of: Ingredients, axis: int, layer: int, work: Work) -> Floats:
    """The first realisation in one layer across an axis of the grid, as (variables, rows, columns)."""
    blocks = made_of.layout.targets
    assert isinstance(blocks, Blocks)
    where = (*[slice(None)] * (2 - axis), layer)
    active = np.zeros_like(blocks.active)
    active[where] = blocks.active[where]
    blend = make_blend(made_of, [""], range(1), replace(blocks, active=active), work)
    boxes = occupied_boxes(active, counts(1 if at == 2 - axis else 100 for at in range(3)))
    image = np.full((len(made_of.prepared.units), *active[where].shape), np.nan, np.float32)
    for box, (values, _) in zip(
        boxes, work.map(lambda box: blend((box, None), work.check), boxes, "Previewing"), strict=True
    ):
        image[:, *box[: 2 - axis], *box[3 - axis :]][:, active[box].squeeze(2 - axis)] = values[:, 0]
    return image


def estimate(made_of: Ingredients, work: Work) -> tuple[float, float]:
    """The seconds and the bytes that a run would take on this machine."""
    targets, settings = made_of.layout.targets, made_of.settings
    times = []
    for count in (1, 1, _TIMED):  # the first may have to compile
        started = time.perf_counter()
        blend = make_blend(made_of, [""], range(count), targets, work)
        boxes = sorted(occupied_boxes(targets.active, blend.chunk_shape), key=lambda box: targets.active[box].sum())
        sizes = np.cumsum([targets.active[box].sum() for box in boxes])
        usual, ready = boxes[np.searchsorted(sizes, sizes[-1] / 2)], time.perf_counter()
        blend((usual, None), work.check)
        chunks = sizes[-1] / targets.active[usual].sum()
        times.append(ready - started + (time.perf_counter() - ready) * chunks / min(work.workers, len(boxes)))
    each = max(times[2] - times[1], 0.02 * times[1]) / (_TIMED - 1)
    domains = 1 if made_of.domain_settings.strategy == "none" else 2.5
    values = (
        len(targets) * settings.realisations * (len(made_of.prepared.units) + made_of.domain_settings.plurigaussian)
    )
    return domains * (times[1] + each * (settings.realisations - 1)), disk_needed(values)
