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

_FEWEST_ITERATIONS = 20
_MOST_ITERATIONS = 1000
_SETTLED = 2e-5  # the change in any correlation. Where gaps follow a cut-off, that takes hundreds of iterations
_MOST_MISSING = 2000  # that stand for the rest in a histogram
_KNOTS = np.linspace(-6, 6, 49)
_RIDGE = 1e-6  # keeps the correlation matrix invertible
_LOWEST_SCORE = -4  # where an added lower tail ends
_TAIL_KNOTS = 24


def unbiased_scores(
    values: Floats, weights: Floats, related: bool, work: Work = UNWATCHED
) -> tuple[FittedNormalScore, Floats]:
    """Return the normal-score transform of the corrected histograms, and the scores' correlation matrix.

    `values` are (samples, variables), NaN where missing. Variables that are not `related` tell nothing of one another.
    """
    missing = np.isnan(values)
    shares = weights / weights.sum()
    variables = values.shape[1]
    measured = [
        cumulative_distribution(assays[~gaps], shares[~gaps]) for assays, gaps in zip(values.T, missing.T, strict=True)
    ]
    table_rows = [
        np.searchsorted(distinct, assays[~gaps])
        for (distinct, _), assays, gaps in zip(measured, values.T, missing.T, strict=True)
    ]
    tables = [ndtri(probabilities) for _, probabilities in measured]  # the score of each distinct assay

    # Samples that lack the same variables share one regression.
    patterns, pattern = np.unique(missing, axis=0, return_inverse=True)
    groups = np.split(np.argsort(pattern, kind="stable"), np.cumsum(np.bincount(pattern))[:-1])

    correlations = np.eye(variables)
    scores = np.zeros_like(values)
    deviations = np.zeros_like(values)
    for iteration in range(_MOST_ITERATIONS if related else 0):
        work.check()
        for column in range(variables):
            scores[~missing[:, column], column] = tables[column][table_rows[column]]

        # Expectation: the mean and spread of each missing score, given the measured ones of its sample.
        unseen = np.zeros((variables, variables))
        for gaps, rows in zip(patterns, groups, strict=True):
            slopes = np.linalg.solve(correlations[np.ix_(~gaps, ~gaps)], correlations[np.ix_(~gaps, gaps)])
            rest = correlations[np.ix_(gaps, gaps)] - correlations[np.ix_(gaps, ~gaps)] @ slopes
            scores[np.ix_(rows, gaps)] = scores[np.ix_(rows, ~gaps)] @ slopes
            deviations[np.ix_(rows, gaps)] = np.sqrt(np.diag(rest))
            unseen[np.ix_(gaps, gaps)] += shares[rows].sum() * rest

        # Maximisation: the correlations, then each histogram as a mixture of the measured and the missing.
        moments = scores.T * shares @ scores + unseen + _RIDGE * np.eye(variables)
        before = correlations
        correlations = moments / np.sqrt(np.outer(np.diag(moments), np.diag(moments)))
        for column in np.flatnonzero(missing.any(axis=0)).tolist():
            missing_share = shares[missing[:, column]].sum()
            rows = np.flatnonzero(missing[:, column])
            rows = rows[:: len(rows) // _MOST_MISSING + 1]
            below = ndtr((_KNOTS[:, None] - scores[rows, column]) / deviations[rows, column])
            below_knots = np.clip(np.average(below, axis=1, weights=shares[rows]), 1e-12, 1 - 1e-12)
            below_assays = ndtr(np.interp(tables[column], _KNOTS, ndtri(below_knots)))
            _, probabilities = measured[column]
            tables[column] = ndtri((1 - missing_share) * probabilities + missing_share * below_assays)
        if iteration >= _FEWEST_ITERATIONS and np.abs(correlations - before).max() < _SETTLED:
            break
    return FittedNormalScore(tuple(map(_with_lower_tail, measured, tables))), correlations


def _with_lower_tail(measured: tuple[Floats, Floats], scores: Floats) -> ScoreTable:
    """Return a variable's score table, with a lognormal tail where many values should lie below the least assay.

    `measured` holds the distinct assays and their cumulative probabilities before correction.
    """
    values, probabilities = measured
    if values[0] <= 0 or ndtr(scores[0]) < max(0.01, 3 * probabilities[0]):
        return ScoreTable(values, scores)
    middle = max(int(np.searchsorted(probabilities, 0.5)), 1)
    slope = max(np.log(values[middle] / values[0]) / (scores[middle] - scores[0]), 1e-6)
    steps = np.linspace(_LOWEST_SCORE - scores[0], 0, _TAIL_KNOTS, endpoint=False)
    tail_values = values[0] * np.exp(slope * steps)
    tail_scores = scores[0] + steps
    return ScoreTable(np.append(tail_values, values), np.append(tail_scores, scores))
