"""Changing one sill of a matrix so that it stays positive semi-definite."""

import numpy as np

from geocore.arrays import Flags, Floats
from geocore.statistics.summaries import symmetric_power

_TOLERANCE = 1e-10


def is_valid(sills: Floats) -> bool:
    return bool(np.linalg.eigvalsh(sills)[0] >= -_TOLERANCE and np.diag(sills).min() >= 0)


def as_far_as_valid(valid: Floats, wanted: Floats) -> Floats:
    """The last valid matrix on the straight way from one to another."""
    if is_valid(wanted):
        return wanted
    lower, upper = 0.0, 1.0
    for _ in range(30):
        middle = (lower + upper) / 2
        lower, upper = (middle, upper) if is_valid(valid + middle * (wanted - valid)) else (lower, middle)
    return valid + lower * (wanted - valid)


def with_sill(sills: Floats, cell: tuple[int, int], value: float, locked: Flags) -> tuple[Floats, str]:
    """The matrix, and a remark if more had to be done than setting the value."""
    row, column = cell
    most = np.inf if row == column else np.sqrt(sills[row, row] * sills[column, column])
    reached = float(np.clip(value, 0 if row == column else -most, most))
    edge = "a direct sill cannot be negative" if row == column else "a cross sill cannot leave the envelope"
    stopped = f"Stopped at the nearest valid model: {edge}." if reached != value else ""
    wanted = sills.copy()
    wanted[row, column] = wanted[column, row] = reached
    if is_valid(wanted):
        return wanted, stopped
    for moving, staying in (cell, cell[::-1]):
        eased = _scaled(sills, row, reached) if row == column else _turned(sills, moving, staying, reached)
        if np.abs(eased - wanted)[locked].max(initial=0) < 1e-12:
            return np.where(
                locked, wanted, eased
            ), f"{stopped} Other cross sills moved to keep the model valid.".strip()
    return as_far_as_valid(sills, wanted), "Stopped at the nearest valid model: locked sills allow no more."


def _scaled(sills: Floats, factor: int, variance: float) -> Floats:
    """With the factor's correlations kept."""
    scales = np.ones(len(sills))
    scales[factor] = np.sqrt(variance / max(sills[factor, factor], 1e-300))
    return sills * np.outer(scales, scales)


def _turned(sills: Floats, moving: int, staying: int, cross: float) -> Floats:
    """Sills are the dot products of one vector a factor. This turns one vector towards or away from another."""
    vectors = np.pad(symmetric_power(sills, 0.5), ((0, 0), (0, 1)))
    length = max(np.linalg.norm(vectors[staying]), 1e-150)
    along = vectors[staying] / length
    aside = vectors[moving] - (vectors[moving] @ along) * along
    aside = aside / np.linalg.norm(aside) if np.linalg.norm(aside) > 1e-6 else np.eye(len(along))[-1]
    vectors[moving] = cross / length * along + np.sqrt(max(sills[moving, moving] - (cross / length) ** 2, 0)) * aside
    return vectors @ vectors.T
