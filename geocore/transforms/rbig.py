"""Rotation-based iterative Gaussianisation (RBIG), for normal scores.

Rotating and making each axis Gaussian is the same as making the rotated axes' projections Gaussian in place. The
factors then stay near their own variables.
"""

import warnings

import numpy as np

from geocore.arrays import Floats
from geocore.statistics.summaries import covariance
from geocore.transforms.projections import Projections

_SPHERED = 0.03  # a covariance this near the identity has no principal axes to speak of
_MOST_FOR_ICA = 20_000


class PrincipalRotations(Projections):
    def directions(self, data: Floats, weights: Floats, worst: Floats, random: np.random.Generator) -> Floats:
        variances, axes = np.linalg.eigh(covariance(data, weights))
        return axes.T if np.abs(variances - 1).max() > _SPHERED else _random_axes(len(axes), random)


class IndependentRotations(Projections):
    """Needs sphered data."""

    def directions(self, data: Floats, weights: Floats, worst: Floats, random: np.random.Generator) -> Floats:
        from sklearn.decomposition import FastICA  # slow to import

        # FastICA takes no weights, so it is given an even draw by them.
        count = min(4 * len(data), _MOST_FOR_ICA)
        drawn = data[np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count * weights.sum())]
        start = _random_axes(data.shape[1], random)
        # It never settles on data that is nearly Gaussian, and any rotation will do then.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return FastICA(whiten=False, fun="exp", max_iter=15, tol=1e-3, w_init=start).fit(drawn).components_


def _random_axes(count: int, random: np.random.Generator) -> Floats:
    return np.linalg.qr(random.normal(size=(count, count)))[0]
