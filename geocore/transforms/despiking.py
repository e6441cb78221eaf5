"""Breaking ties, so that rounded assays and detection limits can be made Gaussian."""

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import rankdata

from geocore.arrays import Floats

_NEIGHBOURS = 8
# Both nudges vanish in float32, so a realisation returns the tied value itself.
_RELATIVE_NUDGE = 1e-9
_NUDGE_AT_ZERO = 1e-60


def despike(data: Floats, coordinates: Floats, seed: int = 0) -> Floats:
    """Separate equal values by a negligible amount: in order of their local average, then at random."""
    nearest = np.arange(1, min(_NEIGHBOURS + 1, len(data)) + 1)
    _, neighbours = KDTree(coordinates).query(coordinates, k=nearest)
    random = np.random.default_rng(seed)
    # Averaging ranks keeps one extreme neighbour from deciding the order.
    columns = [_separate(values, rankdata(values)[neighbours].mean(axis=1), random) for values in data.T]
    return np.column_stack(columns)


def _separate(values: Floats, local_average: Floats, random: np.random.Generator) -> Floats:
    order = np.lexsort((random.random(len(values)), local_average, values))
    distinct, first, sizes = np.unique(values[order], return_index=True, return_counts=True)
    if len(distinct) == 1:
        return values  # a constant must still be seen as one
    room = np.minimum(np.abs(distinct) * _RELATIVE_NUDGE + _NUDGE_AT_ZERO, np.diff(distinct, append=np.inf) / 2)
    tie = np.repeat(np.arange(len(distinct)), sizes)
    separated = np.empty_like(values)
    separated[order] = distinct[tie] + room[tie] * (np.arange(len(values)) - first[tie]) / sizes[tie]
    return separated
