"""From samples to a fitted model with no settings."""

from dataclasses import dataclass, field, replace

import numpy as np

from geocore.arrays import Floats, Integers, Triple, triple
from geocore.data.spacing import Spacing
from geocore.errors import InputError
from geocore.variography import directions
from geocore.variography.experimental import Direction, ExperimentalVariogram, experimental_variograms
from geocore.variography.fit import Lags, fit_model
from geocore.variography.model import Coregionalisation
from geocore.variography.structures import Shape, Structure
from geocore.variography.variogram_settings import VariogramSettings
from geocore.work import UNWATCHED, Work

DEFAULT_SHAPES: tuple[Shape, ...] = ("spherical", "spherical", "spherical")

_MOST_PAIRS = 30_000_000
_FEWEST_LAGS = 4


@dataclass(frozen=True)
class Variography:
    """Gaussian data in place, ready for variograms."""

    coordinates: Floats
    factors: Floats  # as `experimental_variograms` takes them
    holes: Integers | None
    spacing: Spacing
    settings: VariogramSettings = field(default_factory=VariogramSettings)
    unresolved: Floats | float = 0  # a nugget that the factors have and the samples do not show
    work: Work = UNWATCHED

    def scale(self, model: Coregionalisation) -> Triple:
        return model.distances_to(0.7) if model.continuous else triple([max(self.spacing.extent)] * 3)

    def shown(self, angles: Triple, scale: Triple) -> tuple[ExperimentalVariogram, ...]:
        """In the directions that the settings ask for, and down hole."""
        chosen = directions.chosen(self.settings, self.coordinates, self.spacing, angles, scale)
        return self._with_down_hole(chosen)

    def fan(self) -> tuple[ExperimentalVariogram, ...]:
        """In directions all round."""
        fan = self._variograms(directions.fan(self.spacing))
        if sum(np.isfinite(variogram.values.trace(axis1=1, axis2=2)).sum() for variogram in fan) < _FEWEST_LAGS:
            raise InputError(
                f"{len(self.coordinates)} samples are too few, or too far apart, to fit a variogram. "
                "Add samples, or give a model under [[variogram.structures]] in the recipe."
            )
        return fan

    def down_hole(self) -> tuple[ExperimentalVariogram, ...]:
        return self._with_down_hole([])

    def fit(self, sills: Floats, independent: bool = False) -> Coregionalisation:
        """A nugget and three spherical structures, totalling `sills`.

        A fan of directions finds the axes. The model is then refined on the fan and the axes together.
        """
        terms = np.eye(len(sills)) if independent else np.ones_like(sills)
        fan, sills, planar = self.fan(), sills * terms, self.spacing.planar
        lags = Lags.pool(fan).only(terms)
        starts = [_start(lags, sills, DEFAULT_SHAPES, *guess) for guess in guesses(planar)]
        trials = self.work.map(lambda start: fit_model(lags, start, sills, planar, 60), starts, "Finding the axes")
        rough, _ = min(trials, key=lambda trial: trial[1])
        axes = self._with_down_hole(
            directions.along_axes(self.coordinates, self.spacing, rough.angles, self.scale(rough))
        )
        self.work.report("Fitting the model", 0)
        return fit_model(Lags.pool(fan, axes).only(terms), rough, sills, planar, 300)[0].only(terms)

    def _with_down_hole(self, chosen: list[Direction]) -> tuple[ExperimentalVariogram, ...]:
        if self.holes is not None:
            chosen = [*chosen, directions.down_hole(self.spacing, self.settings.down_hole_lag)]
        return tuple(variogram for variogram in self._variograms(chosen) if len(variogram.pairs))

    def _variograms(self, chosen: list[Direction]) -> tuple[ExperimentalVariogram, ...]:
        found = experimental_variograms(self.coordinates, self.factors, chosen, self.holes, _MOST_PAIRS, self.work)
        return tuple(replace(variogram, values=variogram.values + self.unresolved) for variogram in found)


def guesses(planar: bool) -> list[tuple[Triple, Triple]]:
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
