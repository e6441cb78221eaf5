"""How independent factors are at each lag: cross-correlograms, and Tercan's measures."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats
from geocore.data.spacing import Spacing
from geocore.variography.directions import all_round
from geocore.variography.experimental import ExperimentalVariogram, experimental_variograms
from geocore.work import UNWATCHED, Work

_INDEPENDENT = 0.1  # the largest cross-correlation that can be ignored
_MOST_PAIRS = 3e6
_ENOUGH_PAIRS = 200  # for a lag to count, unless none has so many


@dataclass(frozen=True)
class Decorrelation:
    """These measures say how far factors are from independent at each lag. Tau and kappa are Tercan's."""

    distances: Floats
    correlograms: Floats  # (lags, factors, factors)
    tau: Floats  # the cross variograms over the direct ones: 0 for independent factors
    kappa: Floats  # the share of the normal scores' squared cross variograms that is gone: 1 for independent factors
    largest: float  # cross-correlation at any lag, or at none

    @classmethod
    def of(
        cls, coordinates: Floats, scores: Floats, factors: Floats, spacing: Spacing, work: Work = UNWATCHED
    ) -> "Decorrelation":
        """Return the measures of (samples, factors) from omnidirectional variograms.

        `scores` are the normal scores of what the factors were made from.
        """
        directions = [all_round(spacing)]
        (before,) = experimental_variograms(coordinates, scores, directions, None, _MOST_PAIRS, work)
        (after,) = experimental_variograms(coordinates, factors, directions, None, _MOST_PAIRS, work, with_spreads=True)
        lags = after.pairs >= min(_ENOUGH_PAIRS, after.pairs.max())
        cross = ~np.eye(factors.shape[1], dtype=bool)
        score_cross = before.values[lags][:, cross]
        factor_variograms = after.values[lags]
        factor_cross = factor_variograms[:, cross]
        correlograms = correlogram(after)[lags]
        correlations = np.abs([*correlograms, np.corrcoef(factors.T)])
        return cls(
            distances=after.distances[lags],
            correlograms=correlograms,
            tau=np.abs(factor_cross).sum(axis=1) / np.trace(factor_variograms, axis1=1, axis2=2),
            kappa=1 - np.sum(factor_cross**2, axis=1) / np.sum(score_cross**2, axis=1),
            largest=float(np.nanmax(correlations[:, cross])),
        )

    @property
    def advice(self) -> str:
        """Return a sentence on whether the factors may be simulated independently."""
        if self.largest <= _INDEPENDENT:
            return f"No cross-correlation passes {_INDEPENDENT}, so the factors may be simulated independently."
        return f"Cross-correlations reach {self.largest:.2f}, so keep the full LMC, or try MAF."


def covariances(variogram: ExperimentalVariogram) -> Floats:
    """Return the covariances about each lag's own means, as (lags, variables, variables).

    The variogram must have its spreads.
    """
    assert variogram.spreads is not None
    return variogram.spreads - variogram.values


def correlogram(variogram: ExperimentalVariogram) -> Floats:
    """Return the correlations at each lag, as (lags, variables, variables), with NaN where a variable is constant.

    The variogram must have its spreads.
    """
    assert variogram.spreads is not None
    variances = np.diagonal(variogram.spreads, axis1=1, axis2=2)
    deviations = np.sqrt(np.where(variances > 1e-12, variances, np.nan))
    return covariances(variogram) / (deviations[:, :, None] * deviations[:, None])
