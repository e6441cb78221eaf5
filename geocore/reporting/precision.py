"""How precisely a grade is known, from the spread of its realisations.

The tails of a few realisations fall short of the true tails, and are noisy. So a grade is taken as lognormal, and its
interval follows from the standard deviation of its logarithm, which skew does not disturb.
"""

import numpy as np
from scipy import ndimage
from scipy.special import ndtri

from geocore.arrays import Flags, Floats

_WIDEST = 1.0  # a deviation at which a grade is not known at all, and is past the default of every class
_LEAST_SHARE = 0.01  # of the mean, at which a lower value is held, since zero has no logarithm


def log_deviation(realisations: Floats) -> Floats:
    """Return the standard deviation of the logarithm of (realisations, ...) values, as often too high as too low.

    Where the mean is zero, or one realisation can show no spread, it is that of a grade that is not known at all.
    """
    freedom = len(realisations) - 1
    if not freedom:
        return np.full(realisations.shape[1:], _WIDEST, np.float32)
    mean = realisations.mean(axis=0)
    shares = realisations / np.where(mean != 0, mean, np.nan)
    deviations = np.log(np.maximum(shares, _LEAST_SHARE)).std(axis=0, ddof=1)
    median_variance = (1 - 2 / (9 * freedom)) ** 3  # of a sample, as a share of the true one (Wilson and Hilferty)
    return np.nan_to_num(deviations / median_variance**0.5, nan=_WIDEST)


def pooled(deviations: Floats, active: Flags) -> Floats:
    """Return the mean of each block's deviation and those of the 26 round it, the nearer ones weighing more.

    `active` is (z, y, x), and `deviations` has a value for each block that it marks.
    """

    def weighted_sums(values: Floats | float) -> Floats:
        grid = np.zeros(active.shape, np.float32)
        grid[active] = values
        for axis in range(3):
            ndimage.correlate1d(grid, [1, 2, 1], axis, output=grid, mode="constant")
        return grid[active]

    # A barren neighbour's deviation can be of any size, and must not swamp the rest.
    held = np.minimum(deviations, _WIDEST)
    return weighted_sums(held) / weighted_sums(1) + (deviations - held)


def relative_error(deviations: Floats, confidence: float) -> Floats:
    """Return how far a lognormal grade's central interval reaches from its mean, as a share of that mean.

    `deviations` are of the logarithm, and the interval holds the share `confidence`. Its longer side counts.
    """
    score = float(ndtri((1 + confidence) / 2))
    rising = np.minimum(deviations, score)  # past this the upper limit falls again, though the grade is known no better
    above = np.expm1(score * rising - rising**2 / 2)
    below = -np.expm1(-score * deviations - deviations**2 / 2)
    return np.maximum(above, below)
