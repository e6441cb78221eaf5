"""Breaking ties, so that rounded assays and detection limits can be made Gaussian."""

import numpy as np
from scipy.spatial import KDTree

from geocore.arrays import Flags, Floats, Integers

_NEIGHBOURS = 8
# Both nudges vanish in float32, so a realisation returns the tied value itself.
_RELATIVE_NUDGE = 1e-9
_NUDGE_AT_ZERO = 1e-60


def despike(data: Floats, coordinates: Floats, seed: int = 0) -> Floats:
    """Return the data with equal values parted by a negligible amount: in order of local average, then at random.

    `data` is (samples, variables), and its NaNs stay.
    """
    random = np.random.default_rng(seed)
    separated = data.copy()
    searched: Flags | None = None  # variables that are known at the same samples share one search
    for values, known in zip(separated.T, ~np.isnan(data.T), strict=True):
        if searched is None or not np.array_equal(known, searched):
            neighbours = _neighbours(coordinates[known])
            searched = known
        # Averaging ranks keeps one extreme neighbour from deciding the order.
        local_average = _ranks(values[known])[neighbours].mean(axis=1)
        values[known] = _separate(values[known], local_average, random)
    return separated


def _neighbours(places: Floats) -> Integers:
    """Return the numbers of the places nearest to each, counting the place itself, as (places, neighbours)."""
    count = min(_NEIGHBOURS + 1, len(places))
    _, neighbours = KDTree(places).query(places, k=np.arange(1, count + 1))
    return neighbours


def _ranks(values: Floats) -> Floats:
    """Return each value's rank, from one, with ties sharing their mean rank."""
    # Importing scipy.stats for this would add a tenth to a short run.
    _, tie, sizes = np.unique(values, return_inverse=True, return_counts=True)
    mean_ranks = np.cumsum(sizes) - (sizes - 1) / 2
    return mean_ranks[tie]


def _separate(values: Floats, local_average: Floats, random: np.random.Generator) -> Floats:
    """Return the values with each tie spread evenly upwards, by less than half the way to the next value."""
    order = np.lexsort((random.random(len(values)), local_average, values))
    distinct, first, sizes = np.unique(values[order], return_index=True, return_counts=True)
    nudges = np.abs(distinct) * _RELATIVE_NUDGE + _NUDGE_AT_ZERO
    gaps = np.diff(distinct, append=np.inf)
    room = np.minimum(nudges, gaps / 2)
    tie = np.repeat(np.arange(len(distinct)), sizes)
    place_in_tie = np.arange(len(values)) - first[tie]
    separated = np.empty_like(values)
    separated[order] = distinct[tie] + room[tie] * place_in_tie / sizes[tie]
    return separated
