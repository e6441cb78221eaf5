"""How far a place is from its nearest holes."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geocore.arrays import Floats, Integers
from geocore.compiled import kernel
from geocore.data.samples import Samples
from geocore.data.spacing import Spacing
from geocore.simulation.neighbourhood import box_gap, build_tree

_STACK_SIZE = 128  # a search holds about one node for each level of the tree


class Drilling:
    """The samples and their holes are kept in a search tree, to measure how well a place is drilled."""

    def __init__(self, coordinates: Floats, holes: Integers) -> None:
        """Build the tree of (samples, 3) coordinates, given the number of each one's hole."""
        order, self._spans, self._boxes = build_tree(coordinates)
        self._points = coordinates[order]
        self._holes = holes[order]

    def distances(self, places: Floats, count: int, limit: float) -> Floats:
        """Return the distance from each place to its nearest hole, to the next, and so on: (places, count).

        A hole is as near as its nearest sample. Distances past `limit` are infinite.
        """
        places = np.ascontiguousarray(places)
        return _distances(places, self._points, self._holes, self._spans, self._boxes, count, limit)


def holes_of(samples: Samples, spacing: Spacing) -> Integers:
    """Return the number of each sample's hole. Samples without hole names are grouped into holes by their places."""
    holes = samples.hole_numbers
    if holes is None:
        return _inferred_holes(samples.coordinates, min(3 * spacing.along, spacing.across / 2))
    return holes


def _inferred_holes(places: Floats, step: float) -> Integers:
    """Return a hole number for each sample: a hole's samples lie above one another, or follow within a step."""
    count = len(places)
    plan = np.round(places[:, :2], 1)
    _, first_in_column, column = np.unique(plan, axis=0, return_index=True, return_inverse=True)
    # The nearest of all is the sample itself. A neighbour that is past the step comes back as `count`.
    _, nearest = KDTree(places).query(places, k=[2, 3, 4], distance_upper_bound=step)
    partners = np.column_stack([nearest, first_in_column[column]])
    samples, slots = np.nonzero(partners < count)
    links = coo_array((np.ones(len(samples)), (samples, partners[samples, slots])), (count, count))
    _, holes = connected_components(links)
    return holes.astype(np.int64)


@kernel
def _distances(
    places: Floats, points: Floats, holes: Integers, spans: Integers, boxes: Floats, count: int, limit: float
) -> Floats:
    """Return the (places, count) distances to the nearest holes, by a depth-first search of the tree.

    `spans` and `boxes` are from `build_tree`, and `points` and their `holes` are in its order.
    """
    distances = np.empty((len(places), count))
    best_holes = np.empty(count, np.int64)
    stack = np.empty(_STACK_SIZE, np.int64)
    beyond = limit * limit * (1 + 1e-9)  # so that a hole exactly at the limit counts
    for number in range(len(places)):
        place = places[number]
        best = distances[number]  # in rising order, and squared until the search ends
        best[:] = beyond
        best_holes[:] = -1
        stack[0] = 1  # the root
        depth = 1
        while depth:
            depth -= 1
            node = stack[depth]
            if box_gap(boxes, node, place) >= best[-1]:
                continue
            if 2 * node < len(spans):
                # The nearer child goes on top: what it yields may rule out the other.
                farther = int(box_gap(boxes, 2 * node, place) < box_gap(boxes, 2 * node + 1, place))
                stack[depth] = 2 * node + farther
                stack[depth + 1] = 2 * node + 1 - farther
                depth += 2
                continue
            for point in range(spans[node, 0], spans[node, 1]):
                squared = (
                    (points[point, 0] - place[0]) ** 2
                    + (points[point, 1] - place[1]) ** 2
                    + (points[point, 2] - place[2]) ** 2
                )
                # A hole is listed once, so a sample competes with its own hole's entry, or else with the last.
                rank = 0
                while rank < count - 1 and best_holes[rank] != holes[point]:
                    rank += 1
                if squared < best[rank]:
                    while rank and best[rank - 1] > squared:
                        best[rank] = best[rank - 1]
                        best_holes[rank] = best_holes[rank - 1]
                        rank -= 1
                    best[rank] = squared
                    best_holes[rank] = holes[point]
        for rank in range(count):
            best[rank] = np.sqrt(best[rank]) if best_holes[rank] >= 0 else np.inf
    return distances
