"""What a set of realisations says of each target. Realisations run along the first axis."""

from typing import Literal, NamedTuple

import numpy as np

from geocore.arrays import Floats

Statistic = Literal["mean", "sd", "quantile", "above", "realisation"]


class Product(NamedTuple):
    variable: str
    statistic: Statistic
    parameter: float = 0  # the probability of a quantile, the cut-off, or a realisation's number from one

    @property
    def column(self) -> str:
        suffixes = {
            "quantile": f"p{self.parameter * 100:02.10g}",
            "above": f"above_{self.parameter:.10g}",
            "realisation": f"r{self.parameter:03.0f}",
        }
        return f"{self.variable}_{suffixes.get(self.statistic, self.statistic)}"

    def title(self, unit: str) -> str:
        name = f"{self.variable} ({unit})" if unit else self.variable
        return {
            "mean": f"E-type of {name}",
            "sd": f"Standard deviation of {name}",
            "quantile": f"P{100 * self.parameter:g} of {name}",
            "above": f"Probability of {self.variable} above {self.parameter:g} {unit}".strip(),
            "realisation": f"{name}, realisation {self.parameter:g}",
        }[self.statistic]


def summarise_realisations(realisations: Floats, products: list[Product]) -> list[Floats]:
    """Products of one variable, which share a single sort."""
    ordered = np.sort(realisations.T, axis=1) if any(each.statistic == "quantile" for each in products) else None

    def value(product: Product) -> Floats:
        match product.statistic:
            case "mean":
                return realisations.mean(axis=0, dtype=np.float64)
            case "sd":
                return realisations.std(axis=0, dtype=np.float64)
            case "above":
                # In the precision of the values, so that one equal to the cut-off is not above it by rounding.
                return (realisations > realisations.dtype.type(product.parameter)).mean(axis=0)
            case "realisation":
                return realisations[int(product.parameter) - 1]
        assert ordered is not None
        below, share = divmod(product.parameter * (len(realisations) - 1), 1)
        lower, upper = ordered[:, int(below)], ordered[:, min(int(below) + 1, len(realisations) - 1)]
        return lower + share * (upper - lower)

    return [value(product).astype(np.float32) for product in products]
