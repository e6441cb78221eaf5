"""A little of a simulation: one slice to look at, or one chunk to time. Both leave domains out."""

import time
from dataclasses import replace

import numpy as np

from geocore.arrays import Floats, counts
from geocore.data.targets import Blocks, occupied_boxes
from geocore.study.steps._blend import Ingredients, make_blend
from geocore.study.store.disk_estimate import disk_needed
from geocore.work import Work

_TIMED = 5  # realisations
_TILE = 100  # blocks a side
_COST_OF_DOMAINS = 2.5  # times that of a run without them


def preview(made_of: Ingredients, axis: int, layer: int, work: Work) -> Floats:
    """Return the first realisation in one layer across an axis of the grid, as (variables, rows, columns)."""
    blocks = made_of.layout.targets
    assert isinstance(blocks, Blocks)
    across = 2 - axis  # the array's axes are z, y, x
    in_layer = tuple(layer if at == across else slice(None) for at in range(3))
    active = np.zeros_like(blocks.active)
    active[in_layer] = blocks.active[in_layer]
    blend = make_blend(made_of, [""], range(1), replace(blocks, active=active), work)
    boxes = occupied_boxes(active, counts(1 if at == across else _TILE for at in range(3)))
    image = np.full((len(made_of.prepared.units), *active[in_layer].shape), np.nan, np.float32)
    simulated = work.map(lambda box: blend((box, None), work.check), boxes, "Previewing")
    for box, (values, _) in zip(boxes, simulated, strict=True):
        rows, columns = (span for at, span in enumerate(box) if at != across)
        image[:, rows, columns][:, active[box].squeeze(across)] = values[:, 0]
    return image


def estimate(made_of: Ingredients, work: Work) -> tuple[float, float]:
    """Return the seconds and the bytes that a run would take on this machine."""
    realisations = made_of.settings.realisations
    _seconds_for(1, made_of, work)  # this one may have to compile
    first = _seconds_for(1, made_of, work)
    further = max(_seconds_for(_TIMED, made_of, work) - first, 0.02 * first) / (_TIMED - 1)
    domains = 1 if made_of.domain_settings.strategy == "none" else _COST_OF_DOMAINS
    stored_a_target = len(made_of.prepared.units) + made_of.domain_settings.plurigaussian
    values = len(made_of.layout.targets) * realisations * stored_a_target
    return domains * (first + further * (realisations - 1)), disk_needed(values)


def _seconds_for(realisations: int, made_of: Ingredients, work: Work) -> float:
    """Return the time that a few realisations would take, from that of a chunk of the usual size."""
    targets = made_of.layout.targets
    started = time.perf_counter()
    blend = make_blend(made_of, [""], range(realisations), targets, work)
    boxes = sorted(occupied_boxes(targets.active, blend.chunk_shape), key=lambda box: int(targets.active[box].sum()))
    sizes = np.cumsum([targets.active[box].sum() for box in boxes])
    usual = boxes[np.searchsorted(sizes, sizes[-1] / 2)]
    ready = time.perf_counter()
    blend((usual, None), work.check)
    chunks = sizes[-1] / targets.active[usual].sum()
    return ready - started + (time.perf_counter() - ready) * chunks / min(work.workers, len(boxes))
