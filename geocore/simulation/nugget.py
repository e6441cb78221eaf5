"""White noise that depends only on the seed, the realisation and the place."""

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.compiled import kernel

SAME_PLACE = 1e-3  # in the project's length unit


def add_nugget(field: Floats, coordinates: Floats, root: Floats, keys: Integers) -> None:
    """Add white noise to a (places, realisations, variables) field, with one key a realisation.

    The noise is coloured by `root`, a square root of the nugget's sill matrix.
    """
    # The odd offset keeps round coordinates away from the edges of the cells.
    cells = np.floor(coordinates / SAME_PLACE + 0.371).astype(np.int64).view(np.uint64)
    _add_noise(field, np.ascontiguousarray(cells), root, keys)


@kernel
def _mix(state: np.uint64) -> np.uint64:
    """Return a 64-bit state scrambled by one round of SplitMix64."""
    state += np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@kernel
def _add_noise(field: Floats, cells: Integers, root: Floats, keys: Integers) -> None:
    """Add Gaussian noise coloured by `root`, hashed from each place's (i, j, k) cell and each realisation's key."""
    places, realisations, variables = field.shape
    normals = np.empty(variables + 1)  # one spare, as they are drawn in pairs
    for place in range(places):
        here = _mix(_mix(_mix(cells[place, 0]) ^ cells[place, 1]) ^ cells[place, 2])
        for realisation in range(realisations):
            state = here ^ keys[realisation]
            drawn = 0
            while drawn < variables:  # Marsaglia's polar method
                state = _mix(state)
                first = np.int64(state >> np.uint64(32)) / 2.0**31 - 1
                second = np.int64(state & np.uint64(0xFFFFFFFF)) / 2.0**31 - 1
                squared = first * first + second * second
                if 0 < squared < 1:
                    scale = np.sqrt(-2 * np.log(squared) / squared)
                    normals[drawn] = first * scale
                    normals[drawn + 1] = second * scale
                    drawn += 2
            for variable in range(variables):
                noise = 0.0
                for other in range(variables):
                    noise += root[variable, other] * normals[other]
                field[place, realisation, variable] += noise
