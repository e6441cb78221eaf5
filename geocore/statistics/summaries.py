"""Moments and quantiles of weighted samples."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats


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
    """A power of a positive semi-definite matrix, itself symmetric."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(eigenvalues, 0) ** power) @ vectors.T
