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
        """Return the (targets, 3) coordinates of the numbered targets, at their own elevation."""
        return self.targets.coordinates_of(targets) + np.array([0, 0, self.lift])

    @property
    def true_grid(self) -> Grid | None:
        """Return the grid at its own elevation, or None if the targets are points."""
        if not isinstance(self.targets, Blocks):
            return None
        grid = self.targets.grid
        return replace(grid, origin=triple(np.add(grid.origin, (0, 0, self.lift))))


def lay_out(
    settings: TargetSettings,
    sample_settings: SampleSettings,
    prepared: PreparedSamples,
    files: Files,
    work: Work = UNWATCHED,
) -> Layout:
    """Return the masked targets of a study: points, an imported block model, or a grid.

    If the samples have no elevations, targets on one level are moved into their plane.
    """
    layout = _as_given(settings, sample_settings, prepared, files, work)
    if isinstance(layout.targets, Blocks):
        layout = replace(layout, targets=_with_support(layout.targets, settings, prepared.spacing))
    has_elevations = prepared.samples.coordinates[:, 2].any()
    return layout if has_elevations else _in_plane(layout)


def _with_support(blocks: Blocks, settings: TargetSettings, spacing: Spacing) -> Blocks:
    """Return the blocks with their nodes, or with the sides that their values are means over."""
    if settings.discretisation:
        return replace(blocks, discretisation=settings.discretisation)
    along_x, along_y, along_z = blocks.grid.size
    # A sample of two-dimensional data already stands for the whole thickness.
    return replace(blocks, support=(along_x, along_y, 0 if spacing.planar else along_z))


def _in_plane(layout: Layout) -> Layout:
    """Return the layout moved to an elevation of zero, or with a finding if it is on several levels.

    Samples with no elevations are at zero, which must not put them out of reach of a bench at its true level.
    """
    targets = layout.targets
    levels = targets.coordinates_of(np.arange(len(targets)))[:, 2]
    if np.ptp(levels) > 1e-6:
        message = "The samples have no elevations and lie at zero, but the targets are on several levels. Check both."
        return replace(layout, findings=(*layout.findings, Finding(message)))
    drop = np.array([0, 0, levels[0]])
    if isinstance(targets, Blocks):
        grid = replace(targets.grid, origin=triple(targets.grid.origin - drop))
        targets = replace(targets, grid=grid)
    else:
        targets = Points(targets.coordinates - drop)
    return replace(layout, targets=targets, lift=float(levels[0]))


def _as_given(
    settings: TargetSettings, sample_settings: SampleSettings, prepared: PreparedSamples, files: Files, work: Work
) -> Layout:
    """Return the masked targets at their own elevation."""
    distance = None
    if settings.masked_by_distance:
        distance = settings.distance or proposed_distance(prepared.spacing)
    mask = _Mask(settings, distance, prepared.samples.coordinates, files, work)
    if settings.points:
        return _points(open_targets(settings, sample_settings, files), settings, sample_settings, prepared, mask)
    if settings.blocks:
        return _imported(open_targets(settings, sample_settings, files), settings, sample_settings, mask)
    grid = propose_grid(settings, prepared.samples.coordinates, prepared.spacing, distance)
    refuse_oversize(grid.count, "The grid")
    active = mask.of_grid(grid, np.ones(grid.count[::-1], bool))
    return Layout(Blocks(grid, active), distance=distance, findings=tuple(mask.findings))


def open_targets(settings: TargetSettings, sample_settings: SampleSettings, files: Files) -> Reader:
    """Return a reader of the file of target points or blocks, or raise InputError if there is none."""
    file = settings.points or settings.blocks
    key = ("targets", "points" if settings.points else "blocks")
    if file is None:
        raise InputError("This needs an interpreted block model with its rock types. Import one as the targets.")
    return Reader(files.table(file, key), file, key, sample_settings.named_columns)


def proposed_distance(spacing: Spacing) -> tuple[float, float]:
    """Return how far from the samples to keep targets, horizontally and vertically.

    That is far enough to join the holes where they are sparse, and little further than their ends.
    """
    horizontal = max(spacing.sparse, 1.5 * spacing.across)
    vertical = max(2 * spacing.along, spacing.sparse_vertical)
    return float(f"{horizontal:.2g}"), float(f"{vertical:.2g}")


def propose_grid(
    settings: TargetSettings, samples: Floats, spacing: Spacing, distance: tuple[float, float] | None
) -> Grid:
    """Return a grid that covers the (samples, 3) coordinates and `distance` round them.

    Only what the settings leave open is proposed. Blocks are half the drill spacing wide and two samples high.
    """
    rotation = settings.rotation or (0, 0, 0)
    if settings.origin and settings.size and settings.count:
        return Grid(settings.origin, settings.size, settings.count, rotation)
    axes = grid_axes(rotation)
    local = samples @ axes.T
    horizontal, vertical = distance or (0, 0)
    margin = np.array([horizontal, horizontal, 0 if spacing.planar else vertical])
    lowest = local.min(axis=0) - margin
    highest = local.max(axis=0) + margin
    size = np.array(settings.size or _proposed_size(spacing, highest - lowest), float)
    corner = np.floor(lowest / size) * size
    if spacing.planar:
        highest[2] = np.median(local[:, 2])
        corner[2] = highest[2] - size[2] / 2  # the blocks' centres lie in the plane of the samples
    if settings.origin:
        corner = axes @ settings.origin
    count = np.maximum(np.ceil((highest - corner) / size - 1e-9), 1)
    origin = settings.origin or triple(np.round(corner @ axes, 6))
    return Grid(origin, triple(size), counts(count), rotation)


def _proposed_size(spacing: Spacing, extent: Floats) -> Floats:
    """Return a round block size that suits the spacing, enlarged until few enough blocks cover the extent."""
    width = spacing.across / 2
    height = min(2 * spacing.along, width)
    while True:
        size = np.array([round_length(width), round_length(width), 1 if spacing.planar else round_length(height)])
        if np.prod(extent / size + 1) <= _MOST_PROPOSED:
            return size
        width *= 1.2
        height *= 1.1


class _Mask:
    """The test that keeps the places near the samples, below the topography and inside the wireframe."""

    def __init__(
        self, settings: TargetSettings, distance: tuple[float, float] | None, samples: Floats, files: Files, work: Work
    ) -> None:
        self.distance = distance
        self.findings: list[Finding] = []
        self._samples = samples
        self._work = work
        self._below = files.mesh(settings.below, ("targets", "below")) if settings.below else None
        self._inside = files.mesh(settings.inside, ("targets", "inside")) if settings.inside else None

    def of_grid(self, grid: Grid, active: Flags) -> Flags:
        """Return which of a grid's active blocks to keep, as (z, y, x) flags."""
        if not (self.distance or self._below or self._inside):
            return active
        kept = active.copy()
        kept[active] = self.of_targets(Blocks(grid, active), "block")
        return kept

    def of_targets(self, targets: Targets, noun: str) -> Flags:
        """Return which targets to keep, or raise InputError if none. `noun` is what they are, for the messages."""
        count = len(targets)
        kept = np.ones(count, bool)
        if self.distance:
            across, vertical = self.distance
            scale = np.array([across, across, vertical if self._samples[:, 2].any() else np.inf])
            tree = KDTree(self._samples / scale)

            def near(start: int) -> Flags:
                places = targets.coordinates_of(np.arange(start, min(start + _BATCH, count)))
                distances, _ = tree.query(places / scale, distance_upper_bound=1 + 1e-9)
                return distances < np.inf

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
    """Return the layout of a table of points. Those with no elevation lie in the plane of planar samples."""
    places = reader.coordinates()
    if not reader.column("z"):
        if not prepared.spacing.planar:
            reader.required("z")  # raises the usual error for a missing column
        places[:, 2] = np.median(prepared.samples.coordinates[:, 2])
    lost = np.isnan(places).any(axis=1)
    if lost.any():
        where = place(reader.table.name, reader.table.rows[lost].tolist())
        raise InputError(f"{where}: a coordinate is missing. Fill it in, or remove the row.")
    kept = mask.of_targets(Points(places), "point")
    rocks = None
    if settings.rock:
        rocks = read_rocks(reader, reader.called(settings.rock, ("targets", "rock")), sample_settings)[kept]
    densities = None
    if settings.density:
        densities = reader.measurements(reader.called(settings.density, ("targets", "density")))[kept]
    findings = (*reader.findings, *mask.findings)
    return Layout(Points(places[kept]), rocks, densities, distance=mask.distance, findings=findings)


def _imported(reader: Reader, settings: TargetSettings, sample_settings: SampleSettings, mask: _Mask) -> Layout:
    """Return the layout of an imported block model, with its rows put in the order of the grid."""
    model = read_block_model(reader, settings, sample_settings)
    cells = np.asarray(np.ravel_multi_index(tuple(model.indices.T), model.grid.count, order="F"))
    in_model = np.zeros(model.grid.count[::-1], bool)
    in_model.flat[cells] = True
    active = mask.of_grid(model.grid, in_model)
    rows = np.flatnonzero(active.ravel()[cells])
    order = np.argsort(cells[rows])
    already_in_order = np.all(np.diff(order) > 0)
    return Layout(
        targets=Blocks(model.grid, active),
        rocks=None if model.rocks is None else model.rocks[rows[order]],
        densities=None if model.densities is None else model.densities[rows[order]],
        file_order=None if already_in_order else np.argsort(order),
        distance=mask.distance,
        findings=(*reader.findings, *mask.findings),
    )
