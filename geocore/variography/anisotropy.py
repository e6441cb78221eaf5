"""The ellipsoid of continuity, by maximum likelihood.

Experimental variograms in different directions differ a good deal by chance, and a fit to them takes that for
anisotropy. The likelihood of the samples themselves is far steadier, and says whether an anisotropy is worth having.
It is a composite one: groups of neighbouring holes are taken as independent, and the factors as sharing a nugget and
one exponential structure.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, expm_frechet, lapack
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import expit

from geocore.arrays import Floats, Integers, Triple, triple
from geocore.data.spacing import Spacing
from geocore.variography.angles import angles_from_axes
from geocore.variography.layering import hemisphere, poles_of_layering
from geocore.work import Work

_GROUP = 256  # samples, at most
_MOST_GROUPS = 12
_GROUP_WIDTH = 3  # in spacings of the holes
_LOCAL_MEAN = 0.1  # the variance of a group's own mean, as a share of the sill
_LEAST_NUGGET = 0.005  # so that the covariances can always be factorised
_PRICE = 2.5  # of a parameter, in deviance: Akaike's is 2, and the search tries many planes
# Weights on the squared gaps between the metric's logarithms, which settle what the drilling cannot see.
# Deposits are often ten times as wide as they are thick, and seldom three times as long as they are wide.
_ELONGATION = 1.5
_FLATTENING = 0.1
_SCANNED_POLES = 20
_VERTICAL = np.array([0.0, 0.0, 1.0])


class Ellipsoid(NamedTuple):
    """The practical ranges of an exponential structure, longest first, with their GSLIB angles and its nugget."""

    ranges: Triple
    angles: Triple
    nugget: float  # as a share of the sill


class _Fit(NamedTuple):
    deviance: float
    log_metric: Floats  # the matrix logarithm of M, where h' M h is the squared distance in ranges
    nugget_logit: float
    parameters: int


def likeliest_ellipsoid(coordinates: Floats, scores: Floats, versions: int, spacing: Spacing, work: Work) -> Ellipsoid:
    """Return the simplest ellipsoid that the samples support: a sphere, a disc, a level one, or any.

    `scores` is (samples, columns), standardised and float32. Its columns are several `versions` of the same factors.
    """
    likelihood = _Likelihood.of(coordinates, scores, spacing, 1 / versions)
    identity = np.eye(3)
    sphere = likelihood.fitted(_Fit(0, -2 * np.log(2) * identity, -1.5, 0), [identity])
    in_plan = [np.diag([1.0, -1, 0]), _symmetric(0, 1)]
    if spacing.planar:
        fits = [sphere, likelihood.fitted(sphere, [identity, *in_plan])]
    else:
        poles = [_VERTICAL, *poles_of_layering(coordinates, scores, spacing)]
        flattened = [(pole, ratio) for pole in poles for ratio in (0.08, 0.3)]
        flattened += [(pole, 0.3) for pole in hemisphere(_SCANNED_POLES)[1:]]
        discs = list(work.map(lambda disc: likelihood.disc(sphere, *disc), flattened, "Finding the axes"))
        upright = [identity, np.outer(_VERTICAL, _VERTICAL)]
        bed = likelihood.fitted(min(discs[:2], key=_deviance), upright)
        any_way = [*upright, *in_plan, _symmetric(0, 2), _symmetric(1, 2)]
        trials = [(bed, [*upright, *in_plan]), *((disc, any_way) for disc in sorted(discs, key=_deviance)[:2])]
        fits = [sphere, bed, *work.map(lambda trial: likelihood.fitted(*trial), trials, "Fitting the ellipsoid")]
    best = min(fits, key=lambda fit: fit.deviance + _PRICE * fit.parameters)
    return _ellipsoid(best, spacing)


@dataclass(frozen=True)
class _Likelihood:
    places: list[Floats]  # of each group, about its middle and in spacings of the holes
    scores: list[Floats]  # (samples, columns) of each group
    weight: float  # of a column: several imputations are not several sets of data
    down_hole: Floats  # the mean of u u' over the unit vectors u from a sample to its nearest

    @classmethod
    def of(cls, coordinates: Floats, scores: Floats, spacing: Spacing, weight: float) -> "_Likelihood":
        """Return that of some groups of samples, thinned if need be so that each group reaches several holes."""
        random = np.random.default_rng(0)
        length = min(_GROUP_WIDTH * spacing.across, max(spacing.extent[2], spacing.along))
        in_reach = _GROUP_WIDTH**2 * length / spacing.along
        kept = max(int(len(coordinates) * min(1.25 * _GROUP / in_reach, 1)), _MOST_GROUPS * _GROUP // 2)
        groups = _split(coordinates, random.permutation(len(coordinates))[:kept])
        groups = [groups[number] for number in random.permutation(len(groups))[:_MOST_GROUPS]]
        places = [(coordinates[group] - coordinates[group].mean(axis=0)) / spacing.across for group in groups]
        down_hole = np.mean([_nearest_bearing(group) for group in places], axis=0)
        return cls(places, [scores[group] for group in groups], weight, down_hole)

    def disc(self, sphere: _Fit, pole: Floats, ratio: float) -> _Fit:
        """Return a sphere flattened by a ratio along a pole, with its range down the holes unchanged."""
        shape = -2 * np.log(ratio) * np.outer(pole, pole)
        log_metric = sphere.log_metric + shape - np.log(np.sum(expm(shape) * self.down_hole)) * np.eye(3)
        return _Fit(self.deviance(log_metric, sphere.nugget_logit, False)[0], log_metric, sphere.nugget_logit, 0)

    def fitted(self, start: _Fit, basis: list[Floats]) -> _Fit:
        """Return the likeliest fit whose log-metric differs from the start's by a combination of some matrices."""
        moves = np.array(basis)

        def objective(parameters: Floats) -> tuple[float, Floats]:
            deviance, by_metric, by_nugget = self.deviance(
                start.log_metric + np.tensordot(parameters[1:], moves, 1), parameters[0], True
            )
            return deviance / 100, np.append(by_nugget, np.tensordot(moves, by_metric, 2)) / 100

        first = np.append(start.nugget_logit, np.zeros(len(moves)))
        bounds = [(-6, 4), *[(-8, 8)] * len(moves)]
        options = {"maxfun": 40, "ftol": 1e-5, "gtol": 3e-3}
        best = minimize(objective, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return _Fit(100 * best.fun, start.log_metric + np.tensordot(best.x[1:], moves, 1), best.x[0], len(moves))

    def deviance(self, log_metric: Floats, nugget_logit: float, with_slopes: bool) -> tuple[float, Floats, float]:
        """Return -2 log L with the sill at its best, and its slopes by the log-metric and by the nugget's logit."""
        root = expm(log_metric / 2)
        nugget = _LEAST_NUGGET + expit(nugget_logit)
        sums = np.sum(
            [_terms(*group, root, nugget, with_slopes) for group in zip(self.places, self.scores, strict=True)], axis=0
        )
        columns = self.scores[0].shape[1]
        values = columns * sum(map(len, self.places))
        (log_determinant, *determinant_slopes), (squares, *squares_slopes) = sums
        deviance = self.weight * (columns * log_determinant + values * np.log(squares / values))
        slopes = self.weight * (columns * np.array(determinant_slopes) + values / squares * np.array(squares_slopes))
        by_log_metric = expm_frechet(log_metric, slopes[1:].reshape(3, 3), compute_expm=False)
        penalty, penalty_slopes = _prior(log_metric)
        by_nugget = slopes[0] * expit(nugget_logit) * expit(-nugget_logit)
        return deviance + penalty, by_log_metric + penalty_slopes, by_nugget


def _prior(log_metric: Floats) -> tuple[float, Floats]:
    """Return the deviance of an ellipsoid's shape before any sample is seen, and its slopes by the log-metric."""
    logs, axes = np.linalg.eigh(log_metric)
    elongation, flattening = np.diff(logs)
    by_gaps = 2 * np.array([0, _ELONGATION * elongation, _FLATTENING * flattening, 0])
    return _ELONGATION * elongation**2 + _FLATTENING * flattening**2, axes * -np.diff(by_gaps) @ axes.T


def _terms(places: Floats, scores: Floats, root: Floats, nugget: float, with_slopes: bool) -> Floats:
    """Return a group's log det K and y' inv(K) y as two rows, each followed by its slopes by the nugget and by M."""
    # In float32, which halves the time and is exact enough for a matrix with a nugget.
    reduced = places @ root
    distances = np.maximum(cdist(reduced, reduced).astype(np.float32), 1e-6)
    correlations = np.exp(-3 * np.minimum(distances, 10))
    structured = np.float32(1 + _LEAST_NUGGET - nugget)
    covariances = structured * correlations + _LOCAL_MEAN
    np.fill_diagonal(covariances, 1 + _LEAST_NUGGET + _LOCAL_MEAN)
    factor, _ = lapack.spotrf(covariances.T, lower=True, overwrite_a=True)
    duals, _ = lapack.spotrs(factor, scores, lower=True)
    terms = np.zeros((2, 11))
    terms[:, 0] = 2 * np.sum(np.log(np.diag(factor), dtype=float)), np.sum(duals * scores, dtype=float)
    if with_slopes:
        inverse, _ = lapack.spotri(factor, lower=True, overwrite_c=True)
        np.fill_diagonal(correlations, 0)  # the diagonal of K depends on neither
        by_squared_distance = -1.5 * structured * correlations / distances
        # Only half of the inverse is filled in, so it counts twice.
        for row, by_covariance in zip(terms, (2 * inverse.T, -duals @ duals.T), strict=True):
            row[1] = -np.vdot(by_covariance, correlations)
            row[2:] = _weighted_moments(places, by_covariance * by_squared_distance).ravel()
    return terms


def _weighted_moments(places: Floats, weights: Floats) -> Floats:
    """Return the (3, 3) sum of weight h h' over the separations h of all ordered pairs of places."""
    across = places.T @ (weights @ places.astype(np.float32))
    return places.T * (weights.sum(axis=0) + weights.sum(axis=1)) @ places - across - across.T


def _split(coordinates: Floats, samples: Integers) -> list[Integers]:
    """Return samples in compact groups of about equal size, by cutting across the widest axis again and again."""
    parts = -(-len(samples) // _GROUP)
    if parts == 1:
        return [samples]
    places = coordinates[samples]
    ordered = samples[np.argsort(places[:, places.std(axis=0).argmax()], kind="stable")]
    first = len(samples) * (parts // 2) // parts
    return _split(coordinates, ordered[:first]) + _split(coordinates, ordered[first:])


def _nearest_bearing(places: Floats) -> Floats:
    separations = places[:, None] - places
    lengths = np.linalg.norm(separations, axis=2)
    nearest = np.where(lengths > 0, lengths, np.inf).argmin(axis=1)
    steps = separations[np.arange(len(places)), nearest]
    units = steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-12)
    return units.T @ units / len(units)


def _ellipsoid(fit: _Fit, spacing: Spacing) -> Ellipsoid:
    # A slight stretch settles the axes of a sphere or a disc on north, west and up.
    logs, axes = np.linalg.eigh(fit.log_metric + 1e-6 * np.diag([1, 0, 1e9 if spacing.planar else 2]))
    ranges = spacing.across * np.exp(-logs / 2)
    if spacing.planar:
        ranges[2] = ranges[1]
    return Ellipsoid(triple(ranges), angles_from_axes(axes[:, 0], axes[:, 1]), float(expit(fit.nugget_logit)))


def _symmetric(row: int, column: int) -> Floats:
    matrix = np.zeros((3, 3))
    matrix[row, column] = matrix[column, row] = 1
    return matrix


def _deviance(fit: _Fit) -> float:
    return fit.deviance
