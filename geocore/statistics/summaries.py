"""Moments and quantiles of weighted samples."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Flags, Floats, Integers


@dataclass(frozen=True)
class Summary:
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
        return self.deviation / self.mean if self.mean else np.nan


def summarise(values: Floats, weights: Floats) -> Summary:
    """Statistics of the values that are not missing."""
    known = ~np.isnan(values)
    values, weights = values[known], weights[known]
    if not weights.sum():
        return Summary(len(values), *[np.nan] * 7)
    mean = np.average(values, weights=weights)
    deviation = np.sqrt(np.average((values - mean) ** 2, weights=weights))
    ordered, probabilities = cumulative_distribution(values, weights)
    quantiles = np.interp([0, 0.25, 0.5, 0.75, 1], probabilities, ordered)
    return Summary(len(values), float(mean), float(deviation), *quantiles.tolist())


def cumulative_distribution(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The distinct values in order, each with the cumulative weight less half its own."""
    distinct, which = np.unique(values, return_inverse=True)
    shares = np.bincount(which, weights) / weights.sum()
    return distinct, np.cumsum(shares) - shares / 2


def covariance(data: Floats, weights: Floats) -> Floats:
    """The covariance matrix of the columns."""
    return np.atleast_2d(np.cov(data, rowvar=False, aweights=weights, ddof=0))


def symmetric_power(matrix: Floats, power: float) -> Floats:
    """A power of positive semi-definite matrices, itself symmetric. A negative eigenvalue counts as zero."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(eigenvalues, 0)[..., None, :] ** power) @ vectors.mT


def histogram_edges(values: Floats) -> Floats:
    """Bins that are a whole number of the steps to which assays were rounded, so that none is favoured."""
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) < 2:
        return np.array([-0.5, 0.5]) + distinct.sum()
    width = np.ptp(distinct) / np.clip(np.sqrt(len(values)), 8, 40)
    step = float(np.median(np.diff(distinct)))
    width = max(round(width / step), 1) * step
    return distinct[0] - step / 2 + width * np.arange(int((np.ptp(distinct) + step / 2) / width) + 2)


def histogram(values: Floats, weights: Floats, edges: Floats) -> Floats:
    """The share of the weight in each bin."""
    known = ~np.isnan(values)
    return np.histogram(values[known], edges, weights=weights[known])[0] / (weights[known].sum() or 1)


def missing_patterns(data: Floats) -> tuple[Flags, Integers]:
    """Each combination of assayed variables that occurs, commonest first, and how many samples have it."""
    packed, counts = np.unique(np.packbits(~np.isnan(data), axis=1), axis=0, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    return np.unpackbits(packed[order], axis=1, count=data.shape[1]).astype(bool), counts[order]


def rank_among(data: Floats, weights: Floats, values: Floats) -> Floats:
    """Where each column of the values falls, from 0 to 1, in that column of the weighted data."""
    ranks = np.empty(values.shape)
    for column, own in enumerate(data.T.astype(np.float32)):  # in which despiked values are tied again
        distinct, probabilities = cumulative_distribution(own[~np.isnan(own)], weights[~np.isnan(own)])
        ranks[..., column] = np.interp(values[..., column].astype(np.float32), distinct, probabilities)
    return ranks


def quantiles(values: Floats, weights: Floats, probabilities: Floats) -> Floats:
    """Of the values that are not missing."""
    known = np.flatnonzero(~np.isnan(values))
    order = known[np.argsort(values[known])]
    return np.interp(
        probabilities, (np.cumsum(weights[order]) - weights[order] / 2) / weights[known].sum(), values[order]
    )
