"""Friedman's index of how far a projection is from Gaussian, and the search for its largest value."""

import numpy as np
from scipy.special import ndtr

from geocore.arrays import Floats
from geocore.compiled import kernel

_ORDER = 8  # of the last Legendre polynomial
_RANDOM_STARTS = 24
_CLIMBS = 3
_CLIMB_STEPS = 20
_FIRST_TURN = 0.3  # radians
_LEAST_TURN = 0.01

# 2 Phi(x) - 1 is tabulated, because the error function would be most of the cost.
_TABLE_END = 6.0
_UNIFORM = 2 * ndtr(np.linspace(-_TABLE_END, _TABLE_END, 2049)) - 1


def least_gaussian_direction(data: Floats, weights: Floats, random: np.random.Generator) -> tuple[Floats, float]:
    """Return the unit vector with the largest index found, and that index. The search starts at axes and at random."""
    variables = data.shape[1]
    starts = np.vstack([np.eye(variables), random.normal(size=(_RANDOM_STARTS, variables))])
    starts /= np.linalg.norm(starts, axis=1, keepdims=True)
    return _search(np.ascontiguousarray(data.T), weights / weights.sum(), starts)


@kernel
def index_and_gradient(columns: Floats, shares: Floats, direction: Floats) -> tuple[float, Floats]:
    """Return Friedman's index of a unit direction, and its gradient on the sphere.

    `columns` is (variables, samples), and `shares` are weights that sum to one. For a direction a, the index is the
    sum over j = 1 to 8 of (2j + 1) m² / 2, where m is the mean of the j-th Legendre polynomial of 2 Phi(a.z) - 1.
    """
    variables, count = columns.shape
    uniform = np.zeros(count)  # the projection a.z at first, then 2 Phi(a.z) - 1
    density = np.empty(count)  # the slope of the second by the first, times the sample's share
    for variable in range(variables):
        for sample in range(count):
            uniform[sample] += direction[variable] * columns[variable, sample]
    per_unit = (len(_UNIFORM) - 1) / (2 * _TABLE_END)
    for sample in range(count):
        position = min(max((uniform[sample] + _TABLE_END) * per_unit, 0.0), len(_UNIFORM) - 1.001)
        knot = np.uint64(position)
        rise = _UNIFORM[knot + np.uint64(1)] - _UNIFORM[knot]
        uniform[sample] = _UNIFORM[knot] + (position - knot) * rise
        density[sample] = rise * per_unit * shares[sample]

    # Legendre polynomials and their slopes, by recurrence.
    earlier = np.zeros(count)
    current = np.ones(count)
    slope = np.zeros(count)
    pull = np.zeros(count)  # the slope of the index by each sample's uniform value, over its share
    index = 0.0
    for order in range(1, _ORDER + 1):
        rising = (2 * order - 1) / order
        falling = (order - 1) / order
        moment = 0.0
        for sample in range(count):
            following = rising * uniform[sample] * current[sample] - falling * earlier[sample]
            slope[sample] = order * current[sample] + uniform[sample] * slope[sample]
            earlier[sample] = following
            moment += shares[sample] * following
        earlier, current = current, earlier
        index += (2 * order + 1) * moment**2 / 2
        for sample in range(count):
            pull[sample] += (2 * order + 1) * moment * slope[sample]

    gradient = np.zeros(variables)
    for variable in range(variables):
        total = 0.0
        for sample in range(count):
            total += pull[sample] * density[sample] * columns[variable, sample]
        gradient[variable] = total
    return index, gradient - np.sum(gradient * direction) * direction


@kernel
def _search(columns: Floats, shares: Floats, starts: Floats) -> tuple[Floats, float]:
    """Return the best direction, and its index, reached by climbing from the few best rows of `starts`."""
    indices = np.empty(len(starts))
    for start in range(len(starts)):
        indices[start] = index_and_gradient(columns, shares, starts[start])[0]
    best = starts[0]
    largest = -1.0
    for _ in range(_CLIMBS):
        start = int(np.argmax(indices))
        indices[start] = -1.0  # below any index, so that it is not taken again
        direction, index = _climb(columns, shares, starts[start])
        if index > largest:
            best = direction
            largest = index
    return best, largest


@kernel
def _climb(columns: Floats, shares: Floats, direction: Floats) -> tuple[Floats, float]:
    """Return the direction, and its index, reached by turning up the gradient. A turn that gains nothing is halved."""
    index, gradient = index_and_gradient(columns, shares, direction)
    turn = _FIRST_TURN
    for _ in range(_CLIMB_STEPS):
        steepness = np.sqrt(np.sum(gradient * gradient))
        if turn < _LEAST_TURN or steepness < 1e-12:
            break
        trial = np.cos(turn) * direction + np.sin(turn) / steepness * gradient
        trial_index, trial_gradient = index_and_gradient(columns, shares, trial)
        if trial_index > index:
            direction = trial
            index = trial_index
            gradient = trial_gradient
        else:
            turn /= 2
    return direction / np.sqrt(np.sum(direction * direction)), index
