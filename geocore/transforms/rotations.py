"""Decorrelating by a rotation: principal components (PCA), or minimum and maximum autocorrelation factors (MAF)."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats
from geocore.transforms.sphering import FittedLinear, Sphering
from geocore.work import UNWATCHED, Work


@dataclass(frozen=True)
class PrincipalComponents:
    """Principal components are uncorrelated factors, in order of falling variance."""

    standardise: bool = True

    def fit(self, data: Floats, weights: Floats, work: Work = UNWATCHED) -> FittedLinear:
        """Return the rotation onto the eigenvectors of the data's covariance."""
        sphering = Sphering().fit(data, weights)
        # The root has the same eigenvectors, and its negative puts the largest first.
        return _rotated(sphering, -sphering.root, self.standardise)


@dataclass(frozen=True)
class AutocorrelationFactors:
    """Autocorrelation factors are uncorrelated at lag zero and at one other, in order of falling continuity."""

    variogram: Floats  # of the data, at that lag
    standardise: bool = True

    def fit(self, data: Floats, weights: Floats, work: Work = UNWATCHED) -> FittedLinear:
        """Return the rotation onto the eigenvectors of the sphered data's variogram matrix."""
        sphering = Sphering().fit(data, weights)
        whitening = np.linalg.inv(sphering.root)
        return _rotated(sphering, whitening @ self.variogram @ whitening, self.standardise)


def _rotated(sphering: FittedLinear, matrix: Floats, standardise: bool) -> FittedLinear:
    """Return the rotation onto a matrix's eigenvectors, from the least eigenvalue, after sphering if `standardise`.

    Each eigenvector is given the sign that makes its largest component positive.
    """
    axes = np.linalg.eigh(matrix).eigenvectors.T
    largest = np.abs(axes).argmax(axis=1)
    axes *= np.sign(np.take_along_axis(axes, largest[:, None], axis=1))
    if standardise:
        return FittedLinear(sphering.mean, axes @ sphering.root)
    return FittedLinear(0 * sphering.mean, axes)
