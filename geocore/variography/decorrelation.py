"""How independent factors are at each lag: cross-correlograms, and Tercan's measures."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats
from geocore.data.spacing import Spacing
from geocore.variography.directions import all_round
from geocore.variography.experimental import ExperimentalVariogram, experimental_variograms
from geocore.work import UNWATCHED, Work

_INDEPENDENT = 0.1  # the largest cross-correlation that can be ignored


@dataclass(frozen=True)
class Decorrelation:
    distances: Floats
    correlograms: Floats  # (lags, factors, factors)
    tau: Floats  # the cross variograms over the direct ones: 0 for independent factors
    kappa: Floats  # the share of the normal scores' squared cross variograms that is gone: 1 for independent factors
    largest: float  # cross-correlation at any lag, or at none

    @classmethod
    def of(
        cls, coordinates: Floats, scores: Floats, factors: Floats, spacing: Spacing, work: Work = UNWATCHED
    ) -> "Decorrelation":
        """`scores` are the normal scores of what the factors were made from."""
        direction = [all_round(spacing)]
        (before,) = experimental_variograms(coordinates, scores, direction, None, 3e6, work)
        (after,) = experimental_variograms(coordinates, factors, direction, None, 3e6, work, with_spreads=True)
        lags = after.pairs >= min(200, after.pairs.max())
        old, new, cross = before.values[lags], after.values[lags], ~np.eye(factors.shape[1], dtype=bool)
        correlograms = correlogram(after)[lags]
        return cls(
            after.distances[lags],
            correlograms,
            np.abs(new[:, cross]).sum(axis=1) / np.trace(new, axis1=1, axis2=2),
            1 - np.sum(new[:, cross] ** 2, axis=1) / np.sum(old[:, cross] ** 2, axis=1),
            float(np.nanmax(np.abs([*correlograms, np.corrcoef(factors.T)])[:, cross])),
        )

    @property
    def advice(self) -> str:
        if self.largest <= _INDEPENDENT:
            return f"No cross-correlation passes {_INDEPENDENT}, so the factors may be simulated independently."
        return f"Cross-correlations reach {self.largest:.2f}, so keep the full LMC, or try MAF."


def covariances(variogram: ExperimentalVariogram) -> Floats:
    """About each lag's own means. The variogram must have its spreads."""
    assert variogram.spreads is not None
    return variogram.spreads - variogram.values


def correlogram(variogram: ExperimentalVariogram) -> Floats:
    variances = np.diagonal(variogram.spreads, axis1=1, axis2=2)
    deviations = np.sqrt(np.where(variances > 1e-12, variances, np.nan))
    return covariances(variogram) / (deviations[:, :, None] * deviations[:, None])
