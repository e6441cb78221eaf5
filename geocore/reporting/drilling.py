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


class Drilling:
    def __init__(self, samples: Samples, spacing: Spacing) -> None:
        holes = samples.hole_numbers
        if holes is None:
            holes = _strings(samples.coordinates, min(3 * spacing.along, spacing.across / 2))
        order, self._spans, self._boxes = build_tree(samples.coordinates)
        self._points, self._holes = samples.coordinates[order], holes[order]

    def distances(self, places: Floats, count: int, limit: float) -> Floats:
        """(places, count): to the nearest hole, to the next, and so on. Infinite past the limit."""
        return _distances(
            np.ascontiguousarray(places), self._points, self._holes, self._spans, self._boxes, count, limit
        )


def _strings(places: Floats, step: float) -> Integers:
    """Without hole names, a hole is the samples that lie above one another or follow one another within a step."""
    _, first, column = np.unique(np.round(places[:, :2], 1), axis=0, return_index=True, return_inverse=True)
    _, near = KDTree(places).query(places, k=[2, 3, 4], distance_upper_bound=step)
    others = np.column_stack([near, first[column]])
    own, which = np.nonzero(others < len(places))
    return connected_components(coo_array((np.ones(len(own)), (own, others[own, which])), (len(places),) * 2))[
        1
    ].astype(np.int64)


@kernel
def _distances(
    places: Floats, points: Floats, holes: Integers, spans: Integers, boxes: Floats, count: int, limit: float
) -> Floats:
    found, owners, stack = np.empty((len(places), count)), np.empty(count, np.int64), np.empty(128, np.int64)
    beyond = limit * limit * (1 + 1e-9)
    for number in range(len(places)):
        place, best = places[number], found[number]
        best[:], owners[:], stack[0], depth = beyond, -1, 1, 1
        while depth:
            depth -= 1
            node = stack[depth]
            if box_gap(boxes, node, place) >= best[-1]:
                continue
            if 2 * node < len(spans):
                farther = int(box_gap(boxes, 2 * node, place) < box_gap(boxes, 2 * node + 1, place))
                stack[depth], stack[depth + 1] = 2 * node + farther, 2 * node + 1 - farther
                depth += 2
                continue
            for point in range(spans[node, 0], spans[node, 1]):
                squared = (
                    (points[point, 0] - place[0]) ** 2
                    + (points[point, 1] - place[1]) ** 2
                    + (points[point, 2] - place[2]) ** 2
                )
                at = 0
                while at < count - 1 and owners[at] != holes[point]:
                    at += 1
                if squared < best[at]:
                    while at and best[at - 1] > squared:
                        best[at], owners[at] = best[at - 1], owners[at - 1]
                        at -= 1
                    best[at], owners[at] = squared, holes[point]
        for at in range(count):
            best[at] = np.sqrt(best[at]) if owners[at] >= 0 else np.inf
    return found
