"""The histograms that unequally sampled variables would have if every sample had been assayed.

Assays go missing by choice, as when silver is only assayed where gold is high, so the measured histogram is
biased. Expectation-maximisation under a Gaussian copula corrects it, as far as the other variables tell.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from geocore.arrays import Floats
from geocore.statistics.summaries import cumulative_distribution
from geocore.transforms.normal_score import FittedNormalScore, ScoreTable
from geocore.work import UNWATCHED, Work

_MOST_ITERATIONS = 1000
_SETTLED = 2e-5  # the change in any correlation. Where gaps follow a cut-off, that takes hundreds of iterations
_MOST_MISSING = 2000  # that stand for the rest in a histogram
_KNOTS = np.linspace(-6, 6, 49)


def unbiased_scores(
    values: Floats, weights: Floats, related: bool, work: Work = UNWATCHED
) -> tuple[FittedNormalScore, Floats]:
    """Normal scores and their correlation matrix. Variables that are not `related` tell nothing of one another."""
    missing, shares, variables = np.isnan(values), weights / weights.sum(), values.shape[1]
    measured = [
        cumulative_distribution(own[~gaps], shares[~gaps]) for own, gaps in zip(values.T, missing.T, strict=True)
    ]
    knots = [
        np.searchsorted(own, column[~gaps])
        for (own, _), column, gaps in zip(measured, values.T, missing.T, strict=True)
    ]
    tables = [ndtri(probabilities) for _, probabilities in measured]
    patterns, pattern = np.unique(missing, axis=0, return_inverse=True)
    groups = np.split(np.argsort(pattern, kind="stable"), np.cumsum(np.bincount(pattern))[:-1])
    correlations, scores, deviations = np.eye(variables), np.zeros_like(values), np.zeros_like(values)
    for iteration in range(_MOST_ITERATIONS * related):
        work.check()
        for column in range(variables):
            scores[~missing[:, column], column] = tables[column][knots[column]]
        unseen = np.zeros((variables, variables))
        for gaps, rows in zip(patterns, groups, strict=True):
            slopes = np.linalg.solve(correlations[np.ix_(~gaps, ~gaps)], correlations[np.ix_(~gaps, gaps)])
            rest = correlations[np.ix_(gaps, gaps)] - correlations[np.ix_(gaps, ~gaps)] @ slopes
            scores[np.ix_(rows, gaps)] = scores[np.ix_(rows, ~gaps)] @ slopes
            deviations[np.ix_(rows, gaps)] = np.sqrt(np.diag(rest))
            unseen[np.ix_(gaps, gaps)] += shares[rows].sum() * rest
        moments = scores.T * shares @ scores + unseen + 1e-6 * np.eye(variables)
        before, correlations = correlations, moments / np.sqrt(np.outer(np.diag(moments), np.diag(moments)))
        for column in np.flatnonzero(missing.any(axis=0)):
            rows, lost = np.flatnonzero(missing[:, column]), shares[missing[:, column]].sum()
            rows = rows[:: len(rows) // _MOST_MISSING + 1]
            below = ndtr((_KNOTS[:, None] - scores[rows, column]) / deviations[rows, column])
            imputed = ndtri(np.clip(np.average(below, axis=1, weights=shares[rows]), 1e-12, 1 - 1e-12))
            imputed = ndtr(np.interp(tables[column], _KNOTS, imputed))
            tables[column] = ndtri((1 - lost) * measured[column][1] + lost * imputed)
        if iteration >= 20 and np.abs(correlations - before).max() < _SETTLED:
            break
    return FittedNormalScore(tuple(map(_with_lower_tail, measured, tables))), correlations


def _with_lower_tail(measured: tuple[Floats, Floats], scores: Floats) -> ScoreTable:
    """Where many values should lie below the least assay, the table goes on down as a lognormal."""
    values, probabilities = measured
    if values[0] <= 0 or ndtr(scores[0]) < max(0.01, 3 * probabilities[0]):
        return ScoreTable(values, scores)
    middle = max(int(np.searchsorted(probabilities, 0.5)), 1)
    slope = max(np.log(values[middle] / values[0]) / (scores[middle] - scores[0]), 1e-6)
    steps = np.linspace(-4 - scores[0], 0, 24, endpoint=False)
    return ScoreTable(np.append(values[0] * np.exp(slope * steps), values), np.append(scores[0] + steps, scores))
