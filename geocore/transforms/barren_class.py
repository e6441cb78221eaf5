"""Finding the samples whose metals are all zero, or all at their detection limits."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Flags, Floats, Integers
from geocore.storable import storable

_LEAST_SHARE = 0.03  # of the samples, that make a barren class
_FEWEST_BARREN = 10
_FEWEST_MINERALISED = 20
# Cohen's kappa, one way. Two metals whose scores have a correlation of 0.8, each with a limit of its own, reach 0.55.
_LEAST_AGREEMENT = 0.7
_NEARLY_ALWAYS = 0.9


@storable("BarrenClass", "metals floors tolerances decisive")
@dataclass(frozen=True)
class BarrenClass:
    """A barren class is the samples in which two or more variables, its metals, all have their least values."""

    metals: Integers  # their columns; the first is the one that the others follow
    floors: Floats  # the least value of each
    tolerances: Floats  # within which a value is at its floor
    decisive: Flags  # whether each one's floor is enough to tell that a sample is barren

    @classmethod
    def among(cls, values: Floats) -> "BarrenClass | None":
        """Return the class with most metals in (samples, variables) values with NaN for gaps, or None if none is."""
        known = ~np.isnan(values)
        if not known.any(axis=0).all():
            return None
        floors = np.nanmin(values, axis=0)
        tolerances = tolerances_about(floors, values)
        low = values <= floors + tolerances
        above = known & ~low
        usable = low.sum(axis=0) >= np.maximum(_FEWEST_BARREN, _LEAST_SHARE * known.sum(axis=0))
        candidates = np.flatnonzero(usable & above.any(axis=0)).tolist()
        classes = []
        for lead in candidates:
            followers = [other for other in candidates if other != lead and _follows(low, known, lead, other)]
            metals = np.array([lead, *followers])
            mineralised = above[:, metals].any(axis=1)
            barren = low[:, lead] & ~mineralised
            if followers and barren.sum() >= _FEWEST_BARREN and mineralised.sum() >= _FEWEST_MINERALISED:
                decisive = np.array([np.mean(~mineralised[low[:, metal]]) >= _NEARLY_ALWAYS for metal in metals])
                size = (len(metals), int(barren.sum()), -int(np.sum(low[:, lead] & mineralised)))
                classes.append((size, cls(metals, floors[metals], tolerances[metals], decisive)))
        return max(classes, key=lambda entry: entry[0])[1] if classes else None

    def at_floor(self, values: Floats) -> Flags:
        """Return whether each metal is at its floor, as (samples, metals). A gap is not."""
        return np.asarray(values[:, self.metals] <= self.floors + self.tolerances)

    def holds(self, values: Floats) -> Flags:
        """Return whether each sample is known to be barren, even if some of its metals were not assayed."""
        low = self.at_floor(values)
        telling = low.all(axis=1) | (low & self.decisive).any(axis=1)
        return np.asarray(telling & self.may_hold(values))

    def may_hold(self, values: Floats) -> Flags:
        """Return whether each sample has no metal that is known to be above its floor."""
        return np.asarray((self.at_floor(values) | np.isnan(values[:, self.metals])).all(axis=1))


def tolerances_about(levels: Floats, values: Floats) -> Floats:
    """Return how far from its level each column of the values may be, by compositing or despiking alone."""
    return 1e-7 * np.abs(levels) + 1e-8 * (np.nanmax(values, axis=0) - np.nanmin(values, axis=0))


def _follows(low: Flags, known: Flags, lead: int, other: int) -> bool:
    """Return whether one variable is at its floor wherever the lead is, and far more often than by chance."""
    both = known[:, lead] & known[:, other]
    where_lead_is_low = low[both & low[:, lead], other]
    if len(where_lead_is_low) < _FEWEST_BARREN:
        return False
    chance = low[both, other].mean()
    return bool(where_lead_is_low.mean() - chance > _LEAST_AGREEMENT * (1 - chance))
