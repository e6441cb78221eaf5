"""From samples to a fitted model with no settings."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats, Integers, Triple, triple
from geocore.data.spacing import Spacing
from geocore.errors import InputError
from geocore.variography import directions
from geocore.variography.experimental import Direction, ExperimentalVariogram, experimental_variograms
from geocore.variography.fit import Lags, fit_model
from geocore.variography.model import Coregionalisation
from geocore.variography.structures import Shape, Structure
from geocore.work import UNWATCHED, Work

DEFAULT_SHAPES: tuple[Shape, ...] = ("spherical", "spherical", "spherical")

_MOST_PAIRS = 30_000_000
_FEWEST_LAGS = 4


@dataclass(frozen=True)
class Variography:
    """Complete Gaussian data in place, ready for variograms."""

    coordinates: Floats
    factors: Floats
    holes: Integers | None
    spacing: Spacing
    lag: float | None = None  # along the axes; from the spacing if not given
    down_hole_lag: float | None = None
    work: Work = UNWATCHED

    def along_axes(self, model: Coregionalisation) -> tuple[ExperimentalVariogram, ...]:
        """Experimental variograms along the axes of a model, and down hole."""
        lengths = model.distances_to(0.7) if model.continuous else triple([max(self.spacing.extent)] * 3)
        chosen = directions.along_axes(self.coordinates, self.spacing, model.angles, lengths, self.lag)
        if self.holes is not None:
            chosen.append(directions.down_hole(self.spacing, self.down_hole_lag))
        return tuple(variogram for variogram in self._variograms(chosen) if len(variogram.pairs))

    def fit(
        self, sills: Floats, shapes: tuple[Shape, ...] = DEFAULT_SHAPES
    ) -> tuple[Coregionalisation, tuple[ExperimentalVariogram, ...]]:
        """A nugget and these shapes, totalling `sills`, with the variograms along the axes they were fitted to.

        A fan of directions finds the axes. The model is then refined on the fan and the axes together.
        """
        fan = self._variograms(directions.fan(self.spacing))
        if sum(len(variogram.pairs) for variogram in fan) < _FEWEST_LAGS:
            raise InputError(
                f"{len(self.factors)} samples are too few, or too far apart, to fit a variogram. "
                "Add samples, or give a model under [[variogram.structures]] in the recipe."
            )
        lags, planar = Lags.pool(fan), self.spacing.planar
        starts = [_start(lags, sills, shapes, *guess) for guess in _guesses(planar)]
        trials = self.work.map(lambda start: fit_model(lags, start, sills, planar, 60), starts, "Finding the axes")
        rough, _ = min(trials, key=lambda trial: trial[1])
        shown = self.along_axes(rough)
        self.work.report("Fitting the model", 0)
        model, _ = fit_model(Lags.pool(fan, shown), rough, sills, planar, 300)
        return model, shown

    def _variograms(self, chosen: list[Direction]) -> tuple[ExperimentalVariogram, ...]:
        return experimental_variograms(self.coordinates, self.factors, chosen, self.holes, _MOST_PAIRS, self.work)


def _guesses(planar: bool) -> list[tuple[Triple, Triple]]:
    """Angles and proportions to start from: flat layers, and steep ones of either strike."""
    if planar:
        return [((azimuth, 0, 0), (1, 0.6, 1)) for azimuth in (0, 60, 120)]
    return [((20, 0, 0), (1, 0.8, 0.25)), ((0, 0, 60), (1, 0.8, 0.4)), ((90, 0, -60), (1, 0.8, 0.4))]


def _start(
    lags: Lags, sills: Floats, shapes: tuple[Shape, ...], angles: Triple, proportions: Triple
) -> Coregionalisation:
    ranges = lags.distances.max() / 3.0 ** np.arange(len(shapes))[::-1]
    structures = [
        Structure(shape, 0.85 * sills / len(shapes), triple(length * np.array(proportions)), angles)
        for shape, length in zip(shapes, ranges, strict=True)
    ]
    return Coregionalisation((Structure("nugget", 0.15 * sills), *structures))
