"""How unlikely a block's counts of rock types would be if the samples said nothing about it."""

import math

import numpy as np
from scipy.special import gammaln, xlogy

from geocore.arrays import Floats, Integers

MOST_ENUMERATED = 5_000_000
_DRAWS = 400_000


def log_probabilities(counts: Integers, priors: Floats) -> Floats:
    realisations = int(counts[0].sum())
    terms = _terms(priors, realisations)
    return gammaln(realisations + 1) + sum(terms[rock][own] for rock, own in enumerate(counts.T))


def all_combinations(priors: Floats, realisations: int) -> Floats:
    """The log-probability of every way of sharing the realisations among the rock types, in rising order."""
    terms, logs, left = _terms(priors, realisations), np.array([gammaln(realisations + 1)]), np.array([realisations])
    for own in terms[:-1]:
        parent = np.repeat(np.arange(len(left)), left + 1)
        taken = np.arange(len(parent)) - (np.cumsum(left + 1) - left - 1)[parent]
        logs, left = logs[parent] + own[taken], left[parent] - taken
    return np.sort(logs + terms[-1][left])


def cumulative_probabilities(counts: Integers, priors: Floats, most_enumerated: int = MOST_ENUMERATED) -> Floats:
    """For each row, the total probability of the combinations that are no more probable.

    Exact if they can be enumerated, and otherwise from a seeded draw.
    """
    realisations = int(counts[0].sum())
    if math.comb(realisations + len(priors) - 1, realisations) <= most_enumerated:
        ordered = all_combinations(priors, realisations)
        totals = np.append(0, np.cumsum(np.exp(ordered)))
    else:
        ordered = np.sort(
            log_probabilities(np.random.default_rng(0).multinomial(realisations, priors / priors.sum(), _DRAWS), priors)
        )
        totals = np.arange(1, _DRAWS + 2) / (_DRAWS + 1)
    return totals[np.searchsorted(ordered, log_probabilities(counts, priors) + 1e-9)]


def _terms(priors: Floats, realisations: int) -> Floats:
    counts = np.arange(realisations + 1)
    return xlogy(counts, priors[:, None]) - gammaln(counts + 1)
