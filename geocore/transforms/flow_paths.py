"""Following points along the flow, from the data at time 0 to a standard Gaussian at time 1.

At time t the kernels have centres (1 - t) y and standard deviation s = s0 + t. The velocity at x is
(x - s1 m) / s, where s1 = s0 + 1 and m is the mean of the nodes y, weighted by their kernels at x.
"""

from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise

import numpy as np

from geocore.arrays import Floats
from geocore.transforms.flow_kernels import Kernels

_STEPS = 30
BACKWARD = np.linspace(1, 0, _STEPS + 1)
# The backward steps after which the kernels are consulted. While they are wide, m changes slowly along a path.
_CONSULTED = (5, 10, 14, 17, 19, *range(21, _STEPS + 1))
_ORDER = 4  # of the interpolation between them

Mean = Callable[[Floats, float], Floats]


def kernel_mean(kernels: Kernels, spread: float, **options: float) -> Mean:
    """Return m as a function of (points, variables) and a time. `spread` is s0; options go to `Kernels.mean`."""

    def mean(points: Floats, time: float) -> Floats:
        if time == 1:  # every kernel is the same, and the nodes are centred
            return np.zeros_like(points)
        # Scaling the points and the width leaves the kernels on the nodes.
        return kernels.mean(points / (1 - time), (spread + time) / (1 - time), **options)

    return mean


def heun(points: Floats, mean: Mean, spread: float, times: Floats) -> tuple[Floats, Floats]:
    """Return where the points end, and where the last step first predicted that they would.

    This is the direct method: one of Heun's steps from each time to the next.
    """

    def velocity(places: Floats, time: float) -> Floats:
        return (places - (spread + 1) * mean(places, time)) / (spread + time)

    predicted = points
    for now, later in pairwise(times.tolist()):
        slope = velocity(points, now)
        predicted = points + (later - now) * slope
        points = points + (later - now) / 2 * (slope + velocity(predicted, later))
    return points, predicted


def shortcut(points: Floats, mean: Mean, spread: float) -> Floats:
    """Return where points at time 1 were at time 0, with a quarter of the direct method's evaluations of m.

    m is what Gaussian data would give, plus a residual that is interpolated in time. Heun's steps are then linear
    in the start and the residuals, and their coefficients are known beforehand.
    """
    coefficients = _coefficients(spread)
    terms = np.zeros((len(_CONSULTED) + 1, *points.shape), np.float32)  # the start, then each residual
    terms[0] = points
    for number, step in enumerate(_CONSULTED, start=1):
        places = _combined(coefficients[number - 1, :number], terms)
        time = float(BACKWARD[step])
        terms[number] = mean(places, time) - _gaussian_gain(time, spread) * places
    return _combined(coefficients[-1], terms)


def _combined(coefficients: Floats, terms: Floats) -> Floats:
    """Return the sum of the first few terms, each (points, variables), times their coefficients."""
    return np.einsum("t,tpv->pv", coefficients, terms[: len(coefficients)])


def _gaussian_gain(time: float, spread: float) -> float:
    """Return m / x as it would be if the nodes were standard Gaussian."""
    return (1 - time) / ((1 - time) ** 2 + (spread + time) ** 2)


@cache
def _coefficients(spread: float) -> Floats:
    """Return the coefficients of the start and each residual: a row for each evaluation of m, and one for the end."""
    knots = np.array([0, *_CONSULTED])
    angles = np.arctan2(1 - BACKWARD, spread + BACKWARD)  # in which a path is smoother than in time
    # The steps are linear, so taking them on unit vectors gives their coefficients.
    basis = np.eye(len(knots))
    start = basis[0]
    residuals = basis * (knots > 0)[:, None]  # there is none at time 1

    def mean(known: int, places: Floats, time: float) -> Floats:
        """Return m, with its residual from a polynomial through the nearest of the first `known` knots."""
        step = round((1 - time) * _STEPS)
        near = np.argsort(np.abs(knots[:known] - step), kind="stable")[:_ORDER]
        powers = np.vander(angles[knots[near]] - angles[step], increasing=True)
        shares = np.linalg.solve(powers.T, np.eye(len(near))[0])
        return _gaussian_gain(time, spread) * places + shares @ residuals[near]

    rows = []
    for known, step in enumerate(_CONSULTED, start=1):
        corrected, predicted = heun(start, partial(mean, known), spread, BACKWARD[: step + 1])
        # Heun's method evaluates m at both. Halfway between them, one evaluation does for the two.
        rows.append(predicted if step == _STEPS else (corrected + predicted) / 2)
    end, _ = heun(start, partial(mean, len(knots)), spread, BACKWARD)
    return np.array([*rows, end], np.float32)
