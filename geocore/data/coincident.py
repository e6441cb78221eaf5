"""Samples at the same place."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geocore.data.samples import Samples
from geocore.errors import counted, listing
from geocore.findings import Finding

_NEIGHBOURS = 8  # links from each place, its own included; larger groups join up through their members


def merge_coincident(samples: Samples, distance: float) -> tuple[Samples, list[Finding]]:
    """Return the samples with those within a distance of one another merged, and a finding if any were.

    A group becomes the first of its samples, with the mean of each variable and the sum of their weights.
    """
    places, place = np.unique(samples.coordinates, axis=0, return_inverse=True)
    _, near = KDTree(places).query(places, k=_NEIGHBOURS, distance_upper_bound=distance)
    linked, rank = np.nonzero(near < len(places))
    links = coo_array((np.ones(len(linked)), (linked, near[linked, rank])), shape=(len(places), len(places)))
    count, groups = connected_components(links, directed=False)
    if count == len(samples):
        return samples, []

    _, first, group = np.unique(groups[place], return_index=True, return_inverse=True)
    known = ~np.isnan(samples.values)
    sums, counts = np.zeros((2, count, len(samples.variables)))
    np.add.at(sums, group, np.where(known, samples.values, 0))
    np.add.at(counts, group, known)
    means = np.divide(sums, counts, out=np.full_like(sums, np.nan), where=counts > 0)
    weights = np.asarray(np.bincount(group, samples.weights), float)
    merged = replace(samples.take(first), values=means, weights=weights)

    shared = np.bincount(group) > 1
    holes = [hole for hole in dict.fromkeys(samples.holes[shared[group]].tolist()) if hole]
    positions = (f"({x:.10g}, {y:.10g}, {z:.10g})" for x, y, z in merged.coordinates[shared])
    where = listing(holes or positions)
    message = (
        f"{counted(int(shared[group].sum()), 'sample')} are coincident duplicates, within {distance:g} of one "
        f"another. They were merged into {int(shared.sum()):,} by averaging each variable: {where}."
    )
    return merged.take(np.argsort(first)), [Finding(message)]
