"""Histograms, moments and correlations of the realisations, beside those of the samples."""

from dataclasses import dataclass, fields

import numpy as np

from geocore.arrays import Floats
from geocore.statistics.relations import correlations, rank_correlations
from geocore.statistics.summaries import covariance, quantiles
from geocore.storable import storable
from geocore.work import Work

PROBABILITIES = (np.arange(100) + 0.5) / 100


@storable("Distribution", "means variances quantiles pearson spearman")
@dataclass(frozen=True)
class Distribution:
    """A distribution holds the statistics of one set of values, or of each realisation along a first axis."""

    means: Floats
    variances: Floats
    quantiles: Floats  # (variables, PROBABILITIES)
    pearson: Floats
    spearman: Floats

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> "Distribution":
        """Return the weighted statistics of (samples, variables) values."""
        return cls(
            np.average(values, axis=0, weights=weights),
            np.diag(covariance(values, weights)),
            np.array([quantiles(column, weights, PROBABILITIES) for column in values.T]),
            correlations(values, weights),
            rank_correlations(values.astype(np.float32), weights),
        )

    @classmethod
    def of_each(cls, realisations: Floats, work: Work) -> "Distribution":
        """Return the statistics of each realisation, from (variables, realisations, targets) values."""
        weights = np.ones(realisations.shape[2])

        def describe(realisation: Floats) -> Distribution:
            return cls.of(realisation.astype(float), weights)

        by_realisation = list(realisations.transpose(1, 2, 0))
        distributions = list(work.map(describe, by_realisation, "Comparing histograms"))

        def stacked(statistic: str) -> Floats:
            return np.array([getattr(distribution, statistic) for distribution in distributions])

        return cls(*(stacked(field.name) for field in fields(cls)))


def cdf_errors(simulated: Distribution, reference: Distribution) -> Floats:
    """Return, by variable, the largest gap between the realisations' cumulative distribution and the reference."""
    simulated_quantiles = simulated.quantiles.transpose(1, 0, 2).astype(np.float32)
    reference_quantiles = reference.quantiles.astype(np.float32)
    errors = []
    for pooled, cutoffs in zip(simulated_quantiles, reference_quantiles, strict=True):
        simulated_below = np.mean(pooled.ravel() <= cutoffs[:, None], axis=1)
        reference_below = np.mean(cutoffs <= cutoffs[:, None], axis=1)  # not PROBABILITIES, where quantiles are tied
        errors.append(np.abs(simulated_below - reference_below).max())
    return np.array(errors)
