"""The ground, taken from the collars of a study that has no topography."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.ndimage import maximum_filter
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from geocore.arrays import Flags, Floats, Texts
from geocore.data.holes import Holes, HoleStarts
from geocore.data.preparation import PreparedSamples
from geocore.data.targets import Blocks
from geocore.errors import counted, listing
from geocore.findings import Finding
from geocore.io.mesh import Mesh

_STEEPEST = 1.2  # rise over run, about 50°: that of a pit wall, and more than a hillside's
_ROUGHNESS = 10  # metres by which neighbouring collars may differ besides, as across a bench face
_FLATTEST_HOLE = np.sin(np.radians(15))  # holes from the surface point down more steeply
_MOST_IN_AIR = 0.05  # the share of the samples that a believable ground may pass beneath
_MOST_WITNESSES = 2000
_MOST_IN_ONE_SPLINE = 1500
_MOST_CELLS = 40_000
_BATCH = 250_000


@dataclass(frozen=True)
class Ground:
    """A smooth surface through some collars, which levels off past the outer ones."""

    collars: Floats  # (collars, 3)
    source: str  # what they are, in words: '55 collars'

    @cached_property
    def spacing(self) -> float:
        """Return the usual distance in plan between drill sites."""
        sites = np.unique(self.collars[:, :2], axis=0)
        if len(sites) == 1:
            return 1
        return float(np.median(KDTree(sites).query(sites, [min(len(sites), 5)])[0]))

    def elevations(self, plan: Floats) -> Floats:
        """Return the elevation of the ground at (places, 2) eastings and northings."""
        heights = self.collars[:, 2]
        nearest = KDTree(self.collars[:, :2]).query(plan, np.arange(min(len(heights), 12)) + 1)[1]
        lowest = heights[nearest].min(axis=1)
        highest = heights[nearest].max(axis=1)
        # A crest may rise above its collars and a slope may go on, but a spline left alone runs off without limit.
        margin = (highest - lowest) / 2
        return np.clip(self._spline(self._scaled(plan)), lowest - margin, highest + margin)

    def mesh_over(self, blocks: Blocks) -> Mesh:
        """Return the ground as triangles that cover some blocks in plan."""
        grid = blocks.grid
        area = np.count_nonzero(blocks.active.any(axis=0)) * grid.size[0] * grid.size[1]
        step = max(self.spacing / 6, np.sqrt(area / _MOST_CELLS), min(grid.size[:2]) / 4)
        corners = grid.origin + np.argwhere(np.ones((2, 2, 2))) * grid.count @ grid.steps
        origin = corners.min(axis=0)[:2] - step
        covered = np.zeros((np.ptp(corners, axis=0)[:2] // step).astype(np.int64) + 3, bool)
        for start in range(0, len(blocks), _BATCH):
            centres = blocks.coordinates_of(np.arange(start, min(start + _BATCH, len(blocks))))
            covered[*((centres[:, :2] - origin) // step).astype(np.int64).T] = True
        half_block = np.ceil(abs(grid.steps).sum(axis=0)[:2] / 2 / step).astype(np.int64)
        cells = np.argwhere(maximum_filter(covered, 2 * half_block + 1))
        halves = np.array([[0, 1, 1 + 1j], [0, 1 + 1j, 1j]])  # corners in plan are complex, to sort as single values
        vertices, which = np.unique((cells @ [1, 1j])[:, None] + halves.ravel(), return_inverse=True)
        plan = origin + step * np.column_stack([vertices.real, vertices.imag])
        return Mesh("the ground", np.column_stack([plan, self.elevations(plan)])[which.reshape(-1, 3)])

    def _scaled(self, plan: Floats) -> Floats:
        return (plan - self.collars[0, :2]) / self.spacing

    @cached_property
    def _spline(self) -> RBFInterpolator:
        """Return a thin-plate spline, smoothed a little so that twin collars at odds do not make it swing.

        A single line of collars gives no slope across it, and thousands need no curvature: both get a linear kernel.
        """
        plan = self._scaled(self.collars[:, :2])
        heights = self.collars[:, 2]
        if len(plan) > _MOST_IN_ONE_SPLINE:
            return RBFInterpolator(plan, heights, neighbors=16, kernel="linear", smoothing=0.01)
        kernel = "thin_plate_spline" if _breadth(plan) > 0.1 else "linear"
        return RBFInterpolator(plan, heights, kernel=kernel, smoothing=0.005)


def ground_of(prepared: PreparedSamples, holes: Holes, metre: float) -> tuple[Ground | None, list[Finding]]:
    """Return the ground through the collars and findings on those left out, or None and a finding that says why.

    `metre` is a metre in the study's unit of length.
    """
    if prepared.collars is None and holes.scattered:
        return None, [no_ground("the samples are not in holes that show where it is")]
    starts = prepared.collars or _tops(holes)
    are_collars = not np.isnan(holes.depths).any()
    collars = starts.coordinates
    roughness = _ROUGHNESS * metre
    in_workings = _in_workings(starts, holes, roughness / 2)
    buried = in_workings | _beneath_others(collars, roughness)
    if buried.all() or (buried.mean() > 1 / 3 and not _drilled_from_both(collars, in_workings, buried, roughness)):
        reason = "the holes seem to be drilled from underground" if are_collars else "the holes start at many levels"
        return None, [no_ground(reason)]
    at_surface = ~buried
    at_surface[~buried] = ~_beneath_others(collars[~buried] * [1, 1, -1], roughness)  # upside down, to find spikes
    count = int(at_surface.sum())
    source = counted(count, "collar") if are_collars else f"the tops of {counted(count, 'hole')}"
    ground = Ground(collars[at_surface], source)
    probes = holes.coordinates[:: len(holes.coordinates) // _MOST_WITNESSES + 1]
    if not count or np.mean(probes[:, 2] > ground.elevations(probes[:, :2]) + roughness) > _MOST_IN_AIR:
        return None, [no_ground("a surface through the collars would leave samples in the air")]
    if at_surface.all():
        return ground, []
    message = (
        f"The ground does not pass through the start of {counted(len(collars) - count, 'hole')}, underground or far "
        f"from the level of the rest{_named(starts.names[~at_surface])}. Check the elevation of any from the surface."
    )
    return ground, [Finding(message, warning=False)]


def no_ground(reason: str) -> Finding:
    """Return the warning that no ground limits the blocks, for some reason."""
    message = (
        f"There is no topography, and no ground was assumed, since {reason}. Any air counts as rock. "
        "If the blocks reach the surface, import a topography (targets.below)."
    )
    return Finding(message, basis="Ground", assumed=True)


def _named(names: Texts) -> str:
    """Return the names to end a sentence with, or '' if the holes have none."""
    return f": {listing(names)}" if all(names) else ""


def _tops(holes: Holes) -> HoleStarts:
    """Return where holes start, from their samples alone.

    That is back up the hole by the first sample's depth if it has one, and otherwise by half a sample.
    """
    strings = holes.counts > 1
    firsts = holes.firsts[strings]
    steps = holes.coordinates[firsts + 1] - holes.coordinates[firsts]
    lengths = np.maximum(np.linalg.norm(steps, axis=1), 1e-9)
    depths = holes.depths[firsts].mean(axis=1)
    depths = np.where(np.isnan(depths), np.minimum(lengths, np.median(lengths)) / 2, depths)
    return HoleStarts(holes.names[strings], holes.coordinates[firsts] - steps * (depths / lengths)[:, None])


def _in_workings(starts: HoleStarts, holes: Holes, radius: float) -> Flags:
    """Return which holes run level or upwards, or start within `radius` of one that does."""
    collars = starts.coordinates
    ends = holes.coordinates[holes.lasts]
    if np.array_equal(starts.names, holes.names[holes.counts > 1]):
        runs = ends[holes.counts > 1] - collars
    else:
        _, sampled, traced = np.intersect1d(starts.names, holes.names, return_indices=True)
        runs = np.zeros_like(collars)
        runs[sampled] = ends[traced] - collars[sampled]
    level = -runs[:, 2] < _FLATTEST_HOLE * np.linalg.norm(runs, axis=1)
    return np.asarray(KDTree(collars[level]).query(collars)[0] <= radius)


def _beneath_others(collars: Floats, roughness: float) -> Flags:
    """Return which collars lie lower than any slope allows: beneath two others, or directly beneath one."""
    witnesses = collars[:: len(collars) // _MOST_WITNESSES + 1]
    beneath = []
    for batch in np.array_split(collars, len(collars) // 1000 + 1):
        distances = cdist(batch[:, :2], witnesses[:, :2])
        overhead = witnesses[:, 2] - batch[:, 2:] > _STEEPEST * distances + roughness
        beneath.append((overhead.sum(axis=1) > 1) | np.any(overhead & (distances < roughness / 2), axis=1))
    return np.concatenate(beneath)


def _drilled_from_both(collars: Floats, in_workings: Flags, buried: Flags, roughness: float) -> bool:
    """Return whether a mine's workings lie under a spread of holes from the surface, and not just under a top level."""
    upper = collars[~buried]
    if not in_workings.any() or len(upper) < 5 or _breadth(upper[:, :2]) < roughness:
        return False
    return bool(np.median(upper[:, 2]) > np.percentile(collars[in_workings, 2], 90) + roughness)


def _breadth(plan: Floats) -> float:
    """Return the standard deviation of (places, 2) coordinates across the line that fits them best."""
    centred = plan - plan.mean(axis=0)
    return float(np.sqrt(max(np.linalg.eigvalsh(centred.T @ centred / len(plan))[0], 0)))
