"""Experimental direct and cross variograms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from geocore.arrays import Flags, Floats, Integers, Triple
from geocore.compiled import inlined, kernel
from geocore.storable import storable
from geocore.variography.angles import axes_from_angles
from geocore.work import UNWATCHED, Work

_PAIRS_PER_TASK = 2_000_000
_THOROUGH = 5  # sums a term, with gaps or spreads: of products of differences and of ends, pairs, and each variable
_GEOMETRY = 8  # sums kept a lag before the variogram's own: pairs, distance and six second moments


@storable("Direction", "name edges angles tolerances bandwidths down_hole")
@dataclass(frozen=True)
class Direction:
    """Which pairs of samples a variogram takes, and how it groups them by distance."""

    name: str
    edges: Floats  # lag k takes distances above edges[k], up to and including edges[k + 1]
    angles: Triple = (0, 0, 0)  # GSLIB angles; pairs lie along the major axis
    tolerances: tuple[float, float] = (90, 90)  # degrees off that axis, towards the semi-major and the minor
    bandwidths: tuple[float, float] = (1e30, 1e30)  # distance off it, likewise
    down_hole: bool = False  # only pairs from one hole


@storable("ExperimentalVariogram", "direction pairs distances moments values spreads")
@dataclass(frozen=True)
class ExperimentalVariogram:
    """The lags of one direction that hold any pairs."""

    direction: Direction
    pairs: Integers
    distances: Floats  # the mean of each lag
    moments: Floats  # (lags, 3, 3): the mean of h h' over its separations h, which says how they really lie
    values: Floats  # (lags, variables, variables); NaN where no pair has both variables
    spreads: Floats | None = None  # likewise, the covariances of the samples that make up each lag's pairs

    @property
    def bearing(self) -> Floats:
        """The mean of u u' over the unit vectors u along which to draw a model beside it."""
        if max(self.direction.tolerances) < 90:
            axis = axes_from_angles(self.direction.angles)[0]
            return np.outer(axis, axis)
        moments = np.tensordot(self.pairs / self.distances**2, self.moments, 1)
        return moments / np.trace(moments)


def experimental_variograms(
    coordinates: Floats,
    data: Floats,
    directions: Sequence[Direction],
    holes: Integers | None = None,
    most_pairs: float = np.inf,
    work: Work = UNWATCHED,
    with_spreads: bool = False,
) -> tuple[ExperimentalVariogram, ...]:
    """Variograms in each direction. Each term takes the pairs that have both its variables at both ends.

    Data is (samples, variables), or (imputations, samples, variables) to be averaged.

    Past `most_pairs` candidate pairs, pairs start from a seeded random share of the samples.
    """
    found: dict[int, ExperimentalVariogram] = {}
    data = data[:, None] if data.ndim == 2 else data.transpose(1, 0, 2)
    sums_a_term = _THOROUGH if with_spreads or np.isnan(data).any() else 1
    for down_hole in (False, True):
        group = {number: each for number, each in enumerate(directions) if each.down_hole == down_hole}
        if not group:
            continue
        # Sorted by this key, a sample's partners all follow it closely.
        if not down_hole:
            key = coordinates[:, np.argmax(coordinates.std(axis=0))]
            reach = max(direction.edges[-1] for direction in group.values())
        else:
            key, reach = np.arange(len(data)) if holes is None else holes, 0
        order = np.argsort(key, kind="stable")
        ends = np.searchsorted(key[order], key[order] + reach, side="right")
        accumulate = _accumulator(coordinates[order], data[order], ends, list(group.values()), sums_a_term, work)
        sums = np.sum(list(work.map(accumulate, _tasks(ends, most_pairs), "Pairing samples")), axis=0)
        for (number, direction), own in zip(group.items(), sums, strict=True):
            found[number] = _averaged(direction, own, *data.shape[1:])
    return tuple(found[number] for number in range(len(directions)))


def _tasks(ends: Integers, most_pairs: float) -> list[Integers]:
    heads = np.arange(len(ends))
    partners = ends - heads - 1
    heads = heads[np.random.default_rng(0).random(len(heads)) * partners.sum() <= most_pairs]
    return np.split(heads, np.flatnonzero(np.diff(np.cumsum(partners[heads]) // _PAIRS_PER_TASK)) + 1)


def _accumulator(
    coordinates: Floats, data: Floats, ends: Integers, directions: list[Direction], sums_a_term: int, work: Work
) -> Callable[[Integers], Floats]:
    lags = max(len(direction.edges) for direction in directions) - 1
    edges = np.array([np.pad(each.edges, (0, lags + 1 - len(each.edges)), "edge") for each in directions], float)
    axes = np.array([axes_from_angles(direction.angles) for direction in directions])
    # A slope too steep to exclude anything stands for the infinite one of a 90 degree tolerance.
    slopes = np.tan(np.radians([direction.tolerances for direction in directions]))
    offsets = np.where(slopes > 1e9, 1e30, 0.0)
    limits = np.hstack([slopes, offsets, [direction.bandwidths for direction in directions]])
    places = np.ascontiguousarray(coordinates.T, dtype=np.float64)
    data = np.ascontiguousarray(data, dtype=np.float64)
    terms = sums_a_term * data.shape[2] * (data.shape[2] + 1) // 2

    def accumulate(heads: Integers) -> Floats:
        work.check()
        sums = np.zeros((len(directions), lags, _GEOMETRY + terms))
        _accumulate(places, data, heads, ends, axes, limits, edges, sums)
        return sums

    return accumulate


def _averaged(direction: Direction, sums: Floats, versions: int, variables: int) -> ExperimentalVariogram:
    sums = sums[sums[:, 0] > 0]
    means = sums / sums[:, :1]
    halves, spreads = means[:, _GEOMETRY:] / (2 * versions), None
    if halves.shape[1] > (terms := variables * (variables + 1) // 2):
        products, ends, pairs, first, second = sums[:, _GEOMETRY:].reshape(-1, terms, _THOROUGH).transpose(2, 0, 1)
        count = np.where(pairs > 0, 2 * pairs, np.nan)
        halves, spreads = products / count, _symmetric(ends / count - first * second / count**2, variables)
    return ExperimentalVariogram(
        direction,
        pairs=sums[:, 0].astype(np.int64),
        distances=means[:, 1],
        moments=_symmetric(means[:, 2:_GEOMETRY], 3),
        values=_symmetric(halves, variables),
        spreads=spreads,
    )


def _symmetric(upper: Floats, size: int) -> Floats:
    rows, columns = np.triu_indices(size)
    matrices = np.empty((len(upper), size, size))
    matrices[:, rows, columns] = matrices[:, columns, rows] = upper
    return matrices


@kernel
def _accumulate(
    places: Floats,
    data: Floats,
    heads: Integers,
    ends: Integers,
    axes: Floats,
    limits: Floats,
    edges: Floats,
    sums: Floats,
) -> None:
    count, versions, variables = data.shape
    thorough = sums.shape[2] > _GEOMETRY + variables * (variables + 1) // 2
    east, north, up, distances = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    tails, chosen, inside = np.empty(count, np.uint64), np.empty(count, np.uint64), np.empty(count, np.bool_)
    differences = np.empty(variables)
    reach = edges.max()
    for head in heads:
        # Lists are compacted without branching, and tested in loops that vectorise.
        near = np.uint64(0)
        for tail in range(head + 1, ends[head]):
            x, y = places[0, tail] - places[0, head], places[1, tail] - places[1, head]
            z = places[2, tail] - places[2, head]
            distance = np.sqrt(x * x + y * y + z * z)
            east[near], north[near], up[near], distances[near], tails[near] = x, y, z, distance, tail
            near += np.uint64(distance <= reach)
        for direction in range(len(axes)):
            bounds = edges[direction]
            _test(east, north, up, distances, inside[:near], axes[direction], limits[direction], bounds)
            taken = np.uint64(0)
            for pair in range(near):
                chosen[taken] = pair
                taken += np.uint64(inside[pair])
            for pair in chosen[:taken]:
                x, y, z, distance = east[pair], north[pair], up[pair], distances[pair]
                lag = 0
                for edge in range(1, len(bounds)):
                    lag += distance > bounds[edge]
                for term, value in enumerate((1.0, distance, x * x, x * y, x * z, y * y, y * z, z * z)):
                    sums[direction, lag, term] += value
                if thorough:
                    _add_thoroughly(sums[direction, lag, _GEOMETRY:], data[head], data[tails[pair]])
                    continue
                for version in range(versions):
                    term = _GEOMETRY
                    for variable in range(variables):
                        differences[variable] = data[tails[pair], version, variable] - data[head, version, variable]
                    for first in range(variables):
                        for second in range(first, variables):
                            sums[direction, lag, term] += differences[first] * differences[second]
                            term += 1


@inlined
def _add_thoroughly(sums: Floats, heads: Floats, tails: Floats) -> None:
    for version in range(len(heads)):
        term = 0
        for first in range(heads.shape[1]):
            for second in range(first, heads.shape[1]):
                a, b = heads[version, first], tails[version, first]
                c, d = heads[version, second], tails[version, second]
                product = (a - b) * (c - d)
                if not np.isnan(product):
                    for at, value in enumerate((product, a * c + b * d, 1.0, a + b, c + d)):
                        sums[term + at] += value
                term += _THOROUGH


@kernel
def _test(
    east: Floats,
    north: Floats,
    up: Floats,
    distances: Floats,
    inside: Flags,
    axes: Floats,
    limits: Floats,
    edges: Floats,
) -> None:
    """Mark the separations within a direction's tolerances, bandwidths and lags."""
    for pair in range(len(inside)):
        x, y, z = east[pair], north[pair], up[pair]
        along = abs(axes[0, 0] * x + axes[0, 1] * y + axes[0, 2] * z)
        across = abs(axes[1, 0] * x + axes[1, 1] * y + axes[1, 2] * z)
        above = abs(axes[2, 0] * x + axes[2, 1] * y + axes[2, 2] * z)
        inside[pair] = (
            (across <= min(limits[0] * along + limits[2], limits[4]))
            & (above <= min(limits[1] * along + limits[3], limits[5]))
            & (distances[pair] > edges[0])
            & (distances[pair] <= edges[len(edges) - 1])
        )
