"""Parts of a whole, among other variables that ride along."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.storable import storable
from geocore.transforms.log_ratios import LogRatios
from geocore.transforms.ratios import ClosureRatios


@storable("Closure", "parts scales closed coordinates")
@dataclass(frozen=True)
class Closure:
    """Each part's column takes a coordinate. Parts that close have one fewer, and the last one's column goes."""

    parts: Integers
    scales: Floats  # from each part's value to its share of the whole
    closed: bool  # otherwise what the parts leave is a filler
    coordinates: LogRatios | ClosureRatios

    def shares(self, data: Floats) -> Floats:
        return data[:, self.parts] * self.scales

    def forward(self, data: Floats) -> Floats:
        shares, factors = self.shares(data), data.copy()
        if not self.closed:
            shares = np.column_stack([shares, np.maximum(1 - shares.sum(axis=1), 1e-12)])
        factors[:, self.parts[: shares.shape[1] - 1]] = self.coordinates.forward(shares)
        return np.delete(factors, self.parts[-1], axis=1) if self.closed else factors

    def inverse(self, factors: Floats) -> Floats:
        data = np.insert(factors, self.parts[-1], 0, axis=1) if self.closed else factors.copy()
        shares = self.coordinates.inverse(data[:, self.parts[:-1] if self.closed else self.parts])
        data[:, self.parts] = shares[:, : len(self.parts)] / self.scales.astype(data.dtype)
        return data
