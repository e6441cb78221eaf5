"""Centring and whitening."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats
from geocore.statistics.summaries import covariance, symmetric_power
from geocore.storable import storable
from geocore.transforms.contract import DegenerateColumns
from geocore.work import UNWATCHED, Work

_COLLINEAR_EIGENVALUE = 1e-8  # of the correlation matrix
_COLLINEAR_LOADING = 0.01  # a column with more of that eigenvector is one of those to blame


@storable("FittedLinear", "mean root")
@dataclass(frozen=True)
class FittedLinear:
    """A linear transform relates the data to its factors by data = factors @ root + mean."""

    mean: Floats
    root: Floats  # a row for each factor

    def forward(self, data: Floats) -> Floats:
        """Return the factors, by taking away the mean and solving against the root."""
        return np.linalg.solve(self.root.T, (data - self.mean).T).T

    def inverse(self, factors: Floats) -> Floats:
        """Return the factors times the root, plus the mean."""
        data = factors @ self.root.astype(factors.dtype)
        data += self.mean.astype(factors.dtype)
        return data


@dataclass(frozen=True)
class Sphering:
    """Sphering gives factors with a mean of zero and the identity for their covariance.

    It uses the symmetric root, which leaves each factor as near as possible to its own variable.
    """

    def fit(self, data: Floats, weights: Floats, work: Work = UNWATCHED) -> FittedLinear:
        """Return the sphering by the weighted mean and covariance, or raise `DegenerateColumns` if there is none."""
        constant = np.flatnonzero(np.ptp(data, axis=0) == 0).tolist()
        if constant:
            raise DegenerateColumns(constant[:1])
        covariances = covariance(data, weights)
        deviations = np.sqrt(np.diag(covariances))
        correlations = covariances / np.outer(deviations, deviations)
        eigenvalues, vectors = np.linalg.eigh(correlations)
        if eigenvalues[0] < _COLLINEAR_EIGENVALUE:
            collinear = np.abs(vectors[:, 0]) > _COLLINEAR_LOADING
            raise DegenerateColumns(np.flatnonzero(collinear).tolist())
        mean = np.average(data, axis=0, weights=weights)
        return FittedLinear(mean, symmetric_power(covariances, 0.5))
