"""Centring and whitening."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats
from geocore.statistics.summaries import covariance, symmetric_power
from geocore.storable import storable
from geocore.transforms.contract import DegenerateColumns
from geocore.work import UNWATCHED, Work

_COLLINEAR_EIGENVALUE = 1e-8


@storable("FittedLinear", "mean root")
@dataclass(frozen=True)
class FittedLinear:
    mean: Floats
    root: Floats  # a row for each factor

    def forward(self, data: Floats) -> Floats:
        return np.linalg.solve(self.root.T, (data - self.mean).T).T

    def inverse(self, factors: Floats) -> Floats:
        data = factors @ self.root.astype(factors.dtype)
        data += self.mean.astype(factors.dtype)
        return data


@dataclass(frozen=True)
class Sphering:
    """Uses the symmetric root, which leaves each factor as near as possible to its own variable."""

    def fit(self, data: Floats, weights: Floats, work: Work = UNWATCHED) -> FittedLinear:
        if constant := np.flatnonzero(np.ptp(data, axis=0) == 0).tolist():
            raise DegenerateColumns(constant[:1])
        covariances = covariance(data, weights)
        deviations = np.sqrt(np.diag(covariances))
        eigenvalues, vectors = np.linalg.eigh(covariances / np.outer(deviations, deviations))
        if eigenvalues[0] < _COLLINEAR_EIGENVALUE:
            raise DegenerateColumns(np.flatnonzero(np.abs(vectors[:, 0]) > 0.01).tolist())
        return FittedLinear(np.average(data, axis=0, weights=weights), symmetric_power(covariances, 0.5))
