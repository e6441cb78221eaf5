"""The variograms of the two Gaussians, fitted to the variograms of the rock types' indicators."""

from itertools import product

import numpy as np
from scipy.optimize import OptimizeResult, least_squares
from scipy.special import ndtri

from geocore.arrays import Floats, Triple, triple
from geocore.geology.proportions import Proportions
from geocore.geology.truncation import TruncationRule
from geocore.variography.automatic import guesses
from geocore.variography.fit import Lags
from geocore.variography.model import Coregionalisation
from geocore.variography.structures import Structure
from geocore.work import Work

_TURNS = np.linspace(0, np.pi / 2, 41)  # the arcsine of a correlation, in which probabilities are smooth
_LEVELS = 12  # elevations over which vertical proportions are averaged
_LEAST_ROUGH = 0.005  # the share of a spherical structure beside the cubic one, which keeps kriging stable
_FIRST_ROUGH = 0.2  # where the fit of that share starts
_FLOOR = 0.3  # of an indicator's variance, added to both sides so that a relative error near zero stays finite
_PREFERENCE = 0.01  # for equal ranges, which settles those that the lags do not show


def gaussians(parameters: Floats) -> Coregionalisation:
    """Return the model of two independent Gaussians, each a cubic and a spherical structure of the same ranges.

    The parameters are three angles in radians, then for each Gaussian the logarithms of three ranges and the
    share of its spherical (rough) structure.
    """
    angles = triple(np.degrees(parameters[:3]))
    unit_sills = np.diag([1.0, 0]), np.diag([0, 1.0])
    structures = []
    for gaussian, sills in zip(parameters[3:].reshape(2, 4), unit_sills, strict=True):
        ranges = triple(np.exp(gaussian[:3]))
        rough_share = gaussian[3]
        structures += [
            Structure("cubic", (1 - rough_share) * sills, ranges, angles),
            Structure("spherical", rough_share * sills, ranges, angles),
        ]
    return Coregionalisation(tuple(structures))


class IndicatorLags:
    """This table gives what the indicators' variograms would be at some lags, for any model of the Gaussians."""

    def __init__(self, lags: Lags, rule: TruncationRule, proportions: Proportions, elevations: Floats) -> None:
        """Tabulate, by correlation, the chance that both ends of each lag lie in each rock type."""
        self.lags = lags
        levels = _LEVELS if len(proportions.shares) > 1 else 1
        middles = np.quantile(elevations, (np.arange(_LEVELS) + 0.5) / _LEVELS)[:levels]
        # The two ends of a lag lie half its height below and above a middle, within the samples where they can.
        half_height = np.sqrt(lags.moments[:, 2, 2, None]) / 2
        lowest = elevations.min() + half_height
        highest = np.maximum(elevations.max() - half_height, lowest)
        middles = np.clip(middles, lowest, highest)
        low = proportions.shares[proportions.level(middles - half_height)]
        high = proportions.shares[proportions.level(middles + half_height)]
        self._either = (low + high).mean(axis=1) / 2
        self._both = _in_both(rule.boxes(low), rule.boxes(high))  # (lags, levels, rock types, Gaussians, turns)

    def expected(self, model: Coregionalisation) -> Floats:
        """Return the (lags, rock types) indicator variograms that a model of the Gaussians gives.

        Each is the mean chance that one end of the lag is in the rock type, less the chance that both are.
        """
        risen = self.lags.rises(model).T @ [np.diag(structure.sills) for structure in model.structures]
        position = np.arcsin(np.clip(1 - risen, 0, 1 - 1e-12)) / _TURNS[1]  # among the tabulated turns
        lags = np.arange(len(risen))
        both = 1.0
        for gaussian, (below, share) in enumerate(zip(position.astype(int).T, position.T % 1, strict=True)):
            lower = self._both[lags, :, :, gaussian, below]
            upper = self._both[lags, :, :, gaussian, below + 1]
            both = both * (lower + share[:, None, None] * (upper - lower))
        return self._either - np.mean(both, axis=1)


def fit_gaussians(indicators: IndicatorLags, overall: Floats, planar: bool, work: Work) -> Coregionalisation:
    """Return the model of the Gaussians that best fits the indicators' variograms, from several starts.

    `overall` holds the rock types' proportions. A `planar` model is not tilted.
    """
    lags = indicators.lags
    observed = np.diagonal(lags.values, axis1=1, axis2=2)
    variances = overall * (1 - overall)
    # Relative errors, so that short lags count; and common rock types more than rare ones.
    scales = np.sqrt(lags.weights[:, None] * variances / variances.sum())
    floor = _FLOOR * variances

    def errors(parameters: Floats) -> Floats:
        work.check()
        expected = indicators.expected(gaussians(parameters))
        misfits = scales * np.log((expected + floor) / (observed + floor))
        log_ranges = parameters[3:].reshape(2, 4)[:, :3]
        anisotropy = log_ranges - log_ranges.mean(axis=1, keepdims=True)
        unlikeness = log_ranges[0] - log_ranges[1]
        return np.append(misfits, _PREFERENCE * np.append(anisotropy, unlikeness))

    shortest, longest = np.log([lags.distances.min(), 10 * lags.distances.max()])
    tilt = 1e-9 if planar else np.inf
    least = [shortest, shortest, shortest, _LEAST_ROUGH]
    most = [longest, longest, longest, 1]
    bounds = [-np.inf, -tilt, -tilt, *least, *least], [np.inf, tilt, tilt, *most, *most]

    def fitted(guess: tuple[Triple, Triple]) -> OptimizeResult:
        angles, ratios = guess
        log_ranges = np.clip(np.log(lags.distances.max() / 2 * np.array(ratios)), shortest, longest)
        start = [*np.radians(angles), *log_ranges, _FIRST_ROUGH, *log_ranges, _FIRST_ROUGH]
        return least_squares(errors, start, bounds=bounds, max_nfev=40, ftol=1e-4)

    solutions = work.map(fitted, guesses(planar), "Fitting the Gaussians")
    best = min(solutions, key=lambda solution: solution.cost)
    return gaussians(best.x)


def _in_both(first: Floats, second: Floats) -> Floats:
    """Return the chance that two correlated Gaussians each lie in an interval, by Plackett's integral.

    Intervals are (..., lower and upper) probabilities. The result is (..., turns), for correlations sin(_TURNS).
    """
    middles = (_TURNS[1:] + _TURNS[:-1]) / 2
    growth = 0.0
    for first_end, second_end in product(range(2), repeat=2):
        a = np.clip(ndtri(first[..., first_end]), -8, 8)[..., None]
        b = np.clip(ndtri(second[..., second_end]), -8, 8)[..., None]
        density = np.exp(-(a * a - 2 * a * b * np.sin(middles) + b * b) / (2 * np.cos(middles) ** 2))
        growth = growth + (-1) ** (first_end + second_end) * density
    independent = np.diff(first) * np.diff(second)
    correlated = independent + np.cumsum(growth, axis=-1) * _TURNS[1] / (2 * np.pi)
    return np.concatenate([independent, correlated], axis=-1)
