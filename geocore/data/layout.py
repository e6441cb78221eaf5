"""Laying out the targets of a study."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from geocore.arrays import Flags, Floats, Integers, Texts, counts, triple
from geocore.data import shapes
from geocore.data.block_model import read_block_model
from geocore.data.grid import Grid, grid_axes, refuse_oversize
from geocore.data.preparation import PreparedSamples
from geocore.data.reader import Reader
from geocore.data.rocks import read_rocks
from geocore.data.sample_settings import SampleSettings
from geocore.data.spacing import Spacing, round_length
from geocore.data.target_settings import TargetSettings
from geocore.data.targets import Blocks, Points, Targets
from geocore.errors import InputError
from geocore.findings import Finding, place
from geocore.io.files import Files
from geocore.storable import storable
from geocore.work import UNWATCHED, Work

_MOST_PROPOSED = 4_000_000  # blocks, before masking
_BATCH = 250_000


@storable("Layout", "targets rocks densities file_order distance findings lift")
@dataclass(frozen=True)
class Layout:
    """Targets and what is known of each, in the order of their array: x fastest for blocks."""

    targets: Targets
    rocks: Texts | None = None
    densities: Floats | None = None
    file_order: Integers | None = None  # the target that each row of an imported model became, if that differs
    distance: tuple[float, float] | None = None  # from the samples, if masked by it
    findings: tuple[Finding, ...] = ()
    lift: float = 0  # from the targets, which lie in the plane of two-dimensional samples, to their own elevation

    def true_coordinates(self, targets: Integers) -> Floats:
        return self.targets.coordinates_of(targets) + np.array([0, 0, self.lift])

    @property
    def true_grid(self) -> Grid | None:
        if not isinstance(self.targets, Blocks):
            return None
        return replace(self.targets.grid, origin=triple(np.add(self.targets.grid.origin, (0, 0, self.lift))))


def lay_out(
    settings: TargetSettings,
    sample_settings: SampleSettings,
    prepared: PreparedSamples,
    files: Files,
    work: Work = UNWATCHED,
) -> Layout:
    layout = _as_given(settings, sample_settings, prepared, files, work)
    return layout if prepared.samples.coordinates[:, 2].any() else _in_plane(layout)


def _in_plane(layout: Layout) -> Layout:
    """Samples with no elevations are at zero, which must not put them out of reach of a bench at its true level."""
    targets = layout.targets
    levels = targets.coordinates_of(np.arange(len(targets)))[:, 2]
    if np.ptp(levels) > 1e-6:
        message = "The samples have no elevations and lie at zero, but the targets are on several levels. Check both."
        return replace(layout, findings=(*layout.findings, Finding(message)))
    drop = np.array([0, 0, levels[0]])
    if isinstance(targets, Blocks):
        targets = replace(targets, grid=replace(targets.grid, origin=triple(targets.grid.origin - drop)))
    else:
        targets = Points(targets.coordinates - drop)
    return replace(layout, targets=targets, lift=float(levels[0]))


def _as_given(
    settings: TargetSettings, sample_settings: SampleSettings, prepared: PreparedSamples, files: Files, work: Work
) -> Layout:
    distance = (settings.distance or proposed_distance(prepared.spacing)) if settings.masked_by_distance else None
    mask = _Mask(settings, distance, prepared.samples.coordinates, files, work)
    if settings.points:
        return _points(open_targets(settings, sample_settings, files), settings, sample_settings, prepared, mask)
    if settings.blocks:
        return _imported(open_targets(settings, sample_settings, files), settings, sample_settings, mask)
    grid = propose_grid(settings, prepared.samples.coordinates, prepared.spacing, distance)
    refuse_oversize(grid.count, "The grid")
    active = mask.of_grid(grid, np.ones(grid.count[::-1], bool))
    return Layout(Blocks(grid, active, settings.discretisation), distance=distance, findings=tuple(mask.findings))


def open_targets(settings: TargetSettings, sample_settings: SampleSettings, files: Files) -> Reader:
    file, key = settings.points or settings.blocks, ("targets", "points" if settings.points else "blocks")
    if file is None:
        raise InputError("This needs an interpreted block model with its rock types. Import one as the targets.")
    return Reader(files.table(file, key), file, key, sample_settings.named_columns)


def proposed_distance(spacing: Spacing) -> tuple[float, float]:
    """Far enough to join the holes where they are sparse, and little further than their ends."""
    vertical = max(2 * spacing.along, spacing.sparse_vertical)
    return float(f"{max(spacing.sparse, 1.5 * spacing.across):.2g}"), float(f"{vertical:.2g}")


def propose_grid(
    settings: TargetSettings, samples: Floats, spacing: Spacing, distance: tuple[float, float] | None
) -> Grid:
    """Whatever the settings leave open: blocks of half the drill spacing and two samples, covering the data."""
    rotation = settings.rotation or (0, 0, 0)
    if settings.origin and settings.size and settings.count:
        return Grid(settings.origin, settings.size, settings.count, rotation)
    axes = grid_axes(rotation)
    local = samples @ axes.T
    margin = np.array([distance[0], distance[0], distance[1] * (not spacing.planar)] if distance else [0, 0, 0])
    lowest, highest = local.min(axis=0) - margin, local.max(axis=0) + margin
    size = np.array(settings.size or _proposed_size(spacing, highest - lowest), float)
    corner = np.floor(lowest / size) * size
    if spacing.planar:
        highest[2] = np.median(local[:, 2])
        corner[2] = highest[2] - size[2] / 2  # the blocks' centres lie in the plane of the samples
    if settings.origin:
        corner = axes @ settings.origin
    count = np.maximum(np.ceil((highest - corner) / size - 1e-9), 1)
    return Grid(settings.origin or triple(np.round(corner @ axes, 6)), triple(size), counts(count), rotation)


def _proposed_size(spacing: Spacing, extent: Floats) -> Floats:
    width, height = spacing.across / 2, min(2 * spacing.along, spacing.across / 2)
    while True:
        size = np.array([round_length(width), round_length(width), 1 if spacing.planar else round_length(height)])
        if np.prod(extent / size + 1) <= _MOST_PROPOSED:
            return size
        width, height = 1.2 * width, 1.1 * height


class _Mask:
    """Keeps the places near the samples, below the topography and inside the wireframe."""

    def __init__(
        self, settings: TargetSettings, distance: tuple[float, float] | None, samples: Floats, files: Files, work: Work
    ) -> None:
        self.distance, self._samples, self._work = distance, samples, work
        self.findings: list[Finding] = []
        self._below = files.mesh(settings.below, ("targets", "below")) if settings.below else None
        self._inside = files.mesh(settings.inside, ("targets", "inside")) if settings.inside else None

    def of_grid(self, grid: Grid, active: Flags) -> Flags:
        if not (self.distance or self._below or self._inside):
            return active
        kept = active.copy()
        kept[active] = self.of_targets(Blocks(grid, active), "block")
        return kept

    def of_targets(self, targets: Targets, noun: str) -> Flags:
        count = len(targets)
        kept = np.ones(count, bool)
        if self.distance:
            across, vertical = self.distance
            scale = np.array([across, across, vertical if self._samples[:, 2].any() else np.inf])
            tree = KDTree(self._samples / scale)

            def near(start: int) -> Flags:
                places = targets.coordinates_of(np.arange(start, min(start + _BATCH, count)))
                return tree.query(places / scale, distance_upper_bound=1 + 1e-9)[0] < np.inf

            kept = np.concatenate(list(self._work.map(near, range(0, count, _BATCH), "Masking the blocks")))
        if self._below or self._inside:
            places = targets.coordinates_of(np.flatnonzero(kept))
            kept[kept], self.findings = shapes.select(places, self._below, self._inside, noun)
        if not kept.any():
            raise InputError(
                f"The masks leave no {noun}. Check that the targets lie among the samples, in the same "
                "coordinates, or allow a greater distance from the data."
            )
        return kept


def _points(
    reader: Reader, settings: TargetSettings, sample_settings: SampleSettings, prepared: PreparedSamples, mask: _Mask
) -> Layout:
    places = reader.coordinates()
    if not reader.column("z"):
        if not prepared.spacing.planar:
            reader.required("z")
        places[:, 2] = np.median(prepared.samples.coordinates[:, 2])
    if (lost := np.isnan(places).any(axis=1)).any():
        where = place(reader.table.name, reader.table.rows[lost].tolist())
        raise InputError(f"{where}: a coordinate is missing. Fill it in, or remove the row.")
    kept, rocks, densities = mask.of_targets(Points(places), "point"), None, None
    if settings.rock:
        rocks = read_rocks(reader, reader.called(settings.rock, ("targets", "rock")), sample_settings)[kept]
    if settings.density:
        densities = reader.measurements(reader.called(settings.density, ("targets", "density")))[kept]
    return Layout(Points(places[kept]), rocks, densities, None, mask.distance, (*reader.findings, *mask.findings))


def _imported(reader: Reader, settings: TargetSettings, sample_settings: SampleSettings, mask: _Mask) -> Layout:
    model = read_block_model(reader, settings, sample_settings)
    numbers = np.ravel_multi_index(tuple(model.indices.T), model.grid.count, order="F")
    active = np.zeros(model.grid.count[::-1], bool)
    active.flat[numbers] = True
    active = mask.of_grid(model.grid, active)
    rows = np.flatnonzero(active.ravel()[numbers])
    order = np.argsort(numbers[rows])
    return Layout(
        Blocks(model.grid, active, settings.discretisation),
        None if model.rocks is None else model.rocks[rows[order]],
        None if model.densities is None else model.densities[rows[order]],
        None if np.all(np.diff(order) > 0) else np.argsort(order),
        mask.distance,
        (*reader.findings, *mask.findings),
    )
