"""How well realisations predict true values. Realisations run along the first axis."""

import numpy as np

from geocore.arrays import Floats


def crps(realisations: Floats, truth: Floats) -> Floats:
    """Return the continuous ranked probability score (CRPS) of each target, in the variable's unit.

    It is E|X - truth| - E|X - X'| / 2 over the realisations X and X'. Lower is better.
    """
    ordered = np.sort(realisations, axis=0).astype(np.float64)
    count = len(ordered)
    half_spread = (2 * np.arange(count) - count + 1) @ ordered / count**2
    return np.abs(ordered - truth).mean(axis=0) - half_spread


def histogram_crps(truth: Floats, training: Floats) -> Floats:
    """Return the CRPS of predicting the training histogram at each target."""
    ordered = np.sort(training)
    count = len(ordered)
    below = np.searchsorted(ordered, truth)
    sums = np.concatenate([[0], np.cumsum(ordered)])
    errors = (truth * (2 * below - count) + sums[-1] - 2 * sums[below]) / count
    half_spread = (2 * np.arange(count) - count + 1) @ ordered / count**2
    return errors - half_spread


def coverage(realisations: Floats, truth: Floats, probability: float) -> float:
    """Return the share of true values inside the central interval of a probability, ends included."""
    lower, upper = np.quantile(realisations, [(1 - probability) / 2, (1 + probability) / 2], axis=0)
    truth = truth.astype(realisations.dtype)  # so that a value at a detection limit equals its own rounding
    return float(np.mean((lower <= truth) & (truth <= upper)))
