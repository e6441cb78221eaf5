"""Statistics in slices: swaths, vertical proportions and contacts."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from geocore.arrays import Flags, Floats, Integers, Texts


@dataclass(frozen=True)
class Profile:
    """A profile holds the statistics of each slice that has any value."""

    positions: Floats  # their middles
    means: Floats
    deviations: Floats
    counts: Integers


def profile(positions: Floats, values: Floats, weights: Floats, width: float) -> Profile:
    """Return the weighted mean and standard deviation of the values in slices that start at multiples of the width."""
    known = np.isfinite(values) & np.isfinite(positions)
    values = values[known]
    weights = weights[known]
    slices, which = np.unique(np.floor(positions[known] / width), return_inverse=True)
    totals = np.bincount(which, weights)
    means = np.bincount(which, weights * values) / totals
    deviations = np.sqrt(np.bincount(which, weights * (values - means[which]) ** 2) / totals)
    return Profile((slices + 0.5) * width, means, deviations, np.bincount(which))


def proportions(positions: Floats, rocks: Texts, weights: Floats, width: float) -> tuple[Floats, Texts, Floats]:
    """Return the middles of the slices, the rock types, and the (slices, rock types) weighted share of each."""
    slices, which = np.unique(np.floor(positions / width), return_inverse=True)
    names, rock = np.unique(rocks, return_inverse=True)
    totals = np.zeros((len(slices), len(names)))
    np.add.at(totals, (which, rock), weights)
    return (slices + 0.5) * width, names, totals / totals.sum(axis=1, keepdims=True)


def contact_distances(coordinates: Floats, first: Flags, second: Flags, spacing: float) -> Floats:
    """Return each sample's distance to a contact: negative in the first rock type, positive in the second, else NaN.

    The contact is taken to lie half a sample spacing short of the nearest sample of the other rock type,
    or halfway to it if that is farther.
    """
    distances = np.full(len(coordinates), np.nan)
    for this_side, far_side, sign in ((first, second, -1), (second, first, 1)):
        if far_side.any():
            nearest, _ = KDTree(coordinates[far_side]).query(coordinates[this_side])
            distances[this_side] = sign * np.maximum(nearest - spacing / 2, nearest / 2)
    return distances
