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
_SCALE_SHARE = 0.7  # of the continuous sill
_ROUGH_ITERATIONS = 60
_FINAL_ITERATIONS = 300


@dataclass(frozen=True)
class Variography:
    """A variography holds Gaussian data in place, and gives its experimental variograms and a fitted model."""

    coordinates: Floats
    factors: Floats  # as `experimental_variograms` takes them
    holes: Integers | None
    spacing: Spacing
    settings: VariogramSettings = field(default_factory=VariogramSettings)
    unresolved: Floats | float = 0  # a nugget that the factors have and the samples do not show
    work: Work = UNWATCHED

    def scale(self, model: Coregionalisation) -> Triple:
        """Return a length along each of the model's axes by which to choose lags.

        It is where the model gains most of its continuous sill, or the data's longest extent for a pure nugget.
        """
        if model.continuous:
            return model.distances_to(_SCALE_SHARE)
        return triple([max(self.spacing.extent)] * 3)

    def shown(self, angles: Triple, scale: Triple) -> tuple[ExperimentalVariogram, ...]:
        """Return the variograms in the directions that the settings ask for, and down hole, where there are pairs."""
        chosen = directions.chosen(self.settings, self.coordinates, self.spacing, angles, scale)
        return self._with_down_hole(chosen)

    def fan(self) -> tuple[ExperimentalVariogram, ...]:
        """Return the variograms in directions all round, or raise `InputError` if they have too few lags to fit."""
        fan = self._variograms(directions.fan(self.spacing))
        known_lags = sum(np.isfinite(variogram.values.trace(axis1=1, axis2=2)).sum() for variogram in fan)
        if known_lags < _FEWEST_LAGS:
            raise InputError(
                f"{len(self.coordinates)} samples are too few, or too far apart, to fit a variogram. "
                "Add samples, or give a model under [[variogram.structures]] in the recipe."
            )
        return fan

    def down_hole(self) -> tuple[ExperimentalVariogram, ...]:
        """Return the down-hole variogram alone, or nothing if no hole has a pair."""
        return self._with_down_hole([])

    def fit(self, sills: Floats, independent: bool = False) -> Coregionalisation:
        """Return a model of a nugget and three spherical structures, totalling the (factors, factors) `sills`.

        A fan of directions finds the axes. The model is then refined on the fan and the axes together.
        `independent` factors have no cross sills.
        """
        terms = np.eye(len(sills)) if independent else np.ones_like(sills)
        sills = sills * terms
        planar = self.spacing.planar
        fan = self.fan()
        fan_lags = Lags.pool(fan).only(terms)

        def fit_roughly(start: Coregionalisation) -> tuple[Coregionalisation, float]:
            return fit_model(fan_lags, start, sills, planar, _ROUGH_ITERATIONS)

        starts = [_start(fan_lags, sills, DEFAULT_SHAPES, *guess) for guess in guesses(planar)]
        trials = self.work.map(fit_roughly, starts, "Finding the axes")
        rough, _ = min(trials, key=lambda trial: trial[1])

        axes = directions.along_axes(self.coordinates, self.spacing, rough.angles, self.scale(rough))
        axis_variograms = self._with_down_hole(axes)
        self.work.report("Fitting the model", 0)
        all_lags = Lags.pool(fan, axis_variograms).only(terms)
        model, _ = fit_model(all_lags, rough, sills, planar, _FINAL_ITERATIONS)
        return model.only(terms)

    def _with_down_hole(self, chosen: list[Direction]) -> tuple[ExperimentalVariogram, ...]:
        """Return the variograms that hold any pairs, in the chosen directions and down any holes."""
        if self.holes is not None:
            chosen = [*chosen, directions.down_hole(self.spacing, self.settings.down_hole_lag)]
        return tuple(variogram for variogram in self._variograms(chosen) if len(variogram.pairs))

    def _variograms(self, chosen: list[Direction]) -> tuple[ExperimentalVariogram, ...]:
        """Return the variogram in each direction, with the unresolved nugget added."""
        measured = experimental_variograms(self.coordinates, self.factors, chosen, self.holes, _MOST_PAIRS, self.work)
        return tuple(replace(variogram, values=variogram.values + self.unresolved) for variogram in measured)


def guesses(planar: bool) -> list[tuple[Triple, Triple]]:
    """Return the GSLIB angles, and the proportions of the ranges, from which to start a fit.

    They are flat layers and steep ones of either strike, or three azimuths for planar data.
    """
    if planar:
        return [((azimuth, 0, 0), (1, 0.6, 1)) for azimuth in (0, 60, 120)]
    return [((20, 0, 0), (1, 0.8, 0.25)), ((0, 0, 60), (1, 0.8, 0.4)), ((90, 0, -60), (1, 0.8, 0.4))]


def _start(
    lags: Lags, sills: Floats, shapes: tuple[Shape, ...], angles: Triple, proportions: Triple
) -> Coregionalisation:
    """Return a first model: a 15% nugget, then equal structures whose ranges treble up to the longest lag."""
    ranges = lags.distances.max() / 3.0 ** np.arange(len(shapes))[::-1]
    structures = [
        Structure(shape, 0.85 * sills / len(shapes), triple(length * np.array(proportions)), angles)
        for shape, length in zip(shapes, ranges, strict=True)
    ]
    return Coregionalisation((Structure("nugget", 0.15 * sills), *structures))
