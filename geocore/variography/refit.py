"""Weighted least squares on the variograms as they are shown, around whatever is locked."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import approx_fprime, minimize

from geocore.arrays import Flags, Floats
from geocore.statistics.summaries import symmetric_power
from geocore.variography.experimental import ExperimentalVariogram
from geocore.variography.fit import Lags
from geocore.variography.model import Coregionalisation
from geocore.variography.validity import as_far_as_valid, is_valid
from geocore.work import UNWATCHED, Work

_TOTAL_WEIGHT = 10  # against all the lags together
_INERTIA = 1e-6  # holds a range that the variograms say nothing of
_MARGIN = 1e-5  # keeps a matrix valid when its locked sills are put back exactly
_LOCK_WEIGHT = 1e9  # holds a locked sill where it is
_CONVERGED = 1e-7  # a change in the sills too small for another sweep


def weighted_lags(variograms: Sequence[ExperimentalVariogram]) -> Lags:
    """Return the lags of the variograms, weighted by N / (N + 200) / h for N pairs at distance h.

    Each direction has an equal say. Within one, short lags count most, and lags of few pairs least.
    """
    by_direction = [Lags.pool([variogram]) for variogram in variograms]
    weights = []
    for lags in by_direction:
        per_distance = lags.weights / lags.distances
        weights.append(per_distance / np.sum(per_distance) / len(by_direction))
    return Lags(
        moments=np.concatenate([lags.moments for lags in by_direction]),
        values=np.concatenate([lags.values for lags in by_direction]),
        weights=np.concatenate(weights),
    )


def misfit(lags: Lags, model: Coregionalisation) -> float:
    """Return the model's weighted root mean square error, over every direct and cross variogram."""
    fitted = np.tensordot(lags.rises(model).T, [structure.sills for structure in model.structures], 1)
    squared_errors = np.mean((fitted - lags.values) ** 2, axis=(1, 2))
    return float(np.sqrt(lags.weights @ squared_errors))


def refit_sills(
    lags: Lags, model: Coregionalisation, locked: Flags, total: Floats | None, sweeps: int = 400
) -> Coregionalisation:
    """Return the model with the valid sills that best fit the lags. Its ranges, angles and locked sills stay.

    `locked` is (structures, factors, factors). A heavy weight draws the sum of the sills to `total`, if there is one.

    It alternates between a least-squares step and the nearest valid matrices, which reaches the best fit. This is
    the alternating direction method of multipliers (ADMM).
    """
    old = np.array([structure.sills for structure in model.structures])

    # Each cell of the sill matrices has its own normal equations, with an unknown for each structure.
    rises = lags.rises(model)
    weighted_rises = rises * lags.weights
    normal = weighted_rises @ rises.T
    right = np.tensordot(weighted_rises, lags.values, 1)
    extreme_eigenvalues = np.clip(np.linalg.eigvalsh(normal)[[0, -1]], 1e-4, None)
    pull = np.sqrt(np.prod(extreme_eigenvalues))  # of the least-squares step towards the valid matrices
    if total is not None:
        normal = normal + _TOTAL_WEIGHT
        right = right + _TOTAL_WEIGHT * total
    stiffness = np.where(locked, _LOCK_WEIGHT, 0)
    solvers = np.linalg.inv(normal + (pull + stiffness.T[..., None]) * np.eye(len(old)))
    right = right + stiffness * old

    # Only a structure with locks needs a margin, and a direct sill that is locked at zero can have none.
    has_locks = np.asarray(locked.any(axis=(1, 2)))
    has_room = ~np.diagonal(locked, axis1=1, axis2=2) | (np.diagonal(old, axis1=1, axis2=2) > _MARGIN)
    margin = _MARGIN * (has_locks[:, None] & has_room)[:, None] * np.eye(model.variables)

    valid = old
    debt = np.zeros_like(old)  # all that has been taken from the fitted sills to make them valid
    for _ in range(sweeps):
        fitted = np.einsum("ijst,tij->sij", solvers, right + pull * (valid - debt))
        before = valid
        valid = margin + symmetric_power(fitted + debt - margin, 1)
        debt += fitted - valid
        if max(np.abs(fitted - valid).max(), np.abs(valid - before).max()) < _CONVERGED:
            break
    wanted = np.where(locked, old, (valid + valid.mT) / 2)
    return model.with_sills([_settled(*matrices) for matrices in zip(old, wanted, locked, strict=True)])


def _settled(old: Floats, wanted: Floats, locked: Flags) -> Floats:
    """Return a valid sill matrix near the wanted one, with the same locked sills.

    Weakening the free cross sills usually mends what little is left. Failing that, it goes back towards the old.
    """
    weakened = np.where(locked | np.eye(len(old), dtype=bool), wanted, 0)
    return as_far_as_valid(weakened if is_valid(weakened) else old, wanted)


def refit(
    lags: Lags,
    model: Coregionalisation,
    locked_sills: Flags,
    locked_ranges: Flags,
    total: Floats | None,
    work: Work = UNWATCHED,
) -> Coregionalisation:
    """Return the model with the unlocked sills and ranges that best fit the lags.

    `locked_ranges` is (structures, 3); the sills are as in `refit_sills`. Variograms along the axes cannot tell the
    angles, which stay.
    """
    has_ranges = np.array([[structure.shape != "nugget"] for structure in model.structures])
    free = ~locked_ranges & has_ranges
    ranges = np.array([structure.ranges for structure in model.structures], float)
    start = np.log(ranges[free])
    at_start = refit_sills(lags, model, locked_sills, total)
    if not free.any():
        return at_start

    def with_free_ranges(trial: Coregionalisation, log_ranges: Floats) -> Coregionalisation:
        trial_ranges = ranges.copy()
        trial_ranges[free] = np.exp(log_ranges)
        return trial.with_ranges(trial_ranges)

    def with_best_sills(log_ranges: Floats) -> Coregionalisation:
        return refit_sills(lags, with_free_ranges(at_start, log_ranges), locked_sills, total)

    def cost(log_ranges: Floats, trial: Coregionalisation) -> float:
        squared_error = misfit(lags, with_free_ranges(trial, log_ranges)) ** 2
        excess = 0 if total is None else _TOTAL_WEIGHT * np.mean((trial.sills - total) ** 2)
        drift = _INERTIA * np.mean((log_ranges - start) ** 2)
        return float(np.log(squared_error + excess + drift + 1e-12))

    def cost_and_slopes(log_ranges: Floats) -> tuple[float, Floats]:
        work.check()
        trial = with_best_sills(log_ranges)
        # At the best sills, the slope is the same as if they were fixed.
        return cost(log_ranges, trial), approx_fprime(log_ranges, cost, 1e-6, trial)

    shortest, longest = np.log([lags.distances.min() / 2, lags.distances.max() * 50])
    bounds = [(min(shortest, log_range), max(longest, log_range)) for log_range in start]
    solution = minimize(
        cost_and_slopes, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxfun": 80, "ftol": 1e-6}
    )
    return with_best_sills(solution.x)
