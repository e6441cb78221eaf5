"""Successive closure ratios of shares that add up to one. Unlike log-ratios, they allow zeros."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats
from geocore.storable import storable


@storable("ClosureRatios", "")
@dataclass(frozen=True)
class ClosureRatios:
    """A closure ratio is a part over what the parts before it leave, as in Adeli et al. (2018)."""

    def forward(self, data: Floats) -> Floats:
        """Return the ratio of each part but the last, as (samples, parts - 1). It is zero where nothing is left."""
        left = np.cumsum(data[:, ::-1], axis=1)[:, :0:-1]  # the sum of each part and those after it
        return np.divide(data[:, :-1], left, out=np.zeros_like(left), where=left > 0)

    def inverse(self, factors: Floats) -> Floats:
        """Return the shares, as (samples, parts), from ratios held between zero and one."""
        # The last part is whatever is still left.
        shares = np.ones((factors.shape[1] + 1, len(factors)), factors.dtype)
        for part, ratio in enumerate(np.clip(factors, 0, 1).T):
            shares[part] = ratio * shares[-1]
            shares[-1] *= 1 - ratio
        return shares.T
