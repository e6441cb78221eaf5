"""Gibbs sampling of Gaussian values that are only known to lie between bounds."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from geocore.arrays import Floats
from geocore.compiled import kernel
from geocore.simulation.gibbs import CHAINS, SparseColumns, sparse_columns

_FRESH = np.float32(0.15)  # the share of moves that are random; the rest are reflections, which travel further


def sample_within(
    root: sparse.csc_array,
    bounds: Floats,
    start: Floats,
    sweeps: int,
    random: np.random.Generator,
    check: Callable[[], None],
) -> Floats:
    """Return (values, chains) Gaussian values within their (values, 2) bounds, after some sweeps.

    `root` is from `precision_root`. `start` has CHAINS columns, and lies within the bounds.
    """
    state = np.array(start, np.float32, order="C")
    residuals = root @ state
    variances = 1 / root.power(2).sum(axis=0)
    for _ in range(sweeps):
        check()
        depths = random.standard_exponential(state.shape, np.float32)
        uniforms = random.random(state.shape, np.float32)
        _sweep(state, residuals, sparse_columns(root), variances, bounds, (depths, uniforms))
    return state


@kernel
def _sweep(
    state: Floats,
    residuals: Floats,
    root: SparseColumns,
    variances: Floats,
    bounds: Floats,
    noise: tuple[Floats, Floats],
) -> None:
    """Move each value in turn within a slice under its conditional density, keeping the whitened residuals in step.

    Slices need no inverse distribution. `noise` holds two (values, chains) arrays: exponential depths of the slices
    below the log-density, and uniform numbers that choose the moves.
    """
    starts, rows, entries = root
    depths, uniforms = noise
    step = np.empty(CHAINS, np.float32)
    for value in range(len(state)):
        step[:] = 0
        for entry in range(starts[value], starts[value + 1]):
            row = np.uint64(rows[entry])
            effect = entries[entry]
            for chain in range(CHAINS):
                step[chain] += effect * residuals[row, chain]
        for chain in range(CHAINS):
            now = state[value, chain]
            offset = step[chain] * variances[value]  # from the conditional mean
            uniform = uniforms[value, chain]
            half_width = np.sqrt(offset * offset + np.float32(2) * variances[value] * depths[value, chain])
            lower = max(now - offset - half_width, bounds[value, 0])
            upper = min(now - offset + half_width, bounds[value, 1])
            moved = lower + (upper - lower) * uniform / _FRESH if uniform < _FRESH else lower + upper - now
            state[value, chain] = min(max(moved, bounds[value, 0]), bounds[value, 1])
            step[chain] = state[value, chain] - now
        for entry in range(starts[value], starts[value + 1]):
            row = np.uint64(rows[entry])
            effect = entries[entry]
            for chain in range(CHAINS):
                residuals[row, chain] += effect * step[chain]
