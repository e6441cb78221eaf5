"""Decorrelating by a rotation: principal components (PCA), or minimum and maximum autocorrelation factors (MAF)."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats
from geocore.transforms.sphering import FittedLinear, Sphering
from geocore.work import UNWATCHED, Work


@dataclass(frozen=True)
class PrincipalComponents:
    """In order of falling variance."""

    standardise: bool = True

    def fit(self, data: Floats, weights: Floats, work: Work = UNWATCHED) -> FittedLinear:
        sphering = Sphering().fit(data, weights)
        return _rotated(sphering, -sphering.root, self.standardise)


@dataclass(frozen=True)
class AutocorrelationFactors:
    """Uncorrelated at no lag and at one other, in order of falling continuity."""

    variogram: Floats  # of the data, at that lag
    standardise: bool = True

    def fit(self, data: Floats, weights: Floats, work: Work = UNWATCHED) -> FittedLinear:
        sphering = Sphering().fit(data, weights)
        whitening = np.linalg.inv(sphering.root)
        return _rotated(sphering, whitening @ self.variogram @ whitening, self.standardise)


def _rotated(sphering: FittedLinear, matrix: Floats, standardise: bool) -> FittedLinear:
    """Onto the eigenvectors of a matrix, from the least eigenvalue, each with its largest component positive."""
    axes = np.linalg.eigh(matrix)[1].T
    axes *= np.sign(np.take_along_axis(axes, np.abs(axes).argmax(axis=1)[:, None], axis=1))
    return FittedLinear(sphering.mean, axes @ sphering.root) if standardise else FittedLinear(0 * sphering.mean, axes)
