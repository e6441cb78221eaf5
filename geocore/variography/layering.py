"""Finding the plane in which neighbouring holes are most alike.

In a thinly layered deposit, holes are correlated only within a few degrees of the layering. A fan of directions is far
too coarse to see that, and a fit that starts outside those few degrees finds no continuity between holes at all.
"""

import numpy as np
from scipy.spatial import KDTree

from geocore.arrays import Floats
from geocore.data.spacing import Spacing

_MOST_HEADS = 4000  # samples from which pairs start
_MOST_PAIRS = 200_000
_REACH = 1.6  # in spacings of the holes
_POLES = 1500  # about four degrees apart
_CELLS_A_UNIT = 25  # of each component of a pair's direction, so that cells are about two degrees wide
_WIDTHS = np.sin(np.radians([3, 10]))  # of the bands round a plane that are tried


def poles_of_layering(coordinates: Floats, scores: Floats, spacing: Spacing) -> list[Floats]:
    """Return the unit normals of planes along which neighbouring holes are most correlated, one for each band width.

    `scores` is (samples, columns), standardised. A plane is judged by the standardised excess of the products of the
    pairs that lie near it.
    """
    directions, products = _pairs(coordinates, scores, spacing)
    if not len(products):
        return []
    cells = np.round(directions * _CELLS_A_UNIT).astype(np.int64) @ (4 * _CELLS_A_UNIT) ** np.arange(3)
    _, first, cell, counts = np.unique(cells, return_index=True, return_inverse=True, return_counts=True)
    excess = np.bincount(cell, products - products.mean()).astype(np.float32)
    poles = hemisphere(_POLES)
    off_plane = (poles @ directions[first].T).astype(np.float32) ** 2
    best = []
    for width in _WIDTHS:
        nearness = np.maximum(1 - off_plane / np.float32(width**2), 0)
        best.append(poles[np.argmax(nearness @ excess / np.sqrt(nearness**2 @ counts.astype(np.float32) + 1))])
    return best


def _pairs(coordinates: Floats, scores: Floats, spacing: Spacing) -> tuple[Floats, Floats]:
    """Return the unit direction of pairs about a hole spacing apart, and the mean product of their scores."""
    reach = _REACH * max(spacing.across, spacing.sparse / 1.5)
    tree = KDTree(coordinates)
    heads = np.random.default_rng(0).permutation(len(coordinates))[:_MOST_HEADS]
    partners = tree.query_ball_point(coordinates[heads[:100]], reach, return_length=True).mean()
    heads = heads[: int(_MOST_PAIRS / partners) + 1]
    pairs = KDTree(coordinates[heads]).sparse_distance_matrix(tree, reach, output_type="ndarray")
    pairs = pairs[pairs["v"] > spacing.across / 2]
    first = heads[pairs["i"]]
    separations = coordinates[pairs["j"]] - coordinates[first]
    # A pair and its reverse lie along one direction.
    directions = separations / pairs["v"][:, None] * np.where(separations[:, :1] < 0, -1, 1)
    return directions, np.einsum("pf,pf->p", scores[first], scores[pairs["j"]]) / scores.shape[1]


def hemisphere(count: int) -> Floats:
    """Return unit vectors spread evenly over the upper hemisphere, on a Fibonacci spiral from the vertical."""
    heights = 1 - np.arange(count) / count
    turns = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    radii = np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(turns), radii * np.sin(turns), heights])
