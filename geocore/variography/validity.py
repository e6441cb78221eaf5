"""Changing one sill of a matrix so that it stays positive semi-definite."""

import numpy as np

from geocore.arrays import Flags, Floats
from geocore.statistics.summaries import symmetric_power

_TOLERANCE = 1e-10
_BISECTIONS = 30


def is_valid(sills: Floats) -> bool:
    """Return whether a sill matrix is positive semi-definite, to within rounding, with no negative direct sill."""
    return bool(np.linalg.eigvalsh(sills)[0] >= -_TOLERANCE and np.diag(sills).min() >= 0)


def as_far_as_valid(valid: Floats, wanted: Floats) -> Floats:
    """Return the last valid matrix on the straight way from a valid one to the one that is wanted."""
    if is_valid(wanted):
        return wanted
    lower, upper = 0.0, 1.0
    for _ in range(_BISECTIONS):
        middle = (lower + upper) / 2
        if is_valid(valid + middle * (wanted - valid)):
            lower = middle
        else:
            upper = middle
    return valid + lower * (wanted - valid)


def with_sill(sills: Floats, cell: tuple[int, int], value: float, locked: Flags) -> tuple[Floats, str]:
    """Return a valid matrix with one sill as near to a value as it can be, and a remark if more had to be done.

    Other cross sills move to make room, unless they are `locked`.
    """
    row, column = cell
    direct = row == column
    if direct:
        reached = float(np.clip(value, 0, np.inf))
        rule = "a direct sill cannot be negative"
    else:
        envelope = np.sqrt(sills[row, row] * sills[column, column])
        reached = float(np.clip(value, -envelope, envelope))
        rule = "a cross sill cannot leave the envelope"
    stopped = f"Stopped at the nearest valid model: {rule}." if reached != value else ""
    wanted = sills.copy()
    wanted[row, column] = wanted[column, row] = reached
    if is_valid(wanted):
        return wanted, stopped
    for moving, staying in (cell, cell[::-1]):
        eased = _scaled(sills, row, reached) if direct else _turned(sills, moving, staying, reached)
        keeps_locks = np.abs(eased - wanted)[locked].max(initial=0) < 1e-12
        if keeps_locks:
            remark = f"{stopped} Other cross sills moved to keep the model valid.".strip()
            return np.where(locked, wanted, eased), remark
    return as_far_as_valid(sills, wanted), "Stopped at the nearest valid model: locked sills allow no more."


def _scaled(sills: Floats, factor: int, variance: float) -> Floats:
    """Return the sills with a new direct sill for one factor, and its correlations kept."""
    scales = np.ones(len(sills))
    scales[factor] = np.sqrt(variance / max(sills[factor, factor], 1e-300))
    return sills * np.outer(scales, scales)


def _turned(sills: Floats, moving: int, staying: int, cross: float) -> Floats:
    """Return the sills with a new cross sill between two factors, changing only the moving one's cross sills.

    Sills are the dot products of one vector a factor. This turns one vector towards or away from another.
    """
    # A spare dimension gives parallel vectors a way to part.
    vectors = np.pad(symmetric_power(sills, 0.5), ((0, 0), (0, 1)))
    staying_length = max(float(np.linalg.norm(vectors[staying])), 1e-150)
    along = vectors[staying] / staying_length
    aside = vectors[moving] - (vectors[moving] @ along) * along
    aside_length = np.linalg.norm(aside)
    aside = aside / aside_length if aside_length > 1e-6 else np.eye(len(along))[-1]
    part_along = cross / staying_length
    part_aside = np.sqrt(max(sills[moving, moving] - part_along**2, 0))
    vectors[moving] = part_along * along + part_aside * aside
    return vectors @ vectors.T
