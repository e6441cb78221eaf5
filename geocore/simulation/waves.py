"""Kernels that evaluate plane waves. Phases are in turns, reduced in float64 before float32 takes over."""

import numpy as np

from geocore.arrays import Floats
from geocore.compiled import kernel

# The Taylor series of sin(2 pi t), good to float32 for t within a quarter turn of zero.
_C1, _C3, _C5, _C7, _C9, _C11 = (
    np.float32((-1) ** term * (2 * np.pi) ** (2 * term + 1) / np.prod(np.arange(1.0, 2 * term + 2)))
    for term in range(6)
)


@kernel
def _cosine(turns: float) -> np.float32:
    """Return cos(2 pi turns), in arithmetic that vectorises."""
    angle = np.float32(0.25 - abs(turns - np.rint(turns)))  # whose sine is that cosine
    square = angle * angle
    return angle * (_C1 + square * (_C3 + square * (_C5 + square * (_C7 + square * (_C9 + square * _C11)))))


@kernel
def sum_at_points(points: Floats, frequencies: Floats, phases: Floats, amplitudes: Floats) -> Floats:
    """Return the (points, variables) sum of the waves. Frequencies are (3, lines), amplitudes (variables, lines)."""
    variables, lines = amplitudes.shape
    sums = np.empty((len(points), variables), np.float32)
    cosines = np.empty(lines, np.float32)
    for point in range(len(points)):
        x, y, z = points[point, 0], points[point, 1], points[point, 2]
        for line in range(lines):
            cosines[line] = _cosine(
                phases[line] + x * frequencies[0, line] + y * frequencies[1, line] + z * frequencies[2, line]
            )
        for variable in range(variables):
            total = np.float32(0)
            for line in range(lines):
                total += cosines[line] * amplitudes[variable, line]
            sums[point, variable] = total
    return sums


@kernel
def along_axis(count: int, rates: Floats, phases: Floats) -> Floats:
    """Return exp(2 pi i (phase + n rate)) at `count` steps n, as (steps, real and imaginary, lines)."""
    waves = np.empty((count, 2, len(rates)), np.float32)
    for step in range(count):
        for part in range(2):
            for line in range(len(rates)):
                waves[step, part, line] = _cosine(phases[line] + step * rates[line] - 0.25 * part)
    return waves


@kernel
def products(first: Floats, second: Floats, out: Floats) -> None:
    """Fill `out` with the complex product of every step of one set of waves with every step of another.

    All three are (steps, real and imaginary, lines). In `out`, the second set's steps run fastest.
    """
    for first_step in range(len(first)):
        for second_step in range(len(second)):
            row = first_step * len(second) + second_step
            real, imaginary = out[row, 0], out[row, 1]
            # (a + bi)(c + di)
            a, b = first[first_step, 0], first[first_step, 1]
            c, d = second[second_step, 0], second[second_step, 1]
            for line in range(len(real)):
                real[line] = a[line] * c[line] - b[line] * d[line]
            for line in range(len(real)):
                imaginary[line] = a[line] * d[line] + b[line] * c[line]
