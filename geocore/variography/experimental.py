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
    """A direction says which pairs of samples a variogram takes, and how it groups them by distance."""

    name: str
    edges: Floats  # lag k takes distances above edges[k], up to and including edges[k + 1]
    angles: Triple = (0, 0, 0)  # GSLIB angles; pairs lie along the major axis
    tolerances: tuple[float, float] = (90, 90)  # degrees off that axis, towards the semi-major and the minor
    bandwidths: tuple[float, float] = (1e30, 1e30)  # distance off it, likewise
    down_hole: bool = False  # only pairs from one hole


@storable("ExperimentalVariogram", "direction pairs distances moments values spreads")
@dataclass(frozen=True)
class ExperimentalVariogram:
    """An experimental variogram holds those lags of one direction that have any pairs."""

    direction: Direction
    pairs: Integers
    distances: Floats  # the mean of each lag
    moments: Floats  # (lags, 3, 3): the mean of h h' over its separations h, which says how they really lie
    values: Floats  # (lags, variables, variables); NaN where no pair has both variables
    spreads: Floats | None = None  # likewise, the covariances of the samples that make up each lag's pairs

    @property
    def bearing(self) -> Floats:
        """Return the (3, 3) mean of u u' over the unit vectors u along which to draw a model beside this variogram.

        A cone has just its axis. A direction that is open to 90 degrees has the ways in which its pairs lie.
        """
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
    """Return the direct and cross variograms in each direction: half the mean product of the pairs' differences.

    Data is (samples, variables), or (imputations, samples, variables) to be averaged. Each term takes the pairs that
    have both its variables at both ends. `holes` numbers each sample's hole, for down-hole directions.

    Past `most_pairs` candidate pairs, pairs start from a seeded random share of the samples.
    """
    variograms: dict[int, ExperimentalVariogram] = {}
    data = data[:, None] if data.ndim == 2 else data.transpose(1, 0, 2)
    samples, versions, variables = data.shape
    sums_a_term = _THOROUGH if with_spreads or np.isnan(data).any() else 1
    for down_hole in (False, True):
        group = {number: direction for number, direction in enumerate(directions) if direction.down_hole == down_hole}
        if not group:
            continue
        # Sorted by this key, a sample's partners all follow it closely.
        key: Floats | Integers
        if down_hole:
            key = np.arange(samples) if holes is None else holes
            reach = 0
        else:
            widest = np.argmax(coordinates.std(axis=0))
            key = coordinates[:, widest]
            reach = max(direction.edges[-1] for direction in group.values())
        order = np.argsort(key, kind="stable")
        ends = np.searchsorted(key[order], key[order] + reach, side="right")
        accumulate = _accumulator(coordinates[order], data[order], ends, list(group.values()), sums_a_term, work)
        sums_by_task = list(work.map(accumulate, _tasks(ends, most_pairs), "Pairing samples"))
        sums_by_direction = np.sum(sums_by_task, axis=0)
        for (number, direction), sums in zip(group.items(), sums_by_direction, strict=True):
            variograms[number] = _averaged(direction, sums, versions, variables)
    return tuple(variograms[number] for number in range(len(directions)))


def _tasks(ends: Integers, most_pairs: float) -> list[Integers]:
    """Return the heads, or samples from which pairs start, in runs of about equal work.

    A head's candidate partners are the samples after it and before its entry in `ends`.
    """
    heads = np.arange(len(ends))
    partners = ends - heads - 1
    draws = np.random.default_rng(0).random(len(heads))
    heads = heads[draws * partners.sum() <= most_pairs]
    task_numbers = np.cumsum(partners[heads]) // _PAIRS_PER_TASK
    return np.split(heads, np.flatnonzero(np.diff(task_numbers)) + 1)


def _accumulator(
    coordinates: Floats, data: Floats, ends: Integers, directions: list[Direction], sums_a_term: int, work: Work
) -> Callable[[Integers], Floats]:
    """Return a function that gives the sums over the pairs of some heads, as (directions, lags, sums)."""
    lags = max(len(direction.edges) for direction in directions) - 1
    padded = [np.pad(direction.edges, (0, lags + 1 - len(direction.edges)), "edge") for direction in directions]
    edges = np.array(padded, float)
    axes = np.array([axes_from_angles(direction.angles) for direction in directions])
    # A slope too steep to exclude anything stands for the infinite one of a 90 degree tolerance.
    slopes = np.tan(np.radians([direction.tolerances for direction in directions]))
    offsets = np.where(slopes > 1e9, 1e30, 0.0)
    limits = np.hstack([slopes, offsets, [direction.bandwidths for direction in directions]])
    places = np.ascontiguousarray(coordinates.T, dtype=np.float64)
    data = np.ascontiguousarray(data, dtype=np.float64)
    variables = data.shape[2]
    terms = variables * (variables + 1) // 2

    def accumulate(heads: Integers) -> Floats:
        work.check()
        sums = np.zeros((len(directions), lags, _GEOMETRY + sums_a_term * terms))
        _accumulate(places, data, heads, ends, axes, limits, edges, sums)
        return sums

    return accumulate


def _averaged(direction: Direction, sums: Floats, versions: int, variables: int) -> ExperimentalVariogram:
    """Return the variogram of one direction from its (lags, sums), without the lags that have no pairs."""
    sums = sums[sums[:, 0] > 0]
    means = sums / sums[:, :1]
    terms = variables * (variables + 1) // 2
    thorough = sums.shape[1] > _GEOMETRY + terms
    if thorough:
        by_term = sums[:, _GEOMETRY:].reshape(-1, terms, _THOROUGH)
        difference_products, end_products, pairs, first_sums, second_sums = by_term.transpose(2, 0, 1)
        ends = np.where(pairs > 0, 2 * pairs, np.nan)
        halves = difference_products / ends
        spreads = _symmetric(end_products / ends - first_sums * second_sums / ends**2, variables)
    else:
        halves = means[:, _GEOMETRY:] / (2 * versions)
        spreads = None
    return ExperimentalVariogram(
        direction,
        pairs=sums[:, 0].astype(np.int64),
        distances=means[:, 1],
        moments=_symmetric(means[:, 2:_GEOMETRY], 3),
        values=_symmetric(halves, variables),
        spreads=spreads,
    )


def _symmetric(upper: Floats, size: int) -> Floats:
    """Return a symmetric matrix for each row of `upper`, which lists its upper triangle row by row."""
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
    """Add each pair that starts at one of the heads to the `sums` of its lag, in every direction that takes it.

    `places` is (3, samples), `data` is (samples, versions, variables) and `sums` is (directions, lags, sums).
    `axes`, `limits` and `edges` have an entry for each direction, as `_mark_inside` takes them.
    """
    count, versions, variables = data.shape
    thorough = sums.shape[2] > _GEOMETRY + variables * (variables + 1) // 2
    # These list one head's pairs within reach, and then those that one direction takes.
    east = np.empty(count)
    north = np.empty(count)
    up = np.empty(count)
    distances = np.empty(count)
    tails = np.empty(count, np.uint64)
    chosen = np.empty(count, np.uint64)
    inside = np.empty(count, np.bool_)
    differences = np.empty(variables)
    reach = edges.max()
    for head in heads:
        # Lists are compacted without branching, and tested in loops that vectorise.
        near = np.uint64(0)
        for tail in range(head + 1, ends[head]):
            x = places[0, tail] - places[0, head]
            y = places[1, tail] - places[1, head]
            z = places[2, tail] - places[2, head]
            distance = np.sqrt(x * x + y * y + z * z)
            east[near], north[near], up[near] = x, y, z
            distances[near] = distance
            tails[near] = tail
            near += np.uint64(distance <= reach)
        for direction in range(len(axes)):
            bounds = edges[direction]
            _mark_inside(east, north, up, distances, inside[:near], axes[direction], limits[direction], bounds)
            taken = np.uint64(0)
            for pair in range(near):
                chosen[taken] = pair
                taken += np.uint64(inside[pair])
            for pair in chosen[:taken]:
                x, y, z = east[pair], north[pair], up[pair]
                distance = distances[pair]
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
def _add_thoroughly(sums: Floats, head: Floats, tail: Floats) -> None:
    """Add one pair to the five sums of each term that is known at both its ends, which are (versions, variables)."""
    for version in range(len(head)):
        term = 0
        for first in range(head.shape[1]):
            for second in range(first, head.shape[1]):
                first_head, first_tail = head[version, first], tail[version, first]
                second_head, second_tail = head[version, second], tail[version, second]
                product = (first_head - first_tail) * (second_head - second_tail)
                if not np.isnan(product):
                    end_products = first_head * second_head + first_tail * second_tail
                    additions = (product, end_products, 1.0, first_head + first_tail, second_head + second_tail)
                    for offset, value in enumerate(additions):
                        sums[term + offset] += value
                term += _THOROUGH


@kernel
def _mark_inside(
    east: Floats,
    north: Floats,
    up: Floats,
    distances: Floats,
    inside: Flags,
    axes: Floats,
    limits: Floats,
    edges: Floats,
) -> None:
    """Mark the separations that lie within a direction's tolerances, bandwidths and lags.

    `limits` are the slopes of the cone's sides, their offsets from its axis, and the bandwidths. Each of the three
    is given towards the semi-major axis and then the minor.
    """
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
