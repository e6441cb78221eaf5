"""Fitting the ranges, orientation and sill matrices of a coregionalisation together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from geocore.arrays import Floats, triple
from geocore.statistics.summaries import symmetric_power
from geocore.variography.angles import angles_from_axes, axes_from_angles
from geocore.variography.experimental import ExperimentalVariogram
from geocore.variography.model import Coregionalisation
from geocore.variography.structures import Structure, correlation

_ENOUGH_PAIRS = 200  # a lag with this many pairs has half the weight it can ever have
_WEIGHT_AT_SILL = 0.05  # against one at the origin
_SILL_WEIGHT = 0.3  # of the total sill's misfit, against all the lags together
_FLOOR = 0.02  # of the sill, added to both sides so that a relative error near zero stays finite
# Drilling leaves most directions unseen at short range. There, these prefer a round ellipsoid to a needle,
# and structures of like proportions to unlike ones.
_ISOTROPY_WEIGHT = 1.5e-3
_LIKENESS_WEIGHT = 1e-2
_HELD_WEIGHT = 3e-2  # in place of the first, towards proportions that are already known
_STEP = 1e-6  # for slopes by finite difference


@dataclass(frozen=True)
class Lags:
    """Lags are the points of experimental variograms, pooled for fitting."""

    moments: Floats  # (lags, 3, 3), as in `ExperimentalVariogram`
    values: Floats  # (lags, variables, variables)
    weights: Floats

    @classmethod
    def pool(cls, *groups: Sequence[ExperimentalVariogram]) -> "Lags":
        """Return the lags of groups of variograms, less any at which a direct variogram is unknown.

        Each group has an equal say. Within one, more pairs count for more, up to a point: pairs share samples.
        """
        moments = []
        values = []
        weights = []
        for group in groups:
            if any(len(variogram.pairs) for variogram in group):
                pairs = np.concatenate([variogram.pairs for variogram in group])
                moments.append(np.concatenate([variogram.moments for variogram in group]))
                values.append(np.concatenate([variogram.values for variogram in group]))
                weight = pairs / (pairs + _ENOUGH_PAIRS)
                weights.append(weight / weight.sum())
        pooled = np.concatenate(values)
        known = ~np.isnan(np.trace(pooled, axis1=1, axis2=2))
        # Terms that come from different pairs need not make a valid matrix.
        valid = symmetric_power(np.nan_to_num(pooled[known]), 1)
        return cls(np.concatenate(moments)[known], valid, np.concatenate(weights)[known] / len(weights))

    def only(self, terms: Floats) -> "Lags":
        """Return the lags with zero for the variograms that a matrix of ones and zeros leaves out."""
        return replace(self, values=self.values * terms)

    @property
    def distances(self) -> Floats:
        """Return the root-mean-square distance between the pairs of each lag."""
        return np.sqrt(np.trace(self.moments, axis1=1, axis2=2))

    def rises(self, model: Coregionalisation) -> Floats:
        """Return the share of its sill to which each structure has risen at each lag, as (structures, lags).

        Taking it at the lag's root-mean-square reduced distance allows for the width of the lag's cone.
        """
        metrics = [(structure.reduction.T @ structure.reduction).ravel() for structure in model.structures]
        squared_distances = np.maximum(metrics @ self.moments.reshape(-1, 9).T, 0)
        by_structure = zip(model.structures, squared_distances, strict=True)
        return np.array([1 - correlation(structure.shape, squared) for structure, squared in by_structure])


def fit_model(
    lags: Lags,
    start: Coregionalisation,
    sills: Floats,
    planar: bool,
    iterations: int,
    caution: float = 1,
    guide: Coregionalisation | None = None,
    held: bool = False,
) -> tuple[Coregionalisation, float]:
    """Return the model of the same shapes as `start` that best fits the lags and totals `sills`, and its misfit.

    The misfit is the deviance of the pairs' differences taken as Gaussian: a relative error in every
    combination of the variables, with no bias towards lags that happen to lie low. Lags count for more where
    the `guide`, or else `start`, has most continuity left, since those decide the kriging weights; only misfits with
    one guide can be compared. `caution` scales the preference for a round ellipsoid. A fit that is `held` keeps the
    orientation of `start`, and prefers its proportions.

    The structures share one orientation and have their own ranges. Each sill matrix is the product of a
    free matrix with its transpose, so no step of the search can make the model invalid.
    """
    problem = _Problem(lags, start, sills, planar, caution, guide or start, held)
    solution = minimize(
        problem.misfit,
        problem.start,
        jac=True,
        method="L-BFGS-B",
        bounds=problem.bounds,
        options={"maxiter": iterations, "ftol": 1e-9, "gtol": 1e-7},
    )
    return problem.model(solution.x), float(solution.fun)


class _Problem:
    """A problem poses the fit to an optimiser, as a function of one vector of parameters.

    The parameters are three angles in radians, the logarithms of the ranges, then the roots of the sills.
    """

    def __init__(
        self,
        lags: Lags,
        start: Coregionalisation,
        sills: Floats,
        planar: bool,
        caution: float,
        guide: Coregionalisation,
        held: bool,
    ) -> None:
        self.sills = sills
        self.planar = planar
        self.caution = caution
        self.shapes = [structure.shape for structure in start.structures]
        self.continuous = np.array([shape != "nugget" for shape in self.shapes])
        self.moments = lags.moments.reshape(-1, 9)
        variances = [structure.sills.trace() for structure in guide.structures]
        risen = np.average(lags.rises(guide), axis=0, weights=variances)
        weights = lags.weights * (1 - risen + _WEIGHT_AT_SILL)
        # The total sill is one more lag, infinitely far away.
        self.values = np.concatenate([lags.values, [sills]]) + _FLOOR * sills
        self.weights = np.append(weights / weights.sum(), _SILL_WEIGHT) / len(sills)

        shortest, longest = np.log([lags.distances.min() / 2, lags.distances.max() * 50])
        log_ranges = np.clip(np.log([structure.ranges for structure in start.structures]), shortest, longest)
        # A root of zero has no slope, and so could never grow.
        roots = [symmetric_power(structure.sills + 1e-4 * sills, 0.5) for structure in start.structures]
        self.start = np.concatenate([np.radians(start.angles), log_ranges.ravel(), np.ravel(roots)])

        free = (None, None)
        turns = (not held, not (held or planar), not (held or planar))
        angle_bounds = [free if turning else (angle, angle) for turning, angle in zip(turns, self.start, strict=False)]
        self.proportions = log_ranges - log_ranges.mean(axis=1, keepdims=True) if held else 0
        self.proportion_weight = _HELD_WEIGHT if held else _ISOTROPY_WEIGHT
        range_bounds = [(shortest, longest)] * log_ranges.size
        root_bounds = [free] * np.size(roots)
        self.bounds = [*angle_bounds, *range_bounds, *root_bounds]

    def _unpack(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the angles, the (structures, 3) log-ranges and the (structures, variables, variables) roots."""
        angles, log_ranges, roots = np.split(parameters, [3, 3 + 3 * len(self.shapes)])
        return angles, log_ranges.reshape(-1, 3), roots.reshape(-1, *self.sills.shape)

    def _squared_lengths(self, angles: Floats) -> Floats:
        """Return the mean squared separation of each lag along each axis, as (3, lags)."""
        axes = axes_from_angles(triple(np.degrees(angles)))
        projectors = (axes[:, :, None] * axes[:, None, :]).reshape(3, 9)
        return np.maximum(projectors @ self.moments.T, 0)

    def misfit(self, parameters: Floats) -> tuple[float, Floats]:
        """Return the deviance plus the penalty on anisotropy, and its slope by each parameter."""
        angles, log_ranges, roots = self._unpack(parameters)
        lengths = self._squared_lengths(angles)
        per_squared_range = np.exp(-2 * log_ranges)
        squared = per_squared_range @ lengths  # (structures, lags): squared distances, measured in ranges
        rises = np.ones((len(self.shapes), len(self.values)))
        rise_slopes = np.empty_like(squared)
        for number, shape in enumerate(self.shapes):
            here, beyond = correlation(shape, np.outer([1, 1 + _STEP], squared[number]))
            rises[number, :-1] = 1 - here
            rise_slopes[number] = (here - beyond) / (_STEP * squared[number])
        sills = (roots @ roots.transpose(0, 2, 1)).reshape(len(roots), -1)
        fitted = (rises.T @ sills).reshape(self.values.shape)
        deviance, by_fitted = self._deviance(fitted)
        penalty, penalty_by_log_ranges = self._penalty(log_ranges)

        # The chain rule, backwards: each `by_` is the misfit's slope by what it names.
        by_squared = (sills @ by_fitted.T)[:, :-1] * rise_slopes
        by_lengths = per_squared_range.T @ by_squared
        by_angles = [
            np.sum(by_lengths * (self._squared_lengths(angles + step) - lengths)) / _STEP for step in _STEP * np.eye(3)
        ]
        by_log_ranges = -2 * per_squared_range * (by_squared @ lengths.T) + penalty_by_log_ranges
        by_sills = (rises @ by_fitted).reshape(roots.shape)
        by_roots = 2 * by_sills @ roots
        return deviance + penalty, np.concatenate([by_angles, by_log_ranges.ravel(), by_roots.ravel()])

    def _deviance(self, fitted: Floats) -> tuple[float, Floats]:
        """Return the weighted Gaussian deviance, and its slope by each lag's fitted matrix, flattened.

        A lag gives 2 (trace R - log det R - variables), R being its fitted matrix's inverse times its measured one.
        """
        precisions = np.linalg.inv(fitted + _FLOOR * self.sills)
        ratios = precisions @ self.values
        _, log_determinants = np.linalg.slogdet(ratios)
        divergences = np.trace(ratios, axis1=1, axis2=2) - log_determinants - len(self.sills)
        slopes = (precisions - ratios @ precisions).reshape(len(fitted), -1)
        return float(2 * self.weights @ divergences), 2 * self.weights[:, None] * slopes

    def _penalty(self, log_ranges: Floats) -> tuple[float, Floats]:
        """Return the penalty on uneven ranges and on structures of unlike proportions, and its slope by log-range."""
        continuous = self.continuous[:, None]
        uneven = (log_ranges - log_ranges.mean(axis=1, keepdims=True) - self.proportions) * continuous
        mean_uneven = uneven.sum(axis=0) / max(self.continuous.sum(), 1)
        unlike = (uneven - mean_uneven) * continuous
        penalty = self.proportion_weight * np.sum(uneven**2) + _LIKENESS_WEIGHT * np.sum(unlike**2)
        slopes = 2 * self.caution * (self.proportion_weight * uneven + _LIKENESS_WEIGHT * unlike)
        return self.caution * penalty, slopes

    def model(self, parameters: Floats) -> Coregionalisation:
        """Return the model that the parameters stand for: the nugget first, then ever larger ellipsoids."""
        angles, log_ranges, roots = self._unpack(parameters)
        # Realisations only reproduce the histogram if the sills add up exactly.
        total = np.sum(roots @ roots.transpose(0, 2, 1), axis=0)
        whitening = symmetric_power(total + 1e-12 * np.eye(len(total)), -0.5)
        roots = symmetric_power(self.sills, 0.5) @ whitening @ roots
        sills = roots @ roots.transpose(0, 2, 1)

        # Name the axes in order of continuity, which short structures decide more than long ones.
        variances = np.trace(sills, axis1=1, axis2=2)
        steepness = variances[self.continuous] @ np.exp(-log_ranges[self.continuous])
        order = [*np.argsort(steepness[:2]), 2] if self.planar else list(np.argsort(steepness))
        major, semi_major, _ = axes_from_angles(triple(np.degrees(angles)))[order]
        orientation = angles_from_axes(major, semi_major)
        structures = [
            Structure(shape, sill) if shape == "nugget" else Structure(shape, sill, triple(ranges), orientation)
            for shape, sill, ranges in zip(self.shapes, sills, np.exp(log_ranges[:, order]), strict=True)
        ]
        structures.sort(key=lambda structure: (structure.shape != "nugget", np.prod(structure.ranges)))
        return Coregionalisation(tuple(structures))
