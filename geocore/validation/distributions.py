"""Histograms, moments and correlations of the realisations, beside those of the samples."""

from dataclasses import dataclass, fields

import numpy as np

from geocore.arrays import Floats
from geocore.statistics.dependence import correlations, rank_correlations
from geocore.statistics.summaries import covariance, quantiles
from geocore.storable import storable
from geocore.work import Work

PROBABILITIES = (np.arange(100) + 0.5) / 100


@storable("Distribution", "means variances quantiles pearson spearman")
@dataclass(frozen=True)
class Distribution:
    """Of one set of values; or of each realisation, along a first axis."""

    means: Floats
    variances: Floats
    quantiles: Floats  # (variables, PROBABILITIES)
    pearson: Floats
    spearman: Floats

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> "Distribution":
        return cls(
            np.average(values, axis=0, weights=weights),
            np.diag(covariance(values, weights)),
            np.array([quantiles(own, weights, PROBABILITIES) for own in values.T]),
            correlations(values, weights),
            rank_correlations(values.astype(np.float32), weights),
        )

    @classmethod
    def of_each(cls, realisations: Floats, work: Work) -> "Distribution":
        """From (variables, realisations, targets)."""
        weights = np.ones(realisations.shape[2])
        each = list(
            work.map(
                lambda own: cls.of(own.astype(float), weights),
                list(realisations.transpose(1, 2, 0)),
                "Comparing histograms",
            )
        )
        return cls(*(np.array([getattr(own, part.name) for own in each]) for part in fields(cls)))


def cdf_errors(simulated: Distribution, reference: Distribution) -> Floats:
    """By variable: the largest gap between the realisations' cumulative distribution and the reference."""
    errors = []
    for pooled, own in zip(
        simulated.quantiles.transpose(1, 0, 2).astype(np.float32), reference.quantiles.astype(np.float32), strict=True
    ):
        errors.append(
            np.abs(np.mean(pooled.ravel() <= own[:, None], axis=1) - np.mean(own <= own[:, None], axis=1)).max()
        )
    return np.array(errors)
