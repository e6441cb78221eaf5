"""What PPMT and RBIG share: making projections Gaussian until the data is, and undoing that quickly."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import ndtri

from geocore.arrays import Floats
from geocore.compiled import kernel
from geocore.statistics.summaries import cumulative_distribution
from geocore.storable import storable
from geocore.transforms.projection_index import least_gaussian_direction
from geocore.work import UNWATCHED, Work

_KNOTS = 64
_BOOTSTRAP_SAMPLES = 20
_NANOSECONDS_PER_COMPONENT = 0.4  # of each direction, for a point in the inverse
_BATCH = 512  # points that stay in the processor's cache through every iteration of the inverse


@storable("FittedProjections", "directions tables end indices target")
@dataclass(frozen=True)
class FittedProjections:
    """Fitted projections are made Gaussian one after another, each with a direction and a table.

    A table holds the projection at evenly spaced Gaussian scores from -end to end, so that the inverse
    indexes it directly. Past its ends it continues with slope one.
    """

    directions: Floats  # (projections, variables)
    tables: Floats  # (projections, knots)
    end: float
    indices: Floats  # the largest index before each iteration, and after the last
    target: float  # the index at which to stop

    @property
    def converged(self) -> bool:
        """Return whether the index came down to its target before the iterations ran out."""
        return bool(self.indices[-1] <= self.target)

    @property
    def cost(self) -> float:
        """Return roughly the nanoseconds that the inverse takes for a point."""
        return _NANOSECONDS_PER_COMPONENT * self.directions.size

    def forward(self, data: Floats) -> Floats:
        """Return the factors, by moving the data along each direction in turn."""
        for direction, table in zip(self.directions, self.tables, strict=True):
            data = _gaussianise(data, direction, table, self.end)
        return data

    def inverse(self, factors: Floats) -> Floats:
        """Return the data, by undoing each projection from the last to the first."""
        precision = factors.dtype
        shifts = self.tables - np.linspace(-self.end, self.end, _KNOTS)
        shifts = np.column_stack([shifts, shifts[:, -1]])  # a spare knot for scores at the very end
        last_knot = _KNOTS - 1
        knots_per_score = last_knot / (2 * self.end)
        constants = np.array([self.end, knots_per_score, 0, last_knot], dtype=precision)
        data = np.array(factors, order="C")
        _undo(data, self.directions.astype(precision), shifts.astype(precision), constants)
        return data


@dataclass(frozen=True)
class Projections:
    """A method of projections makes those that its subclass chooses Gaussian, again and again.

    It stops when the least Gaussian projection is no worse than a percentile of what the same search finds in
    truly Gaussian samples of the same size and weights.
    """

    most_iterations: int = 200
    percentile: float = 50
    seed: int = 0
    stride: ClassVar[float] = 1  # the share of the way to Gaussian that an iteration goes

    def directions(self, data: Floats, weights: Floats, worst: Floats, random: np.random.Generator) -> Floats:
        """Return the unit directions of one iteration, as rows. `worst` is the least Gaussian direction."""
        raise NotImplementedError

    def fit(self, data: Floats, weights: Floats, work: Work = UNWATCHED) -> FittedProjections:
        """Return the projections that bring the index down to its target, or as many as the iterations allow."""
        target = self._bootstrap(data.shape, weights, work)
        random = np.random.default_rng([self.seed, 0])
        end = -float(ndtri(0.5 / len(data)))  # the score of the largest sample, were the weights equal
        directions: list[Floats] = []
        tables: list[Floats] = []
        indices: list[float] = []
        while True:
            work.report("Making the data Gaussian", len(indices) / self.most_iterations)
            worst, index = least_gaussian_direction(data, weights, random)
            indices.append(index)
            if index <= target or len(indices) > self.most_iterations:
                break
            for direction in self.directions(data, weights, worst, random):
                directions.append(direction)
                tables.append(_tabulate(data @ direction, weights, end, self.stride))
                data = _gaussianise(data, direction, tables[-1], end)
        # Reshaping gives two dimensions even to data that needed no iteration.
        return FittedProjections(
            directions=np.reshape(directions, (-1, data.shape[1])),
            tables=np.reshape(tables, (-1, _KNOTS)),
            end=end,
            indices=np.array(indices),
            target=target,
        )

    def _bootstrap(self, shape: tuple[int, ...], weights: Floats, work: Work) -> float:
        """Return the target: a percentile of the largest indices found in Gaussian samples of this shape."""

        def largest_index(number: int) -> float:
            random = np.random.default_rng([self.seed, 1, number])
            return least_gaussian_direction(random.normal(size=shape), weights, random)[1]

        indices = work.map(largest_index, range(_BOOTSTRAP_SAMPLES), "Finding the stopping target")
        return float(np.percentile(list(indices), self.percentile))


def _tabulate(projection: Floats, weights: Floats, end: float, stride: float) -> Floats:
    """Return a table of the projection at even scores, with its departure from them scaled by `stride`."""
    values, probabilities = cumulative_distribution(projection, weights)
    scores = ndtri(probabilities)
    knots = np.linspace(-end, end, _KNOTS)
    return knots + stride * np.interp(knots, scores, values - scores)


def _gaussianise(data: Floats, direction: Floats, table: Floats, end: float) -> Floats:
    """Return z + (G(a.z) - a.z) a for each row z, where a is the direction and G gives the table's score."""
    # Interpolating the shift holds it constant past the ends, which is a slope of one.
    shift = np.interp(data @ direction, table, np.linspace(-end, end, _KNOTS) - table)
    return data + np.outer(shift, direction)


@kernel
def _undo(data: Floats, directions: Floats, shifts: Floats, constants: Floats) -> None:
    """Undo every projection of (points, variables) in place, from the last to the first.

    `shifts` is (projections, knots + 1): each table less its scores. Constants come in an array so as to have the
    data's precision.
    """
    end = constants[0]
    knots_per_score = constants[1]
    first_knot = constants[2]
    last_knot = constants[3]
    variables = data.shape[1]
    batch = np.zeros((variables, _BATCH), data.dtype)
    along = np.empty(_BATCH, data.dtype)  # in turn: the score above -end, the way past its knot, and the shift
    knots = np.empty(_BATCH, np.uint32)
    for start in range(0, len(data), _BATCH):
        size = min(_BATCH, len(data) - start)
        for point in range(size):
            for variable in range(variables):
                batch[variable, point] = data[start + point, variable]
        for iteration in range(len(directions) - 1, -1, -1):
            shift = shifts[iteration]
            for point in range(size):
                along[point] = end
            for variable in range(variables):
                component = directions[iteration, variable]
                for point in range(size):
                    along[point] += component * batch[variable, point]
            for point in range(size):
                position = along[point] * knots_per_score
                position = min(position, last_knot) if position > first_knot else first_knot
                knots[point] = np.int32(position)
                along[point] = position - np.floor(position)
            for point in range(size):
                knot = knots[point]
                along[point] = shift[knot] + along[point] * (shift[knot + np.uint32(1)] - shift[knot])
            for variable in range(variables):
                component = directions[iteration, variable]
                for point in range(size):
                    batch[variable, point] += component * along[point]
        for point in range(size):
            for variable in range(variables):
                data[start + point, variable] = batch[variable, point]
