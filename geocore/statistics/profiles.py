"""Statistics in slices: swaths, vertical proportions and contacts."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from geocore.arrays import Flags, Floats, Integers, Texts


@dataclass(frozen=True)
class Profile:
    """The slices that hold any value."""

    positions: Floats  # their middles
    means: Floats
    deviations: Floats
    counts: Integers


def profile(positions: Floats, values: Floats, weights: Floats, width: float) -> Profile:
    """Slices start at multiples of the width."""
    known = np.isfinite(values) & np.isfinite(positions)
    values, weights = values[known], weights[known]
    slices, which = np.unique(np.floor(positions[known] / width), return_inverse=True)
    totals = np.bincount(which, weights)
    means = np.bincount(which, weights * values) / totals
    deviations = np.sqrt(np.bincount(which, weights * (values - means[which]) ** 2) / totals)
    return Profile((slices + 0.5) * width, means, deviations, np.bincount(which))


def proportions(positions: Floats, rocks: Texts, weights: Floats, width: float) -> tuple[Floats, Texts, Floats]:
    """The middles of the slices, the rock types, and the (slices, rock types) share of each."""
    slices, which = np.unique(np.floor(positions / width), return_inverse=True)
    names, rock = np.unique(rocks, return_inverse=True)
    totals = np.zeros((len(slices), len(names)))
    np.add.at(totals, (which, rock), weights)
    return (slices + 0.5) * width, names, totals / totals.sum(axis=1, keepdims=True)


def contact_distances(coordinates: Floats, first: Flags, second: Flags, spacing: float) -> Floats:
    """Negative in the first rock type, positive in the second, NaN elsewhere.

    The contact is taken to lie half a sample spacing short of the nearest sample of the other rock type.
    """
    distances = np.full(len(coordinates), np.nan)
    for own, other, sign in ((first, second, -1), (second, first, 1)):
        if other.any():
            nearest, _ = KDTree(coordinates[other]).query(coordinates[own])
            distances[own] = sign * np.maximum(nearest - spacing / 2, nearest / 2)
    return distances
