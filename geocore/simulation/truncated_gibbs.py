"""Gibbs sampling of Gaussian values that are only known to lie between bounds."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from geocore.arrays import Floats
from geocore.compiled import kernel
from geocore.simulation.gibbs import CHAINS

_FRESH = np.float32(0.15)  # the share of moves that are random; the rest are reflections, which travel further


def sample_within(
    root: sparse.csc_array,
    bounds: Floats,
    start: Floats,
    sweeps: int,
    random: np.random.Generator,
    check: Callable[[], None],
) -> Floats:
    """(values, chains). `root` is from `precision_root`, and `start` lies within the (values, 2) bounds."""
    state = np.array(start, np.float32, order="C")
    residuals, variances = root @ state, 1 / root.power(2).sum(axis=0)
    for _ in range(sweeps):
        check()
        noise = random.standard_exponential(state.shape, np.float32), random.random(state.shape, np.float32)
        _sweep(state, residuals, (root.indptr, root.indices, root.data), variances, bounds, noise)
    return state


@kernel
def _sweep(state: Floats, residuals: Floats, root: Any, variances: Floats, bounds: Floats, noise: Any) -> None:
    """Each value moves within a slice under its conditional density, which needs no inverse distribution."""
    (starts, rows, entries), (depths, uniforms) = root, noise
    step = np.empty(CHAINS, np.float32)
    for value in range(len(state)):
        step[:] = 0
        for entry in range(starts[value], starts[value + 1]):
            row, effect = np.uint64(rows[entry]), entries[entry]
            for chain in range(CHAINS):
                step[chain] += effect * residuals[row, chain]
        for chain in range(CHAINS):
            now, offset, uniform = state[value, chain], step[chain] * variances[value], uniforms[value, chain]
            half = np.sqrt(offset * offset + np.float32(2) * variances[value] * depths[value, chain])
            lower, upper = max(now - offset - half, bounds[value, 0]), min(now - offset + half, bounds[value, 1])
            moved = lower + (upper - lower) * uniform / _FRESH if uniform < _FRESH else lower + upper - now
            state[value, chain] = min(max(moved, bounds[value, 0]), bounds[value, 1])
            step[chain] = state[value, chain] - now
        for entry in range(starts[value], starts[value + 1]):
            row, effect = np.uint64(rows[entry]), entries[entry]
            for chain in range(CHAINS):
                residuals[row, chain] += effect * step[chain]
