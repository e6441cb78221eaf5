"""Weighted normal scores: each variable on its own to a standard Gaussian."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from geocore.arrays import Floats, Integers
from geocore.compiled import kernel
from geocore.statistics.summaries import cumulative_distribution
from geocore.storable import storable
from geocore.transforms.contract import DegenerateColumns
from geocore.work import UNWATCHED, Work

# Distances past the last score at which a tail is tabulated. The limit is reached at the last.
_TAIL_KNOTS = np.linspace(0, 2, 17)[1:]
_STEPS_PER_KNOT = 4  # in `ScoreTable.first_knots`


@storable("ScoreTable", "values scores")
@dataclass(frozen=True)
class ScoreTable:
    """A score table pairs values with their normal scores, both increasing. Nothing maps beyond the ends."""

    values: Floats
    scores: Floats

    @cached_property
    def first_knots(self) -> Integers:
        """Return the knot at or below each of many even steps of score, which saves the inverse a search."""
        steps = np.linspace(self.scores[0], self.scores[-1], _STEPS_PER_KNOT * len(self.scores))
        return np.clip(np.searchsorted(self.scores, steps) - 1, 0, len(self.scores) - 2)


@storable("FittedNormalScore", "tables")
@dataclass(frozen=True)
class FittedNormalScore:
    """Fitted normal scores map each column through its own table."""

    tables: tuple[ScoreTable | None, ...]  # None leaves a column as it is

    def forward(self, data: Floats) -> Floats:
        """Return the normal scores, interpolated linearly in each column's table."""
        pairs = zip(data.T, self.tables, strict=True)
        return np.column_stack([_scores_of(values, table) if table else values for values, table in pairs])

    def inverse(self, factors: Floats) -> Floats:
        """Return the values of the scores, which stay within the ends of each table."""
        data = factors.copy()
        for column, table in enumerate(self.tables):
            if table:
                _look_up(data, column, table.scores, table.values, table.first_knots)
        return data


@dataclass(frozen=True)
class NormalScore:
    """Normal scores make each column Gaussian on its own.

    Tails end at the smallest and largest sample, or run linearly in probability to given limits.
    """

    limits: Mapping[int, tuple[float, float]] = field(default_factory=dict)  # by column
    spared: tuple[int, ...] = ()  # columns to leave as they are

    def fit(self, data: Floats, weights: Floats, work: Work = UNWATCHED) -> FittedNormalScore:
        """Return the table of each column. A value's probability is the cumulative weight less half its own."""
        tables: list[ScoreTable | None] = []
        for column, sampled in enumerate(data.T):
            values, probabilities = cumulative_distribution(sampled, weights)
            if len(values) < 2:
                raise DegenerateColumns([column])
            if column in self.spared:
                tables.append(None)
                continue
            scores = ndtri(probabilities)
            lowest, highest = self.limits.get(column, (values[0], values[-1]))
            # The lower tail is the upper tail of the mirror image.
            lower_values, lower_scores = _upper_tail(-values[0], -scores[0], -lowest)
            upper_values, upper_scores = _upper_tail(values[-1], scores[-1], highest)
            tables.append(
                ScoreTable(
                    np.concatenate([-lower_values[::-1], values, upper_values]),
                    np.concatenate([-lower_scores[::-1], scores, upper_scores]),
                )
            )
        return FittedNormalScore(tuple(tables))


def _upper_tail(value: float, score: float, limit: float) -> tuple[Floats, Floats]:
    """Return the values and scores of the knots from the last sample up to a limit: none if it is not beyond."""
    if limit <= value:
        return np.empty(0), np.empty(0)
    scores = score + _TAIL_KNOTS
    probability_passed = ndtr(-score) - ndtr(-scores)
    return value + (limit - value) * probability_passed / probability_passed[-1], scores


def _scores_of(values: Floats, table: ScoreTable) -> Floats:
    """Return the scores of the values, by linear interpolation in the table."""
    # Through fractional knot numbers: despiked knots lie so close that a slope could overflow.
    knots = np.arange(len(table.values))
    positions = np.interp(values, table.values, knots)
    return np.interp(positions, knots, table.scores)


@kernel
def _look_up(data: Floats, column: int, scores: Floats, values: Floats, first_knots: Integers) -> None:
    """Replace the scores in one column of `data` by their values in a `ScoreTable`. NaN stays."""
    steps_per_score = (len(first_knots) - 1) / (scores[-1] - scores[0])
    for row in range(len(data)):
        if np.isnan(data[row, column]):
            continue
        score = min(max(data[row, column], scores[0]), scores[-1])
        knot = first_knots[int((score - scores[0]) * steps_per_score)]
        while scores[knot + 1] < score:
            knot += 1
        along = (score - scores[knot]) / (scores[knot + 1] - scores[knot])
        data[row, column] = values[knot] + along * (values[knot + 1] - values[knot])
