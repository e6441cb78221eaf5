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
_NULL_SAMPLES, _NULL_SIZE = 99, 200


@storable("NormalityTest", "name statistic probability")
@dataclass(frozen=True)
class NormalityTest:
    name: str
    statistic: float
    probability: float  # of so large a statistic from Gaussian data

    @property
    def passed(self) -> bool:
        return self.probability >= 0.05


def normality_tests(data: Floats, weights: Floats) -> tuple[NormalityTest, ...]:
    """Weighted samples count as their effective number. A large set is thinned evenly along its first variable."""
    rows = np.argsort(data[:, 0], kind="stable")[:: -(-len(data) // MOST_TESTED)]
    shares = weights[rows] / weights[rows].sum()
    sphered, count = _sphered(data[rows], shares), float(1 / (shares @ shares))
    squared, variables = cdist(sphered, sphered, "sqeuclidean"), data.shape[1]
    energy = count * _energy(sphered, shares, np.sqrt(squared))
    chance = (1 + np.sum(_energy_null(variables) >= energy)) / (_NULL_SAMPLES + 1)
    cubes = np.einsum("n,ni,nj,nk->ijk", shares, sphered, sphered, sphered, optimize=True)
    skewness = count * np.sum(cubes**2) / 6
    usual = variables * (variables + 2)
    kurtosis = (shares @ np.sum(sphered**2, axis=1) ** 2 - usual) * np.sqrt(count / (8 * usual))
    return (
        _henze_zirkler(sphered, shares, squared, count),
        NormalityTest("Energy", float(energy), float(chance)),
        NormalityTest("Mardia skewness", float(skewness), float(chdtrc(usual * (variables + 1) / 6, skewness))),
        NormalityTest("Mardia kurtosis", float(kurtosis), float(2 * ndtr(-abs(kurtosis)))),
    )


def energy_distance(data: Floats, weights: Floats, simulated: Floats, most: int = 3000) -> float:
    """Between weighted data and a simulated cloud, both in the data's sphered ranks. Zero if they are alike."""
    shares = weights / weights.sum()
    ranks, others = (rank_among(data, weights, own) for own in (data, simulated))
    here, there = (own @ _whitening(ranks, shares) for own in (ranks, others))

    def mean_distance(first: Floats, first_shares: Floats, second: Floats, second_shares: Floats) -> float:
        starts = range(0, len(first), most)
        return sum(first_shares[at : at + most] @ cdist(first[at : at + most], second) @ second_shares for at in starts)

    rows = np.random.default_rng(0).permutation(len(here))[: 3 * most]
    here, shares, there = here[rows], shares[rows] / shares[rows].sum(), there[: 3 * most]
    even = np.full(len(there), 1 / len(there))
    within = mean_distance(there, even, there, even) * len(there) / (len(there) - 1)
    own = mean_distance(here, shares, here, shares)
    if len(rows) < len(data):  # a draw from the data, whose pairs of a sample with itself would bias it
        own /= 1 - shares @ shares
    return float(2 * mean_distance(here, shares, there, even) - within - own)


def _whitening(data: Floats, shares: Floats) -> Floats:
    covariances = covariance(data, shares)
    return symmetric_power(covariances + 1e-12 * np.trace(covariances) * np.eye(len(covariances)), -0.5)


def _sphered(data: Floats, shares: Floats) -> Floats:
    return (data - shares @ data) @ _whitening(data, shares)


def _energy(sphered: Floats, shares: Floats, distances: Floats) -> float:
    half = sphered.shape[1] / 2
    usual = np.sqrt(2) * np.exp(gammaln(half + 0.5) - gammaln(half))  # the mean length of a Gaussian vector
    to_gaussian = usual * hyp1f1(-0.5, half, -np.sum(sphered**2, axis=1) / 2)
    return float(2 * shares @ to_gaussian - np.sqrt(2) * usual - shares @ distances @ shares)


@cache
def _energy_null(variables: int) -> Floats:
    """The statistic in Gaussian samples. Its law hardly depends on their size."""
    random, shares = np.random.default_rng(0), np.full(_NULL_SIZE, 1 / _NULL_SIZE)
    clouds = (_sphered(random.normal(size=(_NULL_SIZE, variables)), shares) for _ in range(_NULL_SAMPLES))
    return np.array([_NULL_SIZE * _energy(own, shares, cdist(own, own)) for own in clouds])


def _henze_zirkler(sphered: Floats, shares: Floats, squared: Floats, count: float) -> NormalityTest:
    """With the lognormal approximation of its law."""
    p = sphered.shape[1]
    b = (count * (2 * p + 1) / 4) ** (2 / (p + 4)) / 2  # the square of the smoothing parameter
    a, w = 1 + 2 * b, (1 + b) * (1 + 3 * b)
    singles = shares @ np.exp(-b / (2 * (1 + b)) * np.sum(sphered**2, axis=1))
    statistic = count * (shares @ np.exp(-b / 2 * squared) @ shares - 2 * (1 + b) ** (-p / 2) * singles + a ** (-p / 2))
    mean = 1 - a ** (-p / 2) * (1 + p * b / a + p * (p + 2) * b**2 / (2 * a**2))
    variance = (
        2 * (1 + 4 * b) ** (-p / 2)
        + 2 * a**-p * (1 + 2 * p * b**2 / a**2 + 3 * p * (p + 2) * b**4 / (4 * a**4))
        - 4 * w ** (-p / 2) * (1 + 3 * p * b**2 / (2 * w) + p * (p + 2) * b**4 / (2 * w**2))
    )
    spread = np.log1p(variance / mean**2)
    score = (np.log(max(statistic, 1e-12) / mean) + spread / 2) / np.sqrt(spread)
    return NormalityTest("Henze-Zirkler", float(statistic), float(ndtr(-score)))


def normality_table(tests: Sequence[NormalityTest]) -> dict[str, Any]:
    return {
        "Test of normality": [test.name for test in tests],
        "Statistic": [test.statistic for test in tests],
        "Probability": [test.probability for test in tests],
        "Verdict": ["Passes" if test.passed else "Fails" for test in tests],
    }
