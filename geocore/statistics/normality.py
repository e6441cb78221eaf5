"""Tests of multivariate normality, and the energy distance between two clouds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import chdtrc, gammaln, hyp1f1, ndtr

from geocore.arrays import Floats
from geocore.statistics.summaries import covariance, rank_among, symmetric_power
from geocore.storable import storable

MOST_TESTED = 1500  # samples: the tests take every pair
_NULL_SAMPLES = 99  # Gaussian clouds that the energy statistic is ranked among
_NULL_SIZE = 200  # points in each
_SIGNIFICANCE = 0.05


@storable("NormalityTest", "name statistic probability")
@dataclass(frozen=True)
class NormalityTest:
    """This is the outcome of one test of multivariate normality."""

    name: str
    statistic: float
    probability: float  # of so large a statistic from Gaussian data

    @property
    def passed(self) -> bool:
        """Return whether the data could be Gaussian, at the 5% level."""
        return self.probability >= _SIGNIFICANCE


def normality_tests(data: Floats, weights: Floats) -> tuple[NormalityTest, ...]:
    """Return the Henze-Zirkler, energy and Mardia skewness and kurtosis tests of (samples, variables) data.

    Weighted samples count as their effective number. A large set is thinned evenly along its first variable.
    """
    stride = -(-len(data) // MOST_TESTED)
    rows = np.argsort(data[:, 0], kind="stable")[::stride]
    shares = weights[rows] / weights[rows].sum()
    count = float(1 / (shares @ shares))
    variables = data.shape[1]
    sphered = _sphered(data[rows], shares)
    squared = cdist(sphered, sphered, "sqeuclidean")

    energy = count * _energy(sphered, shares, np.sqrt(squared))
    chance = (1 + np.sum(_energy_null(variables) >= energy)) / (_NULL_SAMPLES + 1)

    cubes = np.einsum("n,ni,nj,nk->ijk", shares, sphered, sphered, sphered, optimize=True)
    skewness = count * np.sum(cubes**2) / 6
    degrees_of_freedom = variables * (variables + 1) * (variables + 2) / 6

    gaussian_kurtosis = variables * (variables + 2)
    excess = shares @ np.sum(sphered**2, axis=1) ** 2 - gaussian_kurtosis
    kurtosis = excess * np.sqrt(count / (8 * gaussian_kurtosis))
    return (
        _henze_zirkler(sphered, shares, squared, count),
        NormalityTest("Energy", float(energy), float(chance)),
        NormalityTest("Mardia skewness", float(skewness), float(chdtrc(degrees_of_freedom, skewness))),
        NormalityTest("Mardia kurtosis", float(kurtosis), float(2 * ndtr(-abs(kurtosis)))),
    )


def energy_distance(data: Floats, weights: Floats, simulated: Floats, most: int = 3000) -> float:
    """Return the energy distance between weighted data and a simulated cloud, which is about zero if they are alike.

    It is 2 E|X - Y| - E|X - X'| - E|Y - Y'|, with both clouds in the data's sphered ranks.
    Distances are taken `most` rows at a time, and each cloud is cut to three times that many points.
    """
    shares = weights / weights.sum()
    data_ranks = rank_among(data, weights, data)
    whitening = _whitening(data_ranks, shares)
    data_cloud = data_ranks @ whitening
    simulated_cloud = rank_among(data, weights, simulated) @ whitening

    def mean_distance(first: Floats, first_shares: Floats, second: Floats, second_shares: Floats) -> float:
        starts = range(0, len(first), most)
        return sum(first_shares[at : at + most] @ cdist(first[at : at + most], second) @ second_shares for at in starts)

    rows = np.random.default_rng(0).permutation(len(data_cloud))[: 3 * most]
    data_cloud = data_cloud[rows]
    shares = shares[rows] / shares[rows].sum()
    simulated_cloud = simulated_cloud[: 3 * most]
    count = len(simulated_cloud)
    even = np.full(count, 1 / count)

    within_simulated = mean_distance(simulated_cloud, even, simulated_cloud, even) * count / (count - 1)
    within_data = mean_distance(data_cloud, shares, data_cloud, shares)
    if len(rows) < len(data):  # a draw from the data, whose pairs of a sample with itself would bias it
        within_data /= 1 - shares @ shares
    between = mean_distance(data_cloud, shares, simulated_cloud, even)
    return float(2 * between - within_simulated - within_data)


def _whitening(data: Floats, shares: Floats) -> Floats:
    """Return the inverse square root of the data's covariance matrix."""
    covariances = covariance(data, shares)
    ridge = 1e-12 * np.trace(covariances) * np.eye(len(covariances))
    return symmetric_power(covariances + ridge, -0.5)


def _sphered(data: Floats, shares: Floats) -> Floats:
    """Return the data with zero mean and the identity for covariance."""
    return (data - shares @ data) @ _whitening(data, shares)


def _energy(sphered: Floats, shares: Floats, distances: Floats) -> float:
    """Return the energy distance from sphered data to the standard Gaussian, given the distances between samples."""
    half = sphered.shape[1] / 2
    mean_length = np.sqrt(2) * np.exp(gammaln(half + 0.5) - gammaln(half))  # of a Gaussian vector
    to_gaussian = mean_length * hyp1f1(-0.5, half, -np.sum(sphered**2, axis=1) / 2)
    return float(2 * shares @ to_gaussian - np.sqrt(2) * mean_length - shares @ distances @ shares)


@cache
def _energy_null(variables: int) -> Floats:
    """Return the energy statistics of seeded Gaussian clouds. Their law hardly depends on the clouds' size."""
    random = np.random.default_rng(0)
    shares = np.full(_NULL_SIZE, 1 / _NULL_SIZE)
    clouds = (_sphered(random.normal(size=(_NULL_SIZE, variables)), shares) for _ in range(_NULL_SAMPLES))
    return np.array([_NULL_SIZE * _energy(cloud, shares, cdist(cloud, cloud)) for cloud in clouds])


def _henze_zirkler(sphered: Floats, shares: Floats, squared: Floats, count: float) -> NormalityTest:
    """Return the Henze-Zirkler test, with its probability from the lognormal approximation of its law.

    `squared` holds the squared distances between samples, and `count` is their effective number.
    """
    p = sphered.shape[1]
    b = (count * (2 * p + 1) / 4) ** (2 / (p + 4)) / 2  # the square of the smoothing parameter
    a = 1 + 2 * b
    w = (1 + b) * (1 + 3 * b)
    pairs = shares @ np.exp(-b / 2 * squared) @ shares
    singles = shares @ np.exp(-b / (2 * (1 + b)) * np.sum(sphered**2, axis=1))
    statistic = count * (pairs - 2 * (1 + b) ** (-p / 2) * singles + a ** (-p / 2))

    # The statistic's moments in Gaussian data.
    mean = 1 - a ** (-p / 2) * (1 + p * b / a + p * (p + 2) * b**2 / (2 * a**2))
    variance = (
        2 * (1 + 4 * b) ** (-p / 2)
        + 2 * a**-p * (1 + 2 * p * b**2 / a**2 + 3 * p * (p + 2) * b**4 / (4 * a**4))
        - 4 * w ** (-p / 2) * (1 + 3 * p * b**2 / (2 * w) + p * (p + 2) * b**4 / (2 * w**2))
    )
    log_variance = np.log1p(variance / mean**2)
    score = (np.log(max(statistic, 1e-12) / mean) + log_variance / 2) / np.sqrt(log_variance)
    return NormalityTest("Henze-Zirkler", float(statistic), float(ndtr(-score)))


def normality_table(tests: Sequence[NormalityTest]) -> dict[str, Any]:
    """Return the columns of a table with one row a test."""
    return {
        "Test of normality": [test.name for test in tests],
        "Statistic": [test.statistic for test in tests],
        "Probability": [test.probability for test in tests],
        "Verdict": ["Passes" if test.passed else "Fails" for test in tests],
    }
