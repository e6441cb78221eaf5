"""Moments and quantiles of weighted samples."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Flags, Floats, Integers


@dataclass(frozen=True)
class Summary:
    """A summary holds the weighted statistics of one variable, in its own unit."""

    count: int
    mean: float
    deviation: float
    minimum: float
    lower_quartile: float
    median: float
    upper_quartile: float
    maximum: float

    @property
    def coefficient_of_variation(self) -> float:
        """Return the standard deviation over the mean, or NaN if the mean is zero."""
        return self.deviation / self.mean if self.mean else np.nan


def summarise(values: Floats, weights: Floats) -> Summary:
    """Return the weighted statistics of the values that are not missing; NaN if they have no weight."""
    known = ~np.isnan(values)
    values = values[known]
    weights = weights[known]
    if not weights.sum():
        return Summary(len(values), *[np.nan] * 7)
    mean = np.average(values, weights=weights)
    deviation = np.sqrt(np.average((values - mean) ** 2, weights=weights))
    ordered, probabilities = cumulative_distribution(values, weights)
    quantiles = np.interp([0, 0.25, 0.5, 0.75, 1], probabilities, ordered)
    return Summary(len(values), float(mean), float(deviation), *quantiles.tolist())


def cumulative_distribution(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the distinct values in order, and for each the cumulative share of the weight less half its own."""
    distinct, which = np.unique(values, return_inverse=True)
    shares = np.bincount(which, weights) / weights.sum()
    return distinct, np.cumsum(shares) - shares / 2


def covariance(data: Floats, weights: Floats) -> Floats:
    """Return the weighted covariance matrix of the columns, with no correction for the number of samples."""
    return np.atleast_2d(np.cov(data, rowvar=False, aweights=weights, ddof=0))


def symmetric_power(matrix: Floats, power: float) -> Floats:
    """Return the symmetric power of a positive semi-definite matrix, or of each in a stack.

    A negative eigenvalue counts as zero.
    """
    eigenvalues, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(eigenvalues, 0)[..., None, :] ** power) @ vectors.mT


def histogram_edges(values: Floats) -> Floats:
    """Return the edges of bins for a histogram of the values.

    A bin is a whole number of the steps to which assays were rounded, so that none is favoured.
    """
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) < 2:
        return np.array([-0.5, 0.5]) + distinct.sum()
    width = np.ptp(distinct) / np.clip(np.sqrt(len(values)), 8, 40)
    step = float(np.median(np.diff(distinct)))
    width = max(round(width / step), 1) * step
    bins = int((np.ptp(distinct) + step / 2) / width) + 1
    return distinct[0] - step / 2 + width * np.arange(bins + 1)


def histogram(values: Floats, weights: Floats, edges: Floats) -> Floats:
    """Return the share of the weight in each bin, among the values that are not missing."""
    known = ~np.isnan(values)
    totals, _ = np.histogram(values[known], edges, weights=weights[known])
    return totals / (weights[known].sum() or 1)


def missing_patterns(data: Floats) -> tuple[Flags, Integers]:
    """Return each combination of assayed variables that occurs, commonest first, and how many samples have it."""
    packed, counts = np.unique(np.packbits(~np.isnan(data), axis=1), axis=0, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    return np.unpackbits(packed[order], axis=1, count=data.shape[1]).astype(bool), counts[order]


def rank_among(data: Floats, weights: Floats, values: Floats) -> Floats:
    """Return where each value falls, from 0 to 1, in its variable's column of the weighted data.

    The data are (samples, variables), and the values (..., variables).
    """
    ranks = np.empty(values.shape)
    for column, assays in enumerate(data.T.astype(np.float32)):  # in which despiked values are tied again
        known = ~np.isnan(assays)
        distinct, probabilities = cumulative_distribution(assays[known], weights[known])
        ranks[..., column] = np.interp(values[..., column].astype(np.float32), distinct, probabilities)
    return ranks


def quantiles(values: Floats, weights: Floats, probabilities: Floats) -> Floats:
    """Return the weighted quantiles of the values that are not missing."""
    known = np.flatnonzero(~np.isnan(values))
    order = known[np.argsort(values[known])]
    cumulative = (np.cumsum(weights[order]) - weights[order] / 2) / weights[known].sum()
    return np.interp(probabilities, cumulative, values[order])
