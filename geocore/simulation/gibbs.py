"""The Co-Gibbs sampler: each missing Gaussian value drawn in turn, given all the rest."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from geocore.arrays import Floats
from geocore.compiled import kernel
from geocore.work import UNWATCHED, Work

CHAINS = 16  # that run side by side
FORGOTTEN = 0.02  # how little of its start a chain must remember, in standard deviations


class CoGibbs:
    def __init__(self, root: sparse.csc_array, values: Floats, collocated: bool) -> None:
        """`root` is from `precision_root`. Without `collocated`, a value ignores the others of its own sample."""
        missing = np.flatnonzero(np.isnan(values))
        self._measured = (root @ np.nan_to_num(values).ravel()).astype(np.float32)
        self._effects = root[:, missing]  # of each missing value on the whitened residuals
        if collocated:
            variances = 1 / self._effects.power(2).sum(axis=0)
            gains = self._effects @ sparse.diags_array(variances)
        else:
            given_the_rest = _inverse_blocks(root, values.shape[1])
            gains, variances = root @ given_the_rest[:, missing], given_the_rest.diagonal()[missing]
        self._gains, self._deviations = gains.tocsc().astype(np.float32), np.sqrt(variances).astype(np.float32)

    def draw(self, sweeps: int, random: np.random.Generator, check: Callable[[], None] = lambda: None) -> Floats:
        """(chains, missing values), each chain from its own independent start."""
        state = self._noise(random)
        residuals = self._measured[:, None] + self._effects @ state
        for _ in range(sweeps):
            check()
            self._sweep(state, residuals, self._noise(random) * self._deviations[:, None])
        return state.T

    def memory(self, most_sweeps: int, work: Work = UNWATCHED) -> Floats:
        """By sweep, the distance between chains that start apart and share their random numbers.

        It ends once the start is forgotten. Their difference evolves as a chain with no data and no noise.
        """
        state = self._noise(np.random.default_rng(0)) + np.float32(1)
        residuals, distances = self._effects @ state, [float(np.sqrt(np.mean(state**2)))]
        while len(distances) <= most_sweeps and FORGOTTEN < distances[-1] < 100:
            work.report("Testing the sampler's convergence", len(distances) / most_sweeps)
            self._sweep(state, residuals, np.zeros_like(state))
            distances.append(float(np.sqrt(np.mean(state**2))))
        return np.array(distances)

    def _noise(self, random: np.random.Generator) -> Floats:
        return random.standard_normal((len(self._deviations), CHAINS), np.float32)

    def _sweep(self, state: Floats, residuals: Floats, noise: Floats) -> None:
        gains, effects = ((own.indptr, own.indices, own.data) for own in (self._gains, self._effects))
        _sweep(state, residuals, noise, gains, effects)


def _inverse_blocks(root: sparse.csc_array, variables: int) -> sparse.csc_array:
    """The covariance of each sample's values given every other sample's, as a block-diagonal matrix."""
    columns = [root[:, variable::variables] for variable in range(variables)]
    blocks = np.array([[(one * other).sum(axis=0) for one in columns] for other in columns], float).T
    return sparse.bsr_array((np.linalg.inv(blocks), np.arange(len(blocks)), np.arange(len(blocks) + 1))).tocsc()


@kernel
def _sweep(state: Floats, residuals: Floats, noise: Floats, gains: Any, effects: Any) -> None:
    chains = state.shape[1]
    step = np.empty(chains, np.float32)
    for value in range(len(state)):
        for chain in range(chains):
            step[chain] = noise[value, chain]
        for entry in range(gains[0][value], gains[0][value + 1]):
            row, gain = np.uint64(gains[1][entry]), gains[2][entry]
            for chain in range(CHAINS):
                step[chain] -= gain * residuals[row, chain]
        for entry in range(effects[0][value], effects[0][value + 1]):
            row, effect = np.uint64(effects[1][entry]), effects[2][entry]
            for chain in range(CHAINS):
                residuals[row, chain] += effect * step[chain]
        for chain in range(chains):
            state[value, chain] += step[chain]
