"""How pairs of variables depend on each other, and the signs that normal scores alone will not do."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.special import ndtr, ndtri

from geocore.arrays import Floats, Integers
from geocore.statistics.summaries import covariance, cumulative_distribution

_FEWEST = 100  # samples, to judge a shape
_MOST = 20_000
_NON_LINEAR = 0.04  # of the variance, explained by a curve and not by a line
_HETEROSCEDASTIC = 1.8  # the widest spread over the narrowest
_CONSTRAINED = 0.025  # of a Gaussian cloud, lying past a straight edge of the data
_CLOSED = 0.15  # the spread of a sum, over what it would be for independent parts
_DENSITY_CELLS = 96  # along each axis of a scatter plot


@dataclass(frozen=True)
class Dependence:
    """A dependence holds two variables' correlations, and names what is not Gaussian in their relation."""

    pearson: float
    spearman: float
    complexities: tuple[str, ...] = ()


def cumulative_shares(values: Floats, weights: Floats) -> Floats:
    """Return the weighted rank of each value, from 0 to 1. Equal values share one."""
    distinct, probabilities = cumulative_distribution(values, weights)
    return probabilities[np.searchsorted(distinct, values)]


def correlations(data: Floats, weights: Floats) -> Floats:
    """Return the weighted Pearson correlation matrix of the columns, with NaN for a constant column."""
    covariances = covariance(data, weights)
    deviations = np.where(np.ptp(data, axis=0) > 0, np.sqrt(np.diag(covariances)), np.nan)
    return covariances / np.outer(deviations, deviations)


def rank_correlations(data: Floats, weights: Floats) -> Floats:
    """Return the weighted Spearman correlation matrix of the columns, with NaN for a constant column."""
    return correlations(np.column_stack([cumulative_shares(values, weights) for values in data.T]), weights)


def dependence(first: Floats, second: Floats, weights: Floats) -> Dependence:
    """Return the dependence of two variables over the samples that have both; NaN if there are under three."""
    both = ~np.isnan(first + second)
    pair = np.column_stack([first, second])[both]
    weights = weights[both]
    if len(pair) < 3:
        return Dependence(np.nan, np.nan)
    pearson = correlations(pair, weights)[0, 1]
    spearman = rank_correlations(pair, weights)[0, 1]
    judged = len(pair) >= _FEWEST and np.isfinite(pearson)
    return Dependence(float(pearson), float(spearman), _complexities(pair) if judged else ())


def _complexities(pair: Floats) -> tuple[str, ...]:
    """Return the names of the complexities that normal scores would leave in a (samples, 2) pair.

    Each is measured against a Gaussian cloud with the same histograms.
    """
    random = np.random.default_rng(0)
    pair = random.permutation(pair)[:_MOST]
    count = len(pair)
    scores = np.column_stack([ndtri(cumulative_shares(values, np.ones(count))) for values in pair.T])
    if np.ptp(scores, axis=0).min() == 0:
        return ()
    correlation = np.corrcoef(scores.T)[0, 1]
    gaussian = random.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], _MOST, check_valid="ignore")
    ranks = np.minimum((ndtr(gaussian) * count).astype(int), count - 1)
    lookalike = np.take_along_axis(np.sort(pair, axis=0), ranks, axis=0)
    curve, spread = np.max([_conditional_shape(*scores.T), _conditional_shape(*scores.T[::-1])], axis=0)
    # Each threshold is raised by an allowance for chance, which shrinks with the number of samples.
    signs = {
        "non-linear": curve > _NON_LINEAR + 15 / count,
        "heteroscedastic": spread > _HETEROSCEDASTIC + 10 / np.sqrt(count),
        "constrained": _share_past_edge(pair, lookalike) > _CONSTRAINED + 15 / count,
    }
    return tuple(name for name, present in signs.items() if present)


def _conditional_shape(given: Floats, other: Floats) -> tuple[float, float]:
    """Return the share of variance that a curve explains beyond a line, and how unequal the spread about it is.

    The second is the widest standard deviation over the narrowest, among the fifths of `given`.
    """
    degree = min(4, len(np.unique(given)) - 1)
    off_line = other - np.polynomial.Polynomial.fit(given, other, 1)(given)
    off_curve = other - np.polynomial.Polynomial.fit(given, other, degree)(given)
    explained = (off_line.var() - off_curve.var()) / other.var()
    fifths = np.array_split(off_curve[np.argsort(given, kind="stable")], 5)
    spreads = [fifth.std() for fifth in fifths]
    return float(explained), float(max(spreads) / max(min(spreads), 0.02))


def _share_past_edge(pair: Floats, lookalike: Floats) -> float:
    """Return the largest share of the lookalike cloud that lies past a straight edge of the pair, in any direction."""
    angles = np.radians(np.arange(2.5, 360, 5))
    normals = np.array([np.cos(angles), np.sin(angles)]) / pair.std(axis=0)[:, None]
    edges = np.quantile(pair @ normals, 0.999, axis=0)
    past_edge = lookalike @ normals > edges
    return float(past_edge.mean(axis=0).max())


def closed_sums(data: Floats) -> list[tuple[tuple[int, ...], bool]]:
    """Return the groups of columns whose sum barely varies, each with whether it needs coefficients (as oxides do)."""
    data = np.random.default_rng(0).permutation(data)[:_MOST]
    closed: list[tuple[tuple[int, ...], bool]] = []
    columns = range(data.shape[1])
    largest_group = 6 if len(columns) <= 10 else 3  # more columns have too many combinations
    for size in range(2, min(len(columns), largest_group) + 1):
        for group in combinations(columns, size):
            complete = ~np.isnan(data[:, group]).any(axis=1)
            parts = data[:, group][complete]
            holds_closed_group = any(set(known) <= set(group) for known, _ in closed)
            if len(parts) < 10 * size or holds_closed_group or not np.ptp(parts, axis=0).all():
                continue
            # The combination that varies least is a sum if its coefficients share one sign.
            eigenvalues, vectors = np.linalg.eigh(np.corrcoef(parts.T))
            least_spread = np.sqrt(max(eigenvalues[0], 0))
            if least_spread < _CLOSED and abs(np.sign(vectors[:, 0]).sum()) == size:
                independent_spread = np.sqrt(parts.var(axis=0).sum())
                needs_coefficients = bool(parts.sum(axis=1).std() > _CLOSED * independent_spread)
                closed.append((group, needs_coefficients))
    return closed


def point_density(x: Floats, y: Floats) -> Floats:
    """Return how crowded each point of a scatter plot is, from 0 to 1. A point with a NaN has 0."""
    known = ~np.isnan(x + y)
    density = np.zeros(len(x))
    if known.any():
        x_cells = _density_cells(x[known])
        y_cells = _density_cells(y[known])
        counts = np.bincount(x_cells * _DENSITY_CELLS + y_cells, minlength=_DENSITY_CELLS**2)
        image = counts.reshape(_DENSITY_CELLS, _DENSITY_CELLS).astype(float)
        smooth = gaussian_filter(image, 2)[x_cells, y_cells]
        density[known] = np.sqrt(smooth / smooth.max())
    return density


def _density_cells(values: Floats) -> Integers:
    """Return the cell of each value along one axis, with the least in the first and the greatest in the last."""
    fractions = (values - values.min()) / (np.ptp(values) or 1)
    return (fractions * (_DENSITY_CELLS - 1)).astype(int)
