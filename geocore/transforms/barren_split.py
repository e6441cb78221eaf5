"""Barren or mineralised as one decision, with tables of their own for each side of it.

One column, the lead, gives a factor that is barren below a threshold and carries the lead's grade above it. The other
columns give what is left of their normal scores among samples of the same class, once the lead is allowed for.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from geocore.arrays import Flags, Floats, Integers
from geocore.statistics.summaries import covariance
from geocore.storable import storable
from geocore.transforms.barren_class import tolerances_about
from geocore.transforms.chain import FittedChain
from geocore.transforms.despiking import despike
from geocore.transforms.normal_score import FittedNormalScore, NormalScore, ScoreTable
from geocore.transforms.sphering import FittedLinear

_LEAD_KNOTS = np.linspace(-5, 7, 241)
_RIDGE = 1e-6  # lets a few samples have columns in the same order
_NANOSECONDS_PER_COLUMN = 15  # for a point, in the inverse


@storable("BarrenSplit", "hidden levels tolerances share lead_scores mineralised barren")
@dataclass(frozen=True)
class BarrenSplit:
    """A barren split gives every metal its barren level at once, or else takes them all from mineralised samples.

    A barren sample does not show its factors in the `hidden` columns, save that the lead's is below the threshold.
    """

    hidden: Integers  # the columns that are alike in all barren samples, with the lead first
    levels: Floats  # their values there
    tolerances: Floats
    share: float  # of the samples' weight, that is barren
    lead_scores: FittedNormalScore  # from the lead's score among mineralised samples to its score among all
    mineralised: FittedChain  # of every column
    barren: FittedChain  # of the columns that are not hidden, such as density

    @property
    def threshold(self) -> float:
        """Return the lead's factor below which a point is barren."""
        return float(ndtri(self.share))

    @property
    def cost(self) -> float:
        """Return roughly the nanoseconds that the inverse takes for a point."""
        return _NANOSECONDS_PER_COLUMN * len(self.lead_scores.tables)

    def is_barren(self, data: Floats) -> Flags:
        """Return whether each row of the data is barren."""
        return np.asarray((np.abs(data[:, self.hidden] - self.levels) <= self.tolerances).all(axis=1))

    def forward(self, data: Floats) -> Floats:
        """Return the factors. Those that a barren row hides are given their medians."""
        barren = self.is_barren(data)
        factors = np.zeros_like(data)
        factors[~barren] = self.lead_scores.forward(self.mineralised.forward(data[~barren]))
        factors[barren, self.hidden[0]] = ndtri(self.share / 2)
        shown = np.ix_(np.flatnonzero(barren), self._shown)
        factors[shown] = self.barren.forward(data[shown])
        return factors

    def inverse(self, factors: Floats) -> Floats:
        """Return the data: barren where the lead's factor is below the threshold, and otherwise mineralised."""
        barren = factors[:, self.hidden[0]] < self.threshold
        levels = np.zeros(factors.shape[1], factors.dtype)
        levels[self.hidden] = self.levels
        data = np.tile(levels, (len(factors), 1))
        rows = np.flatnonzero(~barren)
        data[rows] = self.mineralised.inverse(self.lead_scores.inverse(factors.take(rows, axis=0)))
        if self.barren.links:
            shown = np.ix_(np.flatnonzero(barren), self._shown)
            data[shown] = self.barren.inverse(factors[shown])
        return data

    @property
    def _shown(self) -> Integers:
        return np.delete(np.arange(len(self.lead_scores.tables)), self.hidden)


def steady_columns(data: Floats, barren: Flags) -> Integers:
    """Return the columns that vary, but not among barren rows. The first is the one most often above its level."""
    levels = data[barren].min(axis=0)
    limits = levels + tolerances_about(levels, data)
    steady = np.flatnonzero((data[barren] <= limits).all(axis=0) & (np.ptp(data, axis=0) > limits - levels))
    times_above = np.sum(data[:, steady] > limits[steady], axis=0)
    return steady[np.argsort(-times_above, kind="stable")]


def fit_split(
    data: Floats, barren: Flags, coordinates: Floats, weights: Floats, limits: Mapping[int, tuple[float, float]]
) -> tuple[BarrenSplit, Floats]:
    """Return the split of (samples, columns) data, and the data with its ties broken within each class.

    `limits` are the ends of the tails, by column. A metal has no lower tail, since the barren class lies there.
    """
    hidden = steady_columns(data, barren)
    shown = np.delete(np.arange(data.shape[1]), hidden)
    levels = data[barren].min(axis=0)
    separated = data.copy()
    separated[~barren] = despike(data[~barren], coordinates[~barren])
    tails = {column: (np.inf if column in hidden else lower, upper) for column, (lower, upper) in limits.items()}
    # Hidden factors come last, so that no factor which a barren sample shows depends on them.
    order = np.concatenate([hidden[:1], shown, hidden[1:]])
    mineralised = _stepwise_scores(separated[~barren], weights[~barren], tails, order)
    within_barren = FittedChain(())
    if len(shown):
        cells = np.ix_(np.flatnonzero(barren), shown)
        separated[cells] = despike(data[cells], coordinates[barren])
        tails = {place: limits[column] for place, column in enumerate(shown.tolist()) if column in limits}
        within_barren = _stepwise_scores(separated[cells], weights[barren], tails, np.arange(len(shown)))
    share = float(weights[barren].sum() / weights.sum())
    lead_table = ScoreTable(_LEAD_KNOTS, -ndtri((1 - share) * ndtr(-_LEAD_KNOTS)))
    lead_scores = FittedNormalScore(tuple(lead_table if at == hidden[0] else None for at in range(data.shape[1])))
    tolerances = tolerances_about(levels, data)[hidden]
    split = BarrenSplit(hidden, levels[hidden], tolerances, share, lead_scores, mineralised, within_barren)
    return split, separated


def correlating(split: BarrenSplit, scores: Floats, weights: Floats) -> FittedLinear:
    """Return the link that gives a split's factors the covariance of the columns' plain normal `scores`.

    A model that was written for plain normal scores then still suits them.
    """
    order = np.concatenate([split.hidden[:1], np.delete(np.arange(scores.shape[1]), split.hidden[0])])
    return FittedLinear(np.zeros(len(order)), np.linalg.inv(_stepwise_root(scores, weights, order)))


def _stepwise_scores(
    data: Floats, weights: Floats, limits: Mapping[int, tuple[float, float]], order: Integers
) -> FittedChain:
    """Return the chain to normal scores, each less its regression on those before it in an order of the columns."""
    tables = NormalScore(limits).fit(data, weights)
    root = _stepwise_root(tables.forward(data), weights, order)
    return FittedChain((tables, FittedLinear(np.zeros(len(order)), root)))


def _stepwise_root(scores: Floats, weights: Floats, order: Integers) -> Floats:
    """Return the root of the scores' correlation matrix that is triangular in an order of the columns."""
    covariances = covariance(scores, weights) + _RIDGE * np.eye(len(order))
    deviations = np.sqrt(np.diag(covariances))
    correlations = covariances / np.outer(deviations, deviations)
    root = np.empty_like(correlations)
    root[np.ix_(order, order)] = np.linalg.cholesky(correlations[np.ix_(order, order)]).T
    return root
