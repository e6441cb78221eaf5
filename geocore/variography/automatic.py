"""From samples to a fitted model with no settings."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from geocore.arrays import Flags, Floats, Integers, Triple, triple
from geocore.data.spacing import Spacing
from geocore.errors import InputError
from geocore.variography import directions
from geocore.variography.anisotropy import Ellipsoid, likeliest_ellipsoid
from geocore.variography.cross_validation import left_out_crps
from geocore.variography.experimental import Direction, ExperimentalVariogram, experimental_variograms
from geocore.variography.fit import Lags, fit_model
from geocore.variography.model import Coregionalisation
from geocore.variography.structures import Shape, Structure
from geocore.variography.variogram_settings import VariogramSettings
from geocore.work import UNWATCHED, Work

Candidate = tuple[tuple[Shape, float], ...]  # each structure's shape, and its first ranges as shares of an ellipsoid's

_FULLEST: Candidate = (("spherical", 0.2), ("spherical", 0.6), ("spherical", 1.6))
_SIMPLER: tuple[Candidate, ...] = (
    (("spherical", 0.8),),
    (("exponential", 0.9),),
    (("spherical", 0.3), ("spherical", 1.1)),
)
_PRICE = 1.01  # one more structure must lower the misfit by this factor
_LEAST_SHARE = 0.02  # of some factor's sill, for a structure to stay
_AS_A_NUGGET = 0.8  # a structure that has risen this far at every lag
_WELL_KNOWN = 0.1  # of the greatest weight, for a lag to count in that
_ROUGH_ITERATIONS = 60
_FINAL_ITERATIONS = 200
_MOST_PAIRS = 30_000_000
_FEWEST_LAGS = 4
_SCALE_SHARE = 0.7  # of the continuous sill, at which the model's scale is read
_FEWEST_PAIRS = 50  # within its range, for an axis to count as resolved


class _Trial(NamedTuple):
    model: Coregionalisation
    lags: Lags  # that it was fitted to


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
        lags = sum(np.isfinite(variogram.values.trace(axis1=1, axis2=2)).sum() for variogram in fan)
        if lags < _FEWEST_LAGS:
            raise InputError(
                f"{len(self.coordinates)} samples are too few, or too far apart, to fit a variogram. "
                "Add samples, or give a model under [[variogram.structures]] in the recipe."
            )
        return fan

    def down_hole(self) -> tuple[ExperimentalVariogram, ...]:
        """Return the down-hole variogram alone, or nothing if no hole has a pair."""
        return self._with_down_hole([])

    def fit(self, sills: Floats, independent: bool = False) -> Coregionalisation:
        """Return a nugget and the fewest structures, up to three, that fit the variograms and total `sills`.

        Two ellipsoids are tried. The likeliest finds thin layers that variograms hardly show, but a zoned deposit can
        mislead it. The roundest that the variograms allow is robust, but misses such layers. The one that better
        predicts holes that are left out is kept.
        """
        terms = np.eye(len(sills)) if independent else np.ones_like(sills)
        sills = sills * terms
        fan = self.fan()
        rows, scores = self._standard_scores()
        versions = len(self.factors) if self.factors.ndim == 3 else 1
        likeliest = likeliest_ellipsoid(self.coordinates[rows], scores, versions, self.spacing, self.work)
        trials = [self._roundest(fan, sills, terms), self._held_to(likeliest, sills, terms)]
        places = self.coordinates[rows]
        holes = self._holes_or_cells()[rows]
        errors = self.work.map(
            lambda trial: left_out_crps(trial.model, places, scores, holes), trials, "Leaving out holes"
        )
        return self._simplest(trials[np.argmin(list(errors))], sills).only(terms)

    def unresolved_axes(self, model: Coregionalisation) -> list[str]:
        """Return the names of a model's axes along which too few pairs of samples lie within its range."""
        ranges = model.distances_to(0.95)
        along_axes = directions.along_axes(self.coordinates, self.spacing, model.angles, ranges)
        range_of = dict(zip(directions.AXIS_NAMES[: 2 if self.spacing.planar else 3], ranges, strict=False))
        within_range = [
            replace(direction, edges=np.array([0, range_of[direction.name]]))
            for direction in along_axes
            if direction.name in range_of
        ]
        pairs = {variogram.direction.name: variogram.pairs.sum() for variogram in self._variograms(within_range)}
        return [name for name in range_of if pairs.get(name, 0) < _FEWEST_PAIRS]

    def _roundest(self, fan: tuple[ExperimentalVariogram, ...], sills: Floats, terms: Floats) -> _Trial:
        """Return the fit whose axes come from a fan of directions, refined on the fan and the axes together."""
        planar = self.spacing.planar
        lags = Lags.pool(fan).only(terms)
        reach = lags.distances.max() / _FULLEST[-1][1]
        starts = [
            _start(Ellipsoid(triple(reach * np.array(proportions)), angles, 0.15), _FULLEST, sills)
            for angles, proportions in guesses(planar)
        ]
        fits = self.work.map(
            lambda start: fit_model(lags, start, sills, planar, _ROUGH_ITERATIONS), starts, "Finding the axes"
        )
        rough, _ = min(fits, key=lambda fit: fit[1])
        return self._refined(rough, fan, sills, terms, held=False)

    def _held_to(self, ellipsoid: Ellipsoid, sills: Floats, terms: Floats) -> _Trial:
        """Return the fit that keeps an ellipsoid's orientation, and its proportions as far as the variograms allow."""
        all_round = self._variograms(directions.round_ellipsoid(self.spacing, ellipsoid.angles, ellipsoid.ranges))
        return self._refined(_start(ellipsoid, _FULLEST, sills), all_round, sills, terms, held=True)

    def _refined(
        self,
        start: Coregionalisation,
        all_round: tuple[ExperimentalVariogram, ...],
        sills: Floats,
        terms: Floats,
        held: bool,
    ) -> _Trial:
        """Return the fit to variograms all round, along the start's axes and down the holes, which give the nugget."""
        axes = directions.along_axes(self.coordinates, self.spacing, start.angles, self.scale(start))
        lags = Lags.pool(all_round, self._with_down_hole(axes)).only(terms)
        self.work.report("Fitting the model", 0)
        model, _ = fit_model(lags, start, sills, self.spacing.planar, _FINAL_ITERATIONS, held=held)
        return _Trial(model, lags)

    def _simplest(self, trial: _Trial, sills: Floats) -> Coregionalisation:
        """Return a trial's model, or one of fewer structures that fits about as well."""
        fullest = trial.model
        nugget = fullest.nugget.trace() / sills.trace()
        ellipsoid = Ellipsoid(triple(2.5 * np.array(fullest.distances_to(0.6))), fullest.angles, nugget)

        def priced(start: Coregionalisation) -> tuple[Coregionalisation, float]:
            planar = self.spacing.planar
            model, misfit = fit_model(trial.lags, start, sills, planar, _FINAL_ITERATIONS, guide=fullest, held=True)
            supported = _supported(model, trial.lags)
            if len(supported.structures) < len(model.structures):
                return priced(supported)
            return model, misfit * _PRICE ** len(model.structures)

        starts = [*(_start(ellipsoid, candidate, sills) for candidate in _SIMPLER), fullest]
        model, _ = min(self.work.map(priced, starts, "Simplifying the model"), key=lambda fit: fit[1])
        return model

    def _standard_scores(self) -> tuple[Flags, Floats]:
        """Return the samples at which the best-sampled factors are all known, and their (samples, columns) scores."""
        factors = self.factors if self.factors.ndim == 2 else np.concatenate(self.factors, axis=1)
        known = ~np.isnan(factors)
        with_best = known[known[:, known.sum(axis=0).argmax()]]
        factors = factors[:, with_best.mean(axis=0) >= 1 - 0.5 / factors.shape[1]]
        rows = np.all(~np.isnan(factors), axis=1)
        centred = factors[rows] - factors[rows].mean(axis=0)
        return rows, (centred / np.maximum(centred.std(axis=0), 1e-12)).astype(np.float32)

    def _holes_or_cells(self) -> Integers:
        """Return each sample's hole, or without names its cell in plan, half as wide as the holes are apart."""
        if self.holes is not None:
            return self.holes
        return np.unique(np.floor(2 * self.coordinates[:, :2] / self.spacing.across), axis=0, return_inverse=True)[1]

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


def _supported(model: Coregionalisation, lags: Lags) -> Coregionalisation:
    """Return the model without a structure that has next to no sill, or that no lag can tell from the nugget.

    Its sill goes to the nugget, which is the first structure. One continuous structure always stays.
    """
    nugget, *continuous = model.structures
    least_rises = lags.rises(model)[1:, lags.weights > _WELL_KNOWN * lags.weights.max()].min(axis=1)
    for structure, least_rise in zip(continuous, least_rises, strict=True):
        negligible = np.all(np.diag(structure.sills) < _LEAST_SHARE * np.diag(model.sills))
        if len(continuous) > 1 and (negligible or least_rise > _AS_A_NUGGET):
            others = (other for other in continuous if other is not structure)
            return Coregionalisation((replace(nugget, sills=nugget.sills + structure.sills), *others))
    return model


def _start(ellipsoid: Ellipsoid, candidate: Candidate, sills: Floats) -> Coregionalisation:
    """Return the model that a fit starts from: the ellipsoid's nugget, and equal shares of the rest."""
    nugget = float(np.clip(ellipsoid.nugget, 0.01, 0.95))
    share = (1 - nugget) / len(candidate)
    structures = [
        Structure(shape, share * sills, triple(scale * np.array(ellipsoid.ranges)), ellipsoid.angles)
        for shape, scale in candidate
    ]
    return Coregionalisation((Structure("nugget", nugget * sills), *structures))
