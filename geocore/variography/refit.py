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


def weighted_lags(variograms: Sequence[ExperimentalVariogram]) -> Lags:
    """Each direction has an equal say. Within one, short lags count most, and lags of few pairs least."""
    lags = [Lags.pool([own]) for own in variograms]
    weights = [own.weights / own.distances / np.sum(own.weights / own.distances) / len(lags) for own in lags]
    parts = [own.moments for own in lags], [own.values for own in lags], weights
    return Lags(*map(np.concatenate, parts))


def misfit(lags: Lags, model: Coregionalisation) -> float:
    """The weighted root mean square error, over every direct and cross variogram."""
    fitted = np.tensordot(lags.rises(model).T, [structure.sills for structure in model.structures], 1)
    return float(np.sqrt(lags.weights @ np.mean((fitted - lags.values) ** 2, axis=(1, 2))))


def refit_sills(
    lags: Lags, model: Coregionalisation, locked: Flags, total: Floats | None, sweeps: int = 400
) -> Coregionalisation:
    """`locked` is (structures, factors, factors). The sills add up to `total`, if there is one.

    Alternates between a least-squares step and the nearest valid matrices (ADMM), which reaches the best fit.
    """
    rises, old = lags.rises(model), np.array([structure.sills for structure in model.structures])
    normal, right = rises * lags.weights @ rises.T, np.tensordot(rises * lags.weights, lags.values, 1)
    pull = np.sqrt(np.prod(np.clip(np.linalg.eigvalsh(normal)[[0, -1]], 1e-4, None)))
    if total is not None:
        normal, right = normal + _TOTAL_WEIGHT, right + _TOTAL_WEIGHT * total
    stiffness = np.where(locked, 1e9, 0)
    solvers = np.linalg.inv(normal + (pull + stiffness.T[..., None]) * np.eye(len(old)))
    free = ~np.diagonal(locked, axis1=1, axis2=2) | (np.diagonal(old, axis1=1, axis2=2) > _MARGIN)
    margin = _MARGIN * (locked.any(axis=(1, 2))[:, None] & free)[:, None] * np.eye(model.variables)
    valid, debt, right = old, np.zeros_like(old), right + stiffness * old
    for _ in range(sweeps):
        fitted = np.einsum("ijst,tij->sij", solvers, right + pull * (valid - debt))
        before, valid = valid, margin + symmetric_power(fitted + debt - margin, 1)
        debt += fitted - valid
        if max(np.abs(fitted - valid).max(), np.abs(valid - before).max()) < 1e-7:
            break
    wanted = np.where(locked, old, (valid + valid.mT) / 2)
    return model.with_sills([_settled(*own) for own in zip(old, wanted, locked, strict=True)])


def _settled(old: Floats, wanted: Floats, locked: Flags) -> Floats:
    """Weakening the free cross sills usually mends what little is left. Failing that, it goes back towards the old."""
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
    """The sills and ranges. Variograms along the axes cannot tell the angles, which stay."""
    free = ~locked_ranges & np.array([[structure.shape != "nugget"] for structure in model.structures])
    ranges = np.array([structure.ranges for structure in model.structures], float)
    start, best = np.log(ranges[free]), refit_sills(lags, model, locked_sills, total)

    def at(logs: Floats, sills_of: Coregionalisation) -> Coregionalisation:
        own = ranges.copy()
        own[free] = np.exp(logs)
        return sills_of.with_ranges(own)

    def cost(logs: Floats, trial: Coregionalisation) -> float:
        excess = 0 if total is None else _TOTAL_WEIGHT * np.mean((trial.sills - total) ** 2)
        return float(
            np.log(misfit(lags, at(logs, trial)) ** 2 + excess + _INERTIA * np.mean((logs - start) ** 2) + 1e-12)
        )

    def with_slopes(logs: Floats) -> tuple[float, Floats]:
        work.check()
        trial = refit_sills(lags, at(logs, best), locked_sills, total)
        # At the best sills, the slope is the same as if they were fixed.
        return cost(logs, trial), approx_fprime(logs, cost, 1e-6, trial)

    if not free.any():
        return best
    limits = np.log([lags.distances.min() / 2, lags.distances.max() * 50])
    bounds = [(min(limits[0], own), max(limits[1], own)) for own in start]
    solution = minimize(
        with_slopes, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxfun": 80, "ftol": 1e-6}
    )
    return refit_sills(lags, at(solution.x, best), locked_sills, total)
