"""Successive closure ratios of shares that add up to one. Unlike log-ratios, they allow zeros."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats
from geocore.storable import storable


@storable("ClosureRatios", "")
@dataclass(frozen=True)
class ClosureRatios:
    """Each part but the last, over what the parts before it leave."""

    def forward(self, data: Floats) -> Floats:
        left = np.cumsum(data[:, ::-1], axis=1)[:, :0:-1]
        return np.divide(data[:, :-1], left, out=np.zeros_like(left), where=left > 0)

    def inverse(self, factors: Floats) -> Floats:
        shares = np.ones((factors.shape[1] + 1, len(factors)), factors.dtype)
        for part, ratio in enumerate(np.clip(factors, 0, 1).T):
            shares[part] = ratio * shares[-1]
            shares[-1] *= 1 - ratio
        return shares.T
