"""The variograms of the two Gaussians, fitted to the variograms of the rock types' indicators."""

from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import least_squares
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
_LEVELS = 12
_LEAST_ROUGH = 0.005  # the share of a spherical structure beside the cubic one, which keeps kriging stable


def gaussians(parameters: Floats) -> Coregionalisation:
    """From three angles, then for each Gaussian the logarithms of three ranges and its rough share."""
    structures, angles = [], triple(np.degrees(parameters[:3]))
    for own, sills in zip(parameters[3:].reshape(2, 4), (np.diag([1.0, 0]), np.diag([0, 1.0])), strict=True):
        ranges = triple(np.exp(own[:3]))
        structures += [
            Structure("cubic", (1 - own[3]) * sills, ranges, angles),
            Structure("spherical", own[3] * sills, ranges, angles),
        ]
    return Coregionalisation(tuple(structures))


class IndicatorLags:
    """What the indicators' variograms would be at some lags, for any model of the Gaussians."""

    def __init__(self, lags: Lags, rule: TruncationRule, proportions: Proportions, elevations: Floats) -> None:
        self.lags = lags
        middles = np.quantile(elevations, (np.arange(_LEVELS) + 0.5) / _LEVELS)[
            : _LEVELS if len(proportions.shares) > 1 else 1
        ]
        half = np.sqrt(lags.moments[:, 2, 2, None]) / 2
        middles = np.clip(
            middles, elevations.min() + half, np.maximum(elevations.max() - half, elevations.min() + half)
        )
        low, high = (proportions.shares[proportions.level(middles + side * half)] for side in (-1, 1))
        self._either = (low + high).mean(axis=1) / 2
        self._both = _in_both(rule.boxes(low), rule.boxes(high))  # (lags, levels, rock types, Gaussians, turns)

    def expected(self, model: Coregionalisation) -> Floats:
        """(lags, rock types)."""
        risen = self.lags.rises(model).T @ [np.diag(structure.sills) for structure in model.structures]
        position = np.arcsin(np.clip(1 - risen, 0, 1 - 1e-12)) / _TURNS[1]
        both, lags = 1.0, np.arange(len(risen))
        for gaussian, (below, share) in enumerate(zip(position.astype(int).T, position.T % 1, strict=True)):
            lower, upper = (self._both[lags, :, :, gaussian, below + step] for step in range(2))
            both = both * (lower + share[:, None, None] * (upper - lower))
        return self._either - np.mean(both, axis=1)


def fit_gaussians(indicators: IndicatorLags, overall: Floats, planar: bool, work: Work) -> Coregionalisation:
    lags = indicators.lags
    observed, variances = np.diagonal(lags.values, axis1=1, axis2=2), overall * (1 - overall)
    # Relative errors, so that short lags count; and common rock types more than rare ones.
    scales = np.sqrt(lags.weights[:, None] * variances / variances.sum())

    floor = 0.3 * variances

    def errors(parameters: Floats) -> Floats:
        work.check()
        logs = parameters[3:].reshape(2, 4)[:, :3]
        unseen = 0.01 * np.append(logs - logs.mean(axis=1, keepdims=True), logs[0] - logs[1])
        return np.append(
            scales * np.log((indicators.expected(gaussians(parameters)) + floor) / (observed + floor)), unseen
        )

    shortest, longest = np.log([lags.distances.min(), 10 * lags.distances.max()])
    tilt = 1e-9 if planar else np.inf
    bounds = (
        [-np.inf, -tilt, -tilt, *[*[shortest] * 3, _LEAST_ROUGH] * 2],
        [np.inf, tilt, tilt, *[*[longest] * 3, 1] * 2],
    )

    def fitted(guess: tuple[Triple, Triple]) -> Any:
        logs = np.clip(np.log(lags.distances.max() / 2 * np.array(guess[1])), shortest, longest)
        return least_squares(errors, [*np.radians(guess[0]), *[*logs, 0.2] * 2], bounds=bounds, max_nfev=40, ftol=1e-4)

    return gaussians(min(work.map(fitted, guesses(planar), "Fitting the Gaussians"), key=lambda own: own.cost).x)


def _in_both(one: Floats, other: Floats) -> Floats:
    """The chance that two correlated Gaussians each lie in an interval of probability, by Plackett's integral."""
    middles = (_TURNS[1:] + _TURNS[:-1]) / 2
    growth = 0.0
    for first, second in product(range(2), repeat=2):
        a, b = (np.clip(ndtri(own), -8, 8)[..., None] for own in (one[..., first], other[..., second]))
        growth = growth + (-1) ** (first + second) * np.exp(
            -(a * a - 2 * a * b * np.sin(middles) + b * b) / (2 * np.cos(middles) ** 2)
        )
    independent = np.diff(one) * np.diff(other)
    return np.concatenate([independent, independent + np.cumsum(growth, axis=-1) * _TURNS[1] / (2 * np.pi)], axis=-1)
