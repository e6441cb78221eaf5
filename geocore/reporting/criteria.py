"""What each class asks of a block: as the recipe gives it, or as proposed from the drilling and the variogram."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Triple, triple
from geocore.data.samples import Samples
from geocore.data.spacing import Spacing
from geocore.errors import counted
from geocore.reporting.resource_settings import ResourceSettings
from geocore.storable import storable

PERIODS = (0.25, 1)  # the years of production that must be precise for Measured and for Indicated
RANGE_SHARES = (2 / 3, 1)  # how far Measured and Indicated reach, in ranges of the variogram
_SPACINGS = (1.5, 2.5, 4)  # how far Measured, Indicated and Inferred reach, in hole spacings
_INFERRED_RANGES = 2


@storable("ClassCriteria", "annual_tonnage distances ranges")
@dataclass(frozen=True)
class ClassCriteria:
    """The values that the classes were made with, where a recipe may leave them to be proposed."""

    annual_tonnage: float | None  # None where each block was judged by itself
    distances: Triple  # to the holes, for Measured, Indicated and Inferred
    ranges: Triple | None = None  # of the variogram, where the holes were judged against them too

    @classmethod
    def by_spacing(cls, settings: ResourceSettings, spacing: Spacing) -> "ClassCriteria":
        """Return those of a result of release 1.0, which kept none, and which knew nothing of the variogram."""
        annual_tonnage = settings.annual_tonnage if settings.rule == "production" else None
        return cls(annual_tonnage, settings.distances or proposed_distances(spacing))

    def precision_wording(self, settings: ResourceSettings) -> list[str]:
        """Return the precision that Measured, Indicated and Inferred need, in words."""
        if self.annual_tonnage is None:
            return [f"a block within {100 * precision:g}%" for precision in settings.precisions]
        within = f"within {100 * settings.precisions[0]:g}%"
        return [*(f"{years * self.annual_tonnage:,.0f} t {within}" for years in PERIODS), "any precision"]

    def drilling_wording(self, settings: ResourceSettings, length_unit: str) -> list[str]:
        """Return the drilling that Measured, Indicated and Inferred need, in words."""
        if not settings.needs_drilling:
            return ["any drilling"] * 3
        return [
            f"{counted(holes, 'hole')} within {distance:g} {length_unit}" if distance else "more holes than there are"
            for holes, distance in zip(settings.holes, self.distances, strict=True)
        ]


def proposed_distances(spacing: Spacing, longest_range: float = np.inf) -> Triple:
    """Return how near holes should be for Measured, Indicated and Inferred, to two significant figures.

    They follow the spacing, as far as the variogram's range allows. Inferred always spans the gaps between holes.
    """
    by_spacing = np.multiply(_SPACINGS, spacing.across)
    inferred = max(_INFERRED_RANGES * longest_range, spacing.across)
    by_range = [*np.multiply(RANGE_SHARES, longest_range), inferred]
    return triple(map(two_figures, np.minimum(by_spacing, by_range)))


def proposed_annual_tonnage(ore_tonnes: float) -> float:
    """Return a year's production by Taylor's rule, to two significant figures.

    A mine's life in years is a fifth of the fourth root of its tonnes of ore.
    """
    return two_figures(5 * ore_tonnes**0.75)


def share_of_ore(samples: Samples, variable: int, cutoff: float | None) -> float:
    """Return the declustered share of a variable's assays that are at or above a cut-off."""
    if cutoff is None:
        return 1.0
    assays = samples.values[:, variable]
    assayed = np.isfinite(assays)
    return float(np.average(assays[assayed] >= cutoff, weights=samples.weights[assayed]))


def two_figures(value: float) -> float:
    """Return a value rounded to two significant figures."""
    return float(f"{value:.2g}")
