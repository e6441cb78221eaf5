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
_DRAWS_PER_SAMPLE = 4
_MOST_FOR_ICA = 20_000


class PrincipalRotations(Projections):
    """This RBIG makes every principal component Gaussian in each iteration."""

    def directions(self, data: Floats, weights: Floats, worst: Floats, random: np.random.Generator) -> Floats:
        """Return the principal axes as rows, or random ones once the data is sphered and those would stall."""
        variances, axes = np.linalg.eigh(covariance(data, weights))
        if np.abs(variances - 1).max() > _SPHERED:
            return axes.T
        return _random_axes(len(axes), random)


class IndependentRotations(Projections):
    """This RBIG makes every independent component Gaussian in each iteration. It needs sphered data."""

    def directions(self, data: Floats, weights: Floats, worst: Floats, random: np.random.Generator) -> Floats:
        """Return the axes that independent component analysis (ICA) finds from a random start, as rows."""
        from sklearn.decomposition import FastICA  # slow to import

        # FastICA takes no weights, so it is given an even draw by them.
        count = min(_DRAWS_PER_SAMPLE * len(data), _MOST_FOR_ICA)
        even_steps = (np.arange(count) + 0.5) / count * weights.sum()
        drawn = data[np.searchsorted(np.cumsum(weights), even_steps)]
        start = _random_axes(data.shape[1], random)
        # It never settles on data that is nearly Gaussian, and any rotation will do then.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            analysis = FastICA(whiten=False, fun="exp", max_iter=15, tol=1e-3, w_init=start)
            return analysis.fit(drawn).components_


def _random_axes(count: int, random: np.random.Generator) -> Floats:
    """Return a random orthogonal matrix."""
    return np.linalg.qr(random.normal(size=(count, count)))[0]
