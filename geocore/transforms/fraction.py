"""One variable that is part of another, as soluble copper is of total copper."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats
from geocore.storable import storable


@storable("Fraction", "part whole scale")
@dataclass(frozen=True)
class Fraction:
    part: int
    whole: int
    scale: float = 1  # from the part's unit to the whole's

    def forward(self, data: Floats) -> Floats:
        factors, whole = data.copy(), data[:, self.whole]
        factors[:, self.part] = np.minimum(self.scale * data[:, self.part] / np.where(whole > 0, whole, np.inf), 1)
        return factors

    def inverse(self, factors: Floats) -> Floats:
        data = factors.copy()
        data[:, self.part] = np.clip(factors[:, self.part], 0, 1) * factors[:, self.whole] / self.scale
        return data
