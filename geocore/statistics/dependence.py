"""How pairs of variables depend on each other, and the signs that normal scores alone will not do."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.special import ndtr, ndtri

from geocore.arrays import Floats
from geocore.statistics.summaries import covariance, cumulative_distribution

_FEWEST = 100  # samples, to judge a shape
_MOST = 20_000
_NON_LINEAR = 0.04  # of the variance, explained by a curve and not by a line
_HETEROSCEDASTIC = 1.8  # the widest spread over the narrowest
_CONSTRAINED = 0.025  # of a Gaussian cloud, lying past a straight edge of the data
_CLOSED = 0.15  # the spread of a sum, over what it would be for independent parts


@dataclass(frozen=True)
class Dependence:
    pearson: float
    spearman: float
    complexities: tuple[str, ...] = ()


def cumulative_shares(values: Floats, weights: Floats) -> Floats:
    """Weighted ranks from 0 to 1; equal values share one."""
    distinct, probabilities = cumulative_distribution(values, weights)
    return probabilities[np.searchsorted(distinct, values)]


def correlations(data: Floats, weights: Floats) -> Floats:
    """NaN for a constant column."""
    covariances = covariance(data, weights)
    deviations = np.where(np.ptp(data, axis=0) > 0, np.sqrt(np.diag(covariances)), np.nan)
    return covariances / np.outer(deviations, deviations)


def rank_correlations(data: Floats, weights: Floats) -> Floats:
    return correlations(np.column_stack([cumulative_shares(values, weights) for values in data.T]), weights)


def dependence(first: Floats, second: Floats, weights: Floats) -> Dependence:
    """Over the samples that have both."""
    both = ~np.isnan(first + second)
    pair, weights = np.column_stack([first, second])[both], weights[both]
    if len(pair) < 3:
        return Dependence(np.nan, np.nan)
    pearson, spearman = correlations(pair, weights)[0, 1], rank_correlations(pair, weights)[0, 1]
    judged = len(pair) >= _FEWEST and np.isfinite(pearson)
    return Dependence(float(pearson), float(spearman), _complexities(pair) if judged else ())


def _complexities(pair: Floats) -> tuple[str, ...]:
    """What normal scores would leave: each is measured against a Gaussian cloud with the same histograms."""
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
    found = {
        "non-linear": curve > _NON_LINEAR + 15 / count,
        "heteroscedastic": spread > _HETEROSCEDASTIC + 10 / np.sqrt(count),
        "constrained": _share_past_edge(pair, lookalike) > _CONSTRAINED + 15 / count,
    }
    return tuple(name for name, present in found.items() if present)


def _conditional_shape(given: Floats, other: Floats) -> tuple[float, float]:
    """The share of variance that a curve explains beyond a line, and how unequal the spread about it is."""
    degree = min(4, len(np.unique(given)) - 1)
    line, curve = (other - np.polynomial.Polynomial.fit(given, other, own)(given) for own in (1, degree))
    spreads = [part.std() for part in np.array_split(curve[np.argsort(given, kind="stable")], 5)]
    return float((line.var() - curve.var()) / other.var()), float(max(spreads) / max(min(spreads), 0.02))


def _share_past_edge(pair: Floats, lookalike: Floats) -> float:
    angles = np.radians(np.arange(2.5, 360, 5))
    normals = np.array([np.cos(angles), np.sin(angles)]) / pair.std(axis=0)[:, None]
    return float((lookalike @ normals > np.quantile(pair @ normals, 0.999, axis=0)).mean(axis=0).max())


def closed_sums(data: Floats) -> list[tuple[tuple[int, ...], bool]]:
    """Groups of columns whose sum barely varies, each with whether it needs coefficients (as oxides do)."""
    data = np.random.default_rng(0).permutation(data)[:_MOST]
    found: list[tuple[tuple[int, ...], bool]] = []
    columns = range(data.shape[1])
    for size in range(2, min(len(columns), 6 if len(columns) <= 10 else 3) + 1):
        for group in combinations(columns, size):
            own = data[:, group][~np.isnan(data[:, group]).any(axis=1)]
            if (
                len(own) < 10 * size
                or any(set(known) <= set(group) for known, _ in found)
                or not np.ptp(own, axis=0).all()
            ):
                continue
            eigenvalues, vectors = np.linalg.eigh(np.corrcoef(own.T))
            if np.sqrt(max(eigenvalues[0], 0)) < _CLOSED and abs(np.sign(vectors[:, 0]).sum()) == size:
                found.append((group, bool(own.sum(axis=1).std() > _CLOSED * np.sqrt(own.var(axis=0).sum()))))
    return found


def point_density(x: Floats, y: Floats) -> Floats:
    """How crowded each point is, from 0 to 1."""
    known = ~np.isnan(x + y)
    density = np.zeros(len(x))
    if known.any():
        cells = [((own - own.min()) / (np.ptp(own) or 1) * 95).astype(int) for own in (x[known], y[known])]
        counts = np.bincount(cells[0] * 96 + cells[1], minlength=96 * 96).reshape(96, 96)
        smooth = gaussian_filter(counts.astype(float), 2)[cells[0], cells[1]]
        density[known] = np.sqrt(smooth / smooth.max())
    return density
