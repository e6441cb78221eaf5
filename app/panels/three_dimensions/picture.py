"""What a 3D view shows, worked out off the interface thread."""

from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from app.document.snapshot import Snapshot
from app.document.sources import Sources
from app.plots.block_map import BlockMap, MapChoice
from app.plots.charts import colour_limits
from app.viewer.sections import Cut, Slicer
from app.viewer.surfaces import Surface, block_faces, drillholes, scattered, triangles
from geocore.arrays import Floats, Integers
from geocore.data.targets import Blocks
from geocore.errors import counted


class Showing(NamedTuple):
    """Which blocks."""

    least: float
    most: float
    hidden: tuple[str, ...]  # categories
    sections: tuple[Cut, ...]
    spotlight: Integers | None  # just these targets


@dataclass(frozen=True)
class Picture:
    maps: tuple[BlockMap, ...]
    origin: Floats
    box: Floats
    holes: Surface
    blocks: Surface | None = None
    tracks: dict[int, tuple[Floats, float]] = field(default_factory=dict)
    caption: str = ""


def samples_only(sources: Sources, variable: str) -> Picture:
    samples = sources.prepared.samples
    origin, number = samples.coordinates.mean(axis=0), samples.variables.index(variable)
    values = samples.values[:, number]
    shown = BlockMap(
        sources, MapChoice(""), sources.prepared.labels[number], np.empty(0), values, colour_limits(values)
    )
    return Picture((shown,), origin, _box(samples.coordinates), drillholes(samples, origin))


def with_blocks(maps: tuple[BlockMap, ...], showing: Showing) -> Picture:
    """The first map's values choose the blocks of every view."""
    first = maps[0]
    samples, targets, values = first.sources.prepared.samples, first.sources.layout.targets, first.values
    origin, slicer = samples.coordinates.mean(axis=0), Slicer(targets)
    wanted = (values >= showing.least) & (values <= showing.most)
    if first.names:
        wanted = np.isin(values, [code for code, name in enumerate(first.names) if name not in showing.hidden])
    if showing.sections:
        wanted &= np.any([slicer.cut(section) for section in showing.sections], axis=0)
    if showing.spotlight is not None:
        wanted &= np.isin(np.arange(len(wanted)), showing.spotlight)
    if isinstance(targets, Blocks):
        visible = np.zeros_like(targets.active)
        visible[targets.active] = wanted
        surface, noun = block_faces(targets.grid, targets.active, visible, origin), "block"
        box = _box(
            targets.grid.centres(np.array(list(product(*((-0.5, count - 0.5) for count in targets.grid.count)))))
        )
    else:
        surface, noun, box = scattered(targets.coordinates, wanted, origin), "point", _box(targets.coordinates)
    tracks = {own.number: (slicer.track(own) - origin, own.position) for own in showing.sections}
    caption = f"{wanted.sum():,} of {counted(len(targets), noun)}. "
    if 2 in tracks:
        (foot, top), position = tracks[2]
        caption += (
            f"The bench is at {(origin + foot + position * (top - foot))[2]:.6g} {first.sources.prepared.length_unit}. "
        )
    return Picture(maps, origin, box, drillholes(samples, origin), surface, tracks, caption)


def shapes_of(snapshot: Snapshot, origin: tuple[float, ...]) -> dict[str, Surface]:
    """The topography and the wireframe, whichever uses them."""
    found = {key[-1]: (file, key) for key, file in snapshot.recipe.files.items() if key[-1] in ("below", "inside")}
    return {name: triangles(snapshot.files.mesh(*own), np.array(origin)) for name, own in found.items()}


def _box(places: Floats) -> Floats:
    return np.array([places.min(axis=0), places.max(axis=0)])
