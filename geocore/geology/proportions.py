"""The proportions of the rock types, by elevation or overall, and their adjustment."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.storable import storable

_LEVELS = 200
_FLOOR = 1e-3  # of the overall proportion, so that no rock type is impossible anywhere


@storable("Proportions", "elevations shares overall")
@dataclass(frozen=True)
class Proportions:
    """Proportions give each rock type's share, level by level and overall."""

    elevations: Floats  # evenly spaced; just one for global proportions
    shares: Floats  # (elevations, rock types)
    overall: Floats

    @classmethod
    def of(cls, elevations: Floats, codes: Integers, weights: Floats, smoothing: float | None) -> "Proportions":
        """Return the weighted proportions of the samples' rock codes.

        `smoothing` is the standard deviation of a Gaussian window over elevation. With None they are global.
        """
        overall = np.bincount(codes, weights) / weights.sum()
        if smoothing is None:
            return cls(np.zeros(1), overall[None], overall)
        levels = np.linspace(elevations.min(), elevations.max(), _LEVELS)
        totals = np.zeros((_LEVELS, len(overall)))
        sample_levels = cls(levels, totals, overall).level(elevations)
        np.add.at(totals, (sample_levels, codes), weights)
        window = np.exp(-0.5 * ((levels[:, None] - levels) / smoothing) ** 2)
        # A few samples' worth of the overall proportions steadies the levels that have hardly any.
        totals = window @ totals + overall
        shares = (1 - _FLOOR) * totals / totals.sum(axis=1, keepdims=True) + _FLOOR * overall
        return cls(levels, shares, overall)

    def level(self, elevations: Floats) -> Integers:
        """Return the number of the level nearest to each elevation."""
        return np.rint(np.interp(elevations, self.elevations, np.arange(len(self.elevations)))).astype(np.intp)


def adjustment(counts: Integers, proportions: Floats) -> Floats:
    """Return the factor on each rock type's probability: its share of the samples over that of the most probable map.

    `counts` are (targets, rock types). A rock type that is nowhere the most probable counts as being so in one target.
    """
    likeliest = np.maximum(np.bincount(counts.argmax(axis=1), minlength=len(proportions)), 1)
    return proportions * len(counts) / likeliest


def probabilities(counts: Integers, factors: Floats | float = 1) -> Floats:
    """Return (targets, rock types) probabilities: the counts times each type's factor, rescaled to add up to one."""
    perturbed = counts * np.float32(factors)
    return perturbed / perturbed.sum(axis=1, keepdims=True)
