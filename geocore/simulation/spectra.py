"""Frequencies drawn from the spectral density of each structure, in three dimensions."""

from functools import cache

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import spherical_jn

from geocore.arrays import Floats
from geocore.variography.structures import Shape, Structure

_TABLE_END = 2000.0
_LAST_SHARE = 1e-5  # of the variance is given one frequency: shorter waves would lose their phase at UTM coordinates


def draw_frequencies(structure: Structure, count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Return (count, 3) angular frequencies w, in radians a unit of length, and each one's share of the variance.

    The sum of share cos(w.h) is, on average, the structure's correlation at h.

    Each line stands for one slice of the spectrum, and the slices narrow towards the short waves. Those hold little
    variance but make all the texture between samples, which with equal slices is a few waves, and shows as stripes.
    """
    edges = 1 - np.linspace(1, 0, count + 1) ** 2
    shares = np.diff(edges)
    probabilities = edges[:-1] + shares * random.random(count)
    directions = random.normal(size=(count, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    isotropic = directions * _magnitudes(structure.shape, probabilities)[:, None]
    return isotropic @ structure.reduction, shares


def _magnitudes(shape: Shape, probabilities: Floats) -> Floats:
    """Return the quantiles of the frequency's magnitude at the probabilities, for a practical range of one."""
    magnitudes, cumulative = _radial_distribution(shape)
    # Past the table only the rough shapes have any probability, and for both it falls as 1 / magnitude.
    tail = _TABLE_END * (1 - cumulative[-1]) / np.maximum(1 - probabilities, _LAST_SHARE)
    return np.where(probabilities > cumulative[-1], tail, np.interp(probabilities, cumulative, magnitudes))


@cache
def _radial_distribution(shape: Shape) -> tuple[Floats, Floats]:
    """Return a table of the frequency's magnitudes and their cumulative probabilities, for a practical range of one."""
    magnitudes = np.concatenate([np.arange(1e-6, 50, 0.01), np.arange(50, _TABLE_END, 0.1)])
    half = magnitudes / 2
    match shape:
        case "spherical":
            density = 3 / np.pi * spherical_jn(1, half) ** 2
        case "cubic":
            density = 105 / np.pi * (spherical_jn(2, half) / half) ** 2 / 2
        case "exponential":
            density = 12 / np.pi * (magnitudes / (9 + magnitudes**2)) ** 2
        case "gaussian":
            density = magnitudes**2 * np.exp(-(magnitudes**2) / 12) / np.sqrt(108 * np.pi)
        case "nugget":
            raise ValueError("A nugget has no spectrum: it is drawn place by place.")
    return magnitudes, np.minimum(cumulative_trapezoid(density, magnitudes, initial=0), 1)
