"""The moving neighbourhood: the nearest samples in an ellipsoid, spread over its sectors."""

import heapq
from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats, Integers, Triple, triple
from geocore.compiled import inlined, kernel
from geocore.data.spacing import Spacing
from geocore.simulation.simulation_settings import SimulationSettings
from geocore.storable import storable
from geocore.variography.angles import axes_from_angles
from geocore.variography.model import Coregionalisation

_LEAF_SIZE = 12


@storable("Neighbourhood", "samples radii angles sectors")
@dataclass(frozen=True)
class Neighbourhood:
    """A neighbourhood takes the nearest samples by an ellipsoid's measure.

    With sectors (octants; quadrants in two dimensions) no sector gives more than twice its even share,
    so that one hole cannot crowd out the rest, unless the others have too few to make up the number.
    """

    samples: int
    radii: Triple
    angles: Triple = (0, 0, 0)
    sectors: bool = True

    @classmethod
    def following(cls, model: Coregionalisation, samples: int, radius: float, sectors: bool) -> "Neighbourhood":
        """Return an ellipsoid shaped like the model where it has lost half its continuity, `radius` at its longest."""
        lengths = np.array(model.distances_to(0.5))
        return cls(samples, triple(radius * lengths / lengths.max()), model.angles, sectors)

    @property
    def reduction(self) -> Floats:
        """Return the (3, 3) matrix that takes a separation to one measured in radii."""
        return axes_from_angles(self.angles) / np.array(self.radii)[:, None]


def search_neighbourhood(settings: SimulationSettings, model: Coregionalisation, spacing: Spacing) -> Neighbourhood:
    """Return the neighbourhood that the settings ask for, shaped like the model.

    By default it reaches as far as the model has continuity, and at least three holes away, to two significant figures.
    """
    radius = settings.radius
    if not radius:
        farthest = max(*model.distances_to(0.99), 3 * spacing.sparse)
        radius = float(f"{farthest:.2g}")
    return Neighbourhood.following(model, settings.neighbours, radius, settings.sectors)


class Search:
    """A search indexes the samples for one neighbourhood, in a k-d tree that can be pruned by sector."""

    def __init__(self, coordinates: Floats, neighbourhood: Neighbourhood) -> None:
        self.neighbourhood = neighbourhood
        self._origin = coordinates[0]
        self._reduction = neighbourhood.reduction
        reduced = self._reduce(coordinates)
        dimensions = int(np.count_nonzero(np.ptp(reduced, axis=0) > 1e-9))
        self._sectors = 2 ** max(dimensions, 1)
        self._order, self._spans, self._boxes = build_tree(reduced)
        self._reduced = reduced[self._order]

    def _reduce(self, coordinates: Floats) -> Floats:
        """Return coordinates along the ellipsoid's axes, in radii from the first sample."""
        return (coordinates - self._origin) @ self._reduction.T

    def nearest(self, centres: Floats, samples: int) -> tuple[Integers, Floats]:
        """Return the samples for each centre, in order of their number and padded with -1, and each centre's reach.

        The reach is the distance, in radii, of the farthest sample taken; 1 if the ellipsoid holds no more.
        """
        total = len(self._order)
        samples = min(samples, total)
        per_sector = -(-2 * samples // self._sectors) if self.neighbourhood.sectors else samples
        chosen, reach = _nearest(self._reduce(centres), self._reduced, self._spans, self._boxes, samples, per_sector)
        if samples == total:
            reach[:] = 1
        # The padding of -1 picks the appended total, which sorts last.
        numbers = np.sort(np.append(self._order, total)[chosen], axis=1)
        return np.where(numbers < total, numbers, -1), reach


def build_tree(points: Floats) -> tuple[Integers, Integers, Floats]:
    """Return a k-d tree: the order of the points, and each node's span of that order and bounding box.

    Spans are (nodes, start and stop), and boxes (nodes, lowest and highest corner, 3).
    The root is node 1, and node n has children 2n and 2n + 1.
    """
    leaves = 2 ** max(int(np.ceil(np.log2(len(points) / _LEAF_SIZE))), 0)
    order = np.arange(len(points))
    spans = np.zeros((2 * leaves, 2), np.int64)
    boxes = np.zeros((2 * leaves, 2, 3))
    spans[1] = 0, len(points)
    for node in range(1, 2 * leaves):
        start, stop = spans[node]
        node_points = points[order[start:stop]]
        boxes[node] = node_points.min(axis=0), node_points.max(axis=0)
        if node < leaves:
            half = (stop - start) // 2
            widest = np.argmax(boxes[node, 1] - boxes[node, 0])
            order[start:stop] = order[start:stop][np.argsort(node_points[:, widest], kind="stable")]
            spans[2 * node] = start, start + half
            spans[2 * node + 1] = start + half, stop
    return order, spans, boxes


@kernel
def _nearest(
    centres: Floats, points: Floats, spans: Integers, boxes: Floats, samples: int, per_sector: int
) -> tuple[Integers, Floats]:
    """Return the (centres, samples) nearest points within one radius, padded with -1, and each centre's reach.

    Coordinates are in radii. The points are in the order of `build_tree`, and are numbered in it.
    """
    chosen = np.full((len(centres), samples), -1)
    reach = np.ones(len(centres))
    passed_over = np.empty(samples, np.int64)  # points of full sectors, which make up any shortfall
    held = np.empty(8, np.int64)  # points taken from each sector
    for number, centre in enumerate(centres):
        taken = 0
        passed = 0
        held[:] = 0
        # Nodes (positive) and points (not) share one queue, so points leave it nearest first.
        queue = [(0.0, 1)]
        while queue and taken < samples:
            squared, entry = heapq.heappop(queue)
            if squared > 1:
                break
            if entry <= 0:
                sector = _sector(points[-entry], centre)
                if held[sector] < per_sector:
                    held[sector] += 1
                    chosen[number, taken] = -entry
                    taken += 1
                    if taken == samples:
                        reach[number] = np.sqrt(squared)
                elif taken + passed < samples:
                    passed_over[passed] = -entry
                    passed += 1
            elif taken + passed >= samples and _only_full_sectors(boxes[entry], centre, held, per_sector):
                continue
            elif 2 * entry < len(spans):
                for child in (2 * entry, 2 * entry + 1):
                    heapq.heappush(queue, (box_gap(boxes, child, centre), child))
            else:
                for point in range(spans[entry, 0], spans[entry, 1]):
                    heapq.heappush(queue, (_point_gap(points, point, centre), -point))
        for spare in range(min(passed, samples - taken)):
            chosen[number, taken + spare] = passed_over[spare]
            if taken + spare + 1 == samples:
                reach[number] = np.sqrt(_point_gap(points, passed_over[spare], centre))
    return chosen, reach


@kernel
def _sector(point: Floats, centre: Floats) -> int:
    """Return the octant of a point about a centre, with one bit for each axis along which it lies beyond it."""
    return int(point[0] > centre[0]) + 2 * int(point[1] > centre[1]) + 4 * int(point[2] > centre[2])


@kernel
def _only_full_sectors(box: Floats, centre: Floats, held: Integers, per_sector: int) -> bool:
    """Return whether every sector that a box touches already holds its share of the samples."""
    lowest, highest = _sector(box[0], centre), _sector(box[1], centre)
    room = 0
    for sector in range(8):
        touched = sector & lowest == lowest and sector | highest == highest
        room += touched and held[sector] < per_sector
    return room == 0


@inlined
def _point_gap(points: Floats, point: int, centre: Floats) -> float:
    """Return the squared distance from a centre to one of the points."""
    squared = 0.0
    for axis in range(3):
        squared += (points[point, axis] - centre[axis]) ** 2
    return squared


@inlined
def box_gap(boxes: Floats, node: int, centre: Floats) -> float:
    """Return the squared distance from a centre to the box of a tree's node, which is zero inside it."""
    squared = 0.0
    for axis in range(3):
        squared += max(boxes[node, 0, axis] - centre[axis], centre[axis] - boxes[node, 1, axis], 0.0) ** 2
    return squared
