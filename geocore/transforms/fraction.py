"""One variable that is part of another, as soluble copper is of total copper."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats
from geocore.storable import storable


@storable("Fraction", "part whole scale")
@dataclass(frozen=True)
class Fraction:
    """A fraction replaces a part by its share of the whole, so that it can never come back as more."""

    part: int  # its column
    whole: int  # likewise
    scale: float = 1  # from the part's unit to the whole's

    def forward(self, data: Floats) -> Floats:
        """Return the data with the part as its share of the whole: one at most, and zero where the whole is zero."""
        whole = data[:, self.whole]
        share = self.scale * data[:, self.part] / np.where(whole > 0, whole, np.inf)
        factors = data.copy()
        factors[:, self.part] = np.minimum(share, 1)
        return factors

    def inverse(self, factors: Floats) -> Floats:
        """Return the data with the part back in its own unit, from a share held between zero and one."""
        share = np.clip(factors[:, self.part], 0, 1)
        data = factors.copy()
        data[:, self.part] = share * factors[:, self.whole] / self.scale
        return data
