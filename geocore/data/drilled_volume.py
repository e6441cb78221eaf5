"""The volume that a pattern of holes has tested: between neighbouring holes, and a little past the outer ones."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.ndimage import binary_dilation
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree

from geocore.arrays import Flags, Floats, Integers
from geocore.compiled import kernel
from geocore.data.grid import Grid
from geocore.data.holes import Holes
from geocore.data.spacing import Spacing

_LONE = 4  # times the usual spacing, from which a hole is a scout
_LEAST_PATTERN = 15  # holes that make a wider pattern of their own, and so are not scouts
_JOINED = 2.5  # times their spacing, within which holes are always joined
_FEW = 4  # holes, which show no pattern
_SPACING_OF_FEW = 100  # metres at most, and a quarter of that for a single hole
_FARTHEST = 100  # metres past the last hole
_BATCH = 250_000


@dataclass(frozen=True)
class DrilledVolume:
    """The space between neighbouring holes, as the short simplices of a Delaunay triangulation of their samples."""

    spacing: float  # the usual distance between holes, scouts aside
    reach: tuple[float, float]  # past the samples: horizontal, vertical
    holes: Holes
    scouts: Flags  # (holes,): too far from the rest to have blocks
    vertices: Floats  # (vertices, 3)
    simplices: Integers  # (simplices, 4) tetrahedra, or (simplices, 3) triangles for planar data
    edges: Integers  # (edges, 2), also where they bound no simplex, as along a single fence of holes

    @property
    def samples(self) -> Floats:
        """Return the (samples, 3) coordinates of the samples that are not in scouts."""
        return self.holes.coordinates[~self.scouts[self.holes.numbers]]

    @property
    def content(self) -> float:
        """Return the volume between the holes, or the area for planar data."""
        corners = self.vertices[self.simplices][..., : self.simplices.shape[1] - 1]
        sides = corners[:, 1:] - corners[:, :1]
        return float(abs(np.linalg.det(sides)).sum() / (6 if sides.shape[1] == 3 else 2))

    def blocks_between(self, grid: Grid) -> Flags:
        """Return (z, y, x) flags of the blocks between the holes, or within reach of those, or that hold a sample."""
        # Marked blocks already stand out by up to half their size.
        radii = np.maximum(np.array(self.reach)[[0, 0, 1]] / grid.size - 0.25, 1e-6)
        margin = radii.astype(np.int64)  # since holes just outside the grid reach into it
        between = np.zeros((grid.count + 2 * margin)[::-1], bool)
        dimensions = self.simplices.shape[1] - 1
        vertices = _in_blocks(self.vertices, grid) + margin
        corners = vertices[self.simplices][..., :dimensions]
        sides = corners[:, 1:] - corners[:, :1]
        solid = abs(np.linalg.det(sides)) > 1e-9
        _fill(between, np.ascontiguousarray(corners[solid]), np.linalg.inv(sides[solid]))
        # A sheet of intercepts may be too thin to hold the centre of any block.
        for share in np.arange(1, 6) / 6:
            _mark(between, share * vertices[self.edges[:, 0]] + (1 - share) * vertices[self.edges[:, 1]])
        offsets = np.ogrid[tuple(slice(-side, side + 1) for side in margin)]
        ball = np.transpose(sum((offset / radius) ** 2 for offset, radius in zip(offsets, radii, strict=True)) <= 1)
        within = tuple(slice(side, side + count) for side, count in zip(margin, grid.count, strict=True))
        between = binary_dilation(between, ball)[within[::-1]].copy()
        self._clear_unsampled(between, grid)
        _mark(between, _in_blocks(self.samples, grid))
        return between

    def _clear_unsampled(self, between: Flags, grid: Grid) -> None:
        """Unflag the blocks nearer to a long unsampled stretch of hole than to a sample, as between two seams."""
        holes = self.holes
        steps = np.diff(holes.coordinates, axis=0)
        lengths = np.linalg.norm(steps, axis=1)
        in_hole = (np.diff(holes.numbers) == 0) & ~self.scouts[holes.numbers[1:]]
        if holes.scattered or not in_hole.any():
            return
        usual = np.median(lengths[in_hole])
        unsampled = holes.depths[1:, 0] - holes.depths[:-1, 1]
        unsampled = np.where(np.isnan(unsampled), lengths - usual, unsampled)
        gaps = np.flatnonzero(in_hole & (unsampled > 2 * max(grid.size[2], usual)))
        if not len(gaps):
            return
        pieces = np.minimum(np.ceil(lengths[gaps] / max(grid.size[2], usual)), 200).astype(np.int64)
        barren = [
            holes.coordinates[gap] + np.arange(1, count)[:, None] / count * steps[gap]
            for gap, count in zip(gaps, pieces, strict=True)
        ]
        samples = self.samples
        tree = KDTree(np.vstack([samples, *barren]))
        cells = np.flatnonzero(between)
        for batch in np.array_split(cells, len(cells) // _BATCH + 1):
            centres = grid.centres(np.column_stack(np.unravel_index(batch, grid.count, order="F")))
            between.flat[batch] = tree.query(centres)[1] < len(samples)


def drilled_volume(holes: Holes, spacing: Spacing, metre: float) -> DrilledVolume:
    """Return the volume that some holes have tested. `metre` is a metre in the study's unit of length.

    Every hole has one say in the spacing, so that a few long scouts cannot widen it.
    """
    spacings = holes.spacings()
    if len(holes) <= _FEW:
        spacings = np.minimum(spacings, _SPACING_OF_FEW * metre / (4 if len(holes) == 1 else 1))
    scouts = _far_apart(spacings)
    usual = float(np.median(spacings[~scouts]))
    chosen = _thinned(holes, spacings) & ~scouts[holes.numbers]
    vertices = holes.coordinates[chosen]
    numbers = holes.numbers[chosen]
    sparse = np.percentile(spacings[~scouts], 80)
    longest = _JOINED * np.maximum(spacings[numbers], sparse)
    longest = np.maximum(longest, _between_sections(holes.at(0.5)[~scouts], usual))
    simplices, edges = _short_simplices(vertices[:, : 2 if spacing.planar else 3], longest)
    scouts |= _in_small_groups(numbers[edges], len(holes))
    simplices = simplices[~scouts[numbers[simplices[:, 0]]]]
    edges = edges[~scouts[numbers[edges[:, 0]]] & (numbers[edges[:, 0]] != numbers[edges[:, 1]])]
    horizontal = usual / 2 if spacing.planar else min(usual / 2, _FARTHEST * metre)
    vertical = horizontal
    if not holes.scattered:
        # Nothing says what lies under the end of a steep hole, but a flat one speaks for the rock above and below.
        runs = (holes.coordinates[holes.lasts] - holes.coordinates[holes.firsts])[~scouts]
        lean = np.linalg.norm(runs[:, :2], axis=1) / np.maximum(np.linalg.norm(runs, axis=1), 1e-9)
        vertical = max(spacing.along, horizontal * float(np.median(lean)))
    reach = float(f"{horizontal:.2g}"), float(f"{vertical:.2g}")
    return DrilledVolume(usual, reach, holes, scouts, vertices, simplices, edges)


def _far_apart(spacings: Floats) -> Flags:
    """Return which holes are far from any others, unless enough of them are evenly spaced to be a wider pattern."""
    usual = np.median(spacings)
    far = spacings > _LONE * usual
    if far.any():
        wider = np.median(spacings[far])
        if np.sum(far & (abs(spacings / wider - 1) < 0.25)) >= max(_LEAST_PATTERN, far.sum() / 2):
            return np.asarray(spacings > 2 * wider)
    return far


def _thinned(holes: Holes, spacings: Floats) -> Flags:
    """Return the samples that outline the holes: the ends of each unbroken run, and one in each half spacing."""
    steps = np.linalg.norm(np.diff(holes.coordinates, axis=0), axis=1)
    travelled = np.append(0, np.cumsum(steps))
    travelled -= travelled[holes.firsts][holes.numbers]
    piece = spacings[holes.numbers] / 2
    breaks = (np.diff(holes.numbers) != 0) | (steps > piece[1:])
    return np.append(True, breaks | (np.diff(travelled // piece) != 0)) | np.append(breaks, True)


def _between_sections(middles: Floats, usual: float) -> float:
    """Return a distance that spans the ordinary gaps of a pattern, whose sections may be far wider than its holes."""
    if len(middles) <= _FEW:
        return _JOINED * usual
    centred = middles - middles.mean(axis=0)
    plane = np.linalg.eigh(centred.T @ centred)[1][:, 1:]  # plan for a blanket, and long section for a steep lode
    places = centred @ plane
    corners = places[_triangulated(places)]
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    ordinary = np.percentile(longest, 60) if len(longest) else 0
    return float(np.clip(1.3 * ordinary, _JOINED * usual, 10 * usual))


def _triangulated(places: Floats) -> Integers:
    """Return the Delaunay simplices of places in two or three dimensions, even if they are few, flat or regular."""
    count, dimensions = places.shape
    scaled = (places - places.mean(axis=0)) / max(np.ptp(places, axis=0).max(), 1e-9)
    scaled += np.random.default_rng(0).normal(0, 1e-6, scaled.shape)
    frame = 10 * (np.argwhere(np.ones((2,) * dimensions)) - 0.5)
    simplices = Delaunay(np.vstack([scaled, frame])).simplices
    return simplices[np.all(simplices < count, axis=1)] if count > dimensions + 1 else np.empty_like(simplices[:0])


def _short_simplices(vertices: Floats, longest: Floats) -> tuple[Integers, Integers]:
    """Return the simplices whose every edge is short, and all short edges. `longest` is the limit at each vertex."""
    simplices = _triangulated(vertices)
    pairs = np.sort(simplices[:, list(combinations(range(simplices.shape[1]), 2))], axis=2).astype(np.int64)
    keys, which = np.unique(pairs @ [len(vertices), 1], return_inverse=True)
    edges = np.column_stack(np.divmod(keys, len(vertices)))
    lengths = np.linalg.norm(vertices[edges[:, 0]] - vertices[edges[:, 1]], axis=1)
    # Where close drilling meets wide, the wider pattern decides, up to a few times the closer one's limit.
    short = lengths <= np.minimum(longest[edges].max(axis=1), _LONE * longest[edges].min(axis=1))
    return simplices[short[which].reshape(pairs.shape[:2]).all(axis=1)], edges[short]


def _in_small_groups(links: Integers, count: int) -> Flags:
    """Return which holes are joined to two others at most, if the main group is far larger."""
    graph = coo_array((np.ones(len(links), bool), tuple(links.T)), shape=(count, count))
    groups = connected_components(graph, directed=False)[1]
    sizes = np.bincount(groups)
    return np.asarray((sizes <= 3) & (4 * sizes < sizes.max()))[groups]


def _in_blocks(places: Floats, grid: Grid) -> Floats:
    """Return (places, 3) coordinates in blocks from a grid's origin, along its own axes."""
    return (places - grid.origin) @ np.linalg.inv(grid.steps)


def _mark(flags: Flags, places: Floats) -> None:
    """Flag the (z, y, x) blocks that hold some places, which are in blocks from the origin."""
    indices = np.floor(places[:, ::-1]).astype(np.int64)
    flags[*indices[np.all((indices >= 0) & (indices < flags.shape), axis=1)].T] = True


@kernel
def _fill(flags: Flags, corners: Floats, inverses: Floats) -> None:
    """Flag the (z, y, x) blocks whose centres lie in any simplex. A triangle flags every bench.

    `corners` is (simplices, dimensions + 1, dimensions), in blocks from the origin. `inverses` turns an offset from
    the first corner into the barycentric weights of the others.
    """
    dimensions = corners.shape[2]
    first = np.zeros(3, np.int64)
    stop = np.array([flags.shape[2], flags.shape[1], flags.shape[0]])
    for simplex in range(len(corners)):
        for axis in range(dimensions):
            first[axis] = max(np.ceil(corners[simplex, :, axis].min() - 0.5), 0)
            stop[axis] = min(np.floor(corners[simplex, :, axis].max() + 0.5), flags.shape[2 - axis])
        for k in range(first[2], stop[2]):
            for j in range(first[1], stop[1]):
                for i in range(first[0], stop[0]):
                    centre = (i + 0.5, j + 0.5, k + 0.5)
                    least = 0.0
                    total = 0.0
                    for corner in range(dimensions):
                        weight = 0.0
                        for axis in range(dimensions):
                            weight += (centre[axis] - corners[simplex, 0, axis]) * inverses[simplex, axis, corner]
                        least = min(least, weight)
                        total += weight
                    if least > -1e-6 and total < 1 + 1e-6:
                        flags[k, j, i] = True
