"""Weights that undo the clustering of samples. Their mean is one."""

import numpy as np

from geocore.arrays import Floats, Texts, Triple, triple
from geocore.data.spacing import Spacing
from geocore.work import UNWATCHED, Work

_ORIGINS = 25
_SHIFT_BASE = 1.2207440846057596  # the positive root of x⁴ = x + 1


def proposed_cell(spacing: Spacing) -> Triple:
    """Return a cell size that holds about one sample where drilling is sparse."""
    return triple((spacing.sparse, spacing.sparse, max(spacing.along, spacing.sparse_vertical)))


def cell_weights(coordinates: Floats, cell: Triple, origins: int = _ORIGINS) -> Floats:
    """Return each sample's weight by cell declustering, averaged over shifts of the cells' origin.

    Each occupied cell has an equal say, shared among its samples. `coordinates` is (samples, 3).
    """
    reduced = (coordinates - coordinates.min(axis=0)) / cell
    # Shifts along the diagonal alone would favour it. These spread evenly through the cell.
    shifts = (0.5 + np.arange(origins)[:, None] / _SHIFT_BASE ** np.arange(1, 4)) % 1
    weights = np.zeros(len(coordinates))
    for shift in shifts:
        i, j, k = np.floor(reduced + shift).T
        cell_keys = i + 1j * (j + (j.max() + 1) * k)  # complex, so that one sort covers three indices
        _, which, counts = np.unique(cell_keys, return_inverse=True, return_counts=True)
        weights += 1 / (counts[which] * len(counts))
    return weights / weights.mean()


def rock_weights(rocks: Texts, model_rocks: Texts) -> tuple[Floats, list[str], list[str]]:
    """Return each sample's weight: its rock's share of the interpreted model over its share of the samples.

    Also returned are the rocks that are only in the samples, which keep a weight of one, and those only in the model.
    """
    names, which, counts = np.unique(rocks, return_inverse=True, return_counts=True)
    modelled, blocks = np.unique(model_rocks[model_rocks != ""], return_counts=True)
    blocks_by_rock = dict(zip(modelled.tolist(), blocks.tolist(), strict=True))
    volumes = np.array([blocks_by_rock.get(name, 0) for name in names.tolist()], float)
    in_model = volumes > 0
    weights = np.ones(len(names))
    weights[in_model] = volumes[in_model] / counts[in_model] * counts[in_model].sum() / max(volumes.sum(), 1)
    unmodelled = names[~in_model].tolist()
    unsampled = modelled[~np.isin(modelled, names)].tolist()
    return weights[which], unmodelled, unsampled


def means_by_cell_size(
    coordinates: Floats, values: Floats, cell: Triple, work: Work = UNWATCHED
) -> tuple[Floats, Floats]:
    """Return cell widths round that of `cell`, and the (widths, variables) declustered means.

    Every cell tried has the height of `cell` and its shape in plan.
    """
    widths = cell[0] * np.geomspace(0.1, 20, 24)
    known = ~np.isnan(values)
    filled = np.nan_to_num(values)

    def means(width: float) -> Floats:
        weights = cell_weights(coordinates, (width, width * cell[1] / cell[0], cell[2]), origins=5)
        return weights @ filled / np.where(known.any(axis=0), weights @ known, np.nan)

    return widths, np.array(list(work.map(means, widths.tolist(), "Trying cell sizes")))
