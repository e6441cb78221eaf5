"""Breaking ties, so that rounded assays and detection limits can be made Gaussian."""

import numpy as np
from scipy.spatial import KDTree

from geocore.arrays import Floats

_NEIGHBOURS = 8
# Both nudges vanish in float32, so a realisation returns the tied value itself.
_RELATIVE_NUDGE = 1e-9
_NUDGE_AT_ZERO = 1e-60


def despike(data: Floats, coordinates: Floats, seed: int = 0) -> Floats:
    """Separate equal values by a negligible amount: in order of their local average, then at random."""
    random, separated, neighbours, held = np.random.default_rng(seed), data.copy(), None, None
    for values, known in zip(separated.T, ~np.isnan(data.T), strict=True):
        if held is None or not np.array_equal(known, held):
            places, held = coordinates[known], known
            _, neighbours = KDTree(places).query(places, k=np.arange(1, min(_NEIGHBOURS + 1, len(places)) + 1))
        # Averaging ranks keeps one extreme neighbour from deciding the order.
        values[known] = _separate(values[known], _ranks(values[known])[neighbours].mean(axis=1), random)
    return separated


def _ranks(values: Floats) -> Floats:
    """Ties share their mean rank. Importing scipy.stats for this would add a tenth to a short run."""
    _, tie, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(sizes) - (sizes - 1) / 2)[tie]


def _separate(values: Floats, local_average: Floats, random: np.random.Generator) -> Floats:
    order = np.lexsort((random.random(len(values)), local_average, values))
    distinct, first, sizes = np.unique(values[order], return_index=True, return_counts=True)
    room = np.minimum(np.abs(distinct) * _RELATIVE_NUDGE + _NUDGE_AT_ZERO, np.diff(distinct, append=np.inf) / 2)
    tie = np.repeat(np.arange(len(distinct)), sizes)
    separated = np.empty_like(values)
    separated[order] = distinct[tie] + room[tie] * (np.arange(len(values)) - first[tie]) / sizes[tie]
    return separated
