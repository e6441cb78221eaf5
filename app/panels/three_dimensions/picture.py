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
from geocore.arrays import Flags, Floats, Integers
from geocore.data.targets import Blocks, Targets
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
    blocks: tuple[Surface | None, ...] = (None,)  # for each map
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
    """Filters on the first map's values apply to every view."""
    first = maps[0]
    samples, targets, values = first.sources.prepared.samples, first.sources.layout.targets, first.values
    origin, slicer = samples.coordinates.mean(axis=0), Slicer(targets)
    hidden = [code for code, name in enumerate(first.names) if name in showing.hidden]
    wanted = ~np.isin(values, hidden) if first.names else ~((values < showing.least) | (values > showing.most))
    if showing.sections:
        wanted &= np.any([slicer.cut(section) for section in showing.sections], axis=0)
    if showing.spotlight is not None:
        wanted &= np.isin(np.arange(len(wanted)), showing.spotlight)
    drawn = [wanted & ~np.isnan(own.values) for own in maps]
    surfaces = tuple(_surface(targets, own, origin) for own in drawn)
    if isinstance(targets, Blocks):
        corners = np.array(list(product(*((-0.5, count - 0.5) for count in targets.grid.count))))
        noun, box = "block", _box(targets.grid.centres(corners))
    else:
        noun, box = "point", _box(targets.coordinates)
    tracks = {own.number: (slicer.track(own) - origin, own.position) for own in showing.sections}
    caption = f"{drawn[0].sum():,} of {counted(len(targets), noun)}. "
    if 2 in tracks:
        (foot, top), position = tracks[2]
        level = (origin + foot + position * (top - foot))[2] + first.sources.layout.lift
        caption += f"The bench is at {level:.6g} {first.sources.prepared.length_unit}. "
    return Picture(maps, origin, box, drillholes(samples, origin), surfaces, tracks, caption)


def shapes_of(snapshot: Snapshot, origin: tuple[float, ...]) -> dict[str, Surface]:
    """The topography and the wireframe, whichever uses them."""
    found = {key[-1]: (file, key) for key, file in snapshot.recipe.files.items() if key[-1] in ("below", "inside")}
    return {name: triangles(snapshot.files.mesh(*own), np.array(origin)) for name, own in found.items()}


def _surface(targets: Targets, drawn: Flags, origin: Floats) -> Surface:
    if not isinstance(targets, Blocks):
        return scattered(targets.coordinates, drawn, origin)
    visible = np.zeros_like(targets.active)
    visible[targets.active] = drawn
    return block_faces(targets.grid, targets.active, visible, origin)


def _box(places: Floats) -> Floats:
    return np.array([places.min(axis=0), places.max(axis=0)])
