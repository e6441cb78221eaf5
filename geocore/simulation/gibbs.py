"""The Co-Gibbs sampler: each missing Gaussian value drawn in turn, given all the rest."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from geocore.arrays import Floats, Integers
from geocore.compiled import kernel
from geocore.work import UNWATCHED, Work

CHAINS = 16  # that run side by side
FORGOTTEN = 0.02  # how little of its start a chain must remember, in standard deviations
_DIVERGED = 100  # standard deviations between chains

# A sparse matrix for a kernel: where each column's entries start, the row of each entry, and the entries.
SparseColumns = tuple[Integers, Integers, Floats]


class CoGibbs:
    """The sampler draws the missing normal scores in CHAINS chains at once (Orynbassar and Madani, 2021).

    With precision Q, value k given all the rest is N(y_k - (Qy)_k / Q_kk, 1 / Q_kk).
    """

    def __init__(self, root: sparse.csc_array, values: Floats, collocated: bool) -> None:
        """Prepare to draw the NaNs among (samples, variables) values, given `root` from `precision_root`.

        Without `collocated`, a value ignores the others of its own sample.
        """
        missing = np.flatnonzero(np.isnan(values))
        self._measured = (root @ np.nan_to_num(values).ravel()).astype(np.float32)
        self._effects = root[:, missing]  # of each missing value on the whitened residuals
        if collocated:
            variances = 1 / self._effects.power(2).sum(axis=0)
            gains = self._effects @ sparse.diags_array(variances)
        else:
            given_the_rest = _inverse_blocks(root, values.shape[1])
            gains = root @ given_the_rest[:, missing]
            variances = given_the_rest.diagonal()[missing]
        self._gains = gains.tocsc().astype(np.float32)
        self._deviations = np.sqrt(variances).astype(np.float32)

    def draw(self, sweeps: int, random: np.random.Generator, check: Callable[[], None] = lambda: None) -> Floats:
        """Return the (chains, missing values) state after some sweeps, each chain from its own independent start."""
        state = self._noise(random)
        residuals = self._measured[:, None] + self._effects @ state
        for _ in range(sweeps):
            check()
            self._sweep(state, residuals, self._noise(random) * self._deviations[:, None])
        return state.T

    def memory(self, most_sweeps: int, work: Work = UNWATCHED) -> Floats:
        """Return, sweep by sweep, the distance between chains that start apart and share their random numbers.

        The distance is a root mean square, in standard deviations. The series ends once the start is forgotten, the
        chains diverge or the sweeps run out. Their difference evolves as a chain with no data and no noise.
        """
        state = self._noise(np.random.default_rng(0)) + np.float32(1)
        residuals = self._effects @ state
        distances = [float(np.sqrt(np.mean(state**2)))]
        while len(distances) <= most_sweeps and FORGOTTEN < distances[-1] < _DIVERGED:
            work.report("Testing the sampler's convergence", len(distances) / most_sweeps)
            self._sweep(state, residuals, np.zeros_like(state))
            distances.append(float(np.sqrt(np.mean(state**2))))
        return np.array(distances)

    def _noise(self, random: np.random.Generator) -> Floats:
        """Return (missing values, chains) standard Gaussians."""
        return random.standard_normal((len(self._deviations), CHAINS), np.float32)

    def _sweep(self, state: Floats, residuals: Floats, noise: Floats) -> None:
        """Draw every missing value once, in place."""
        _sweep(state, residuals, noise, sparse_columns(self._gains), sparse_columns(self._effects))


def sparse_columns(matrix: sparse.csc_array) -> SparseColumns:
    """Return the three arrays of a sparse matrix, which a kernel can take."""
    return matrix.indptr, matrix.indices, matrix.data


def _inverse_blocks(root: sparse.csc_array, variables: int) -> sparse.csc_array:
    """Return the covariance of each sample's values given every other sample's, as a block-diagonal matrix."""
    columns = [root[:, variable::variables] for variable in range(variables)]
    blocks = np.array([[(first * second).sum(axis=0) for first in columns] for second in columns], float).T
    return sparse.bsr_array((np.linalg.inv(blocks), np.arange(len(blocks)), np.arange(len(blocks) + 1))).tocsc()


@kernel
def _sweep(state: Floats, residuals: Floats, noise: Floats, gains: SparseColumns, effects: SparseColumns) -> None:
    """Move each missing value in turn to its conditional mean plus its noise, keeping the residuals in step.

    `state` and `noise` are (missing values, chains), and the whitened `residuals` (all values, chains).
    `gains` take the residuals to a value's excess over its mean; `effects` take its move back to the residuals.
    """
    gain_starts, gain_rows, gain_entries = gains
    effect_starts, effect_rows, effect_entries = effects
    chains = state.shape[1]
    step = np.empty(chains, np.float32)
    for value in range(len(state)):
        for chain in range(chains):
            step[chain] = noise[value, chain]
        for entry in range(gain_starts[value], gain_starts[value + 1]):
            row = np.uint64(gain_rows[entry])
            gain = gain_entries[entry]
            for chain in range(CHAINS):
                step[chain] -= gain * residuals[row, chain]
        for entry in range(effect_starts[value], effect_starts[value + 1]):
            row = np.uint64(effect_rows[entry])
            effect = effect_entries[entry]
            for chain in range(CHAINS):
                residuals[row, chain] += effect * step[chain]
        for chain in range(chains):
            state[value, chain] += step[chain]
