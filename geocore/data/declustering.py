"""Weights that undo the clustering of samples. Their mean is one."""

import numpy as np

from geocore.arrays import Floats, Texts, Triple, triple
from geocore.data.spacing import Spacing
from geocore.work import UNWATCHED, Work

_ORIGINS = 25


def proposed_cell(spacing: Spacing) -> Triple:
    """About one sample to a cell where drilling is sparse."""
    return triple((spacing.sparse, spacing.sparse, max(spacing.along, spacing.sparse_vertical)))


def cell_weights(coordinates: Floats, cell: Triple, origins: int = _ORIGINS) -> Floats:
    """Each occupied cell has an equal say, shared among its samples; averaged over shifts of the origin."""
    reduced = (coordinates - coordinates.min(axis=0)) / cell
    # Shifts along the diagonal alone would favour it. These spread evenly through the cell.
    shifts = (0.5 + np.arange(origins)[:, None] / 1.2207440846057596 ** np.arange(1, 4)) % 1
    weights = np.zeros(len(coordinates))
    for shift in shifts:
        i, j, k = np.floor(reduced + shift).T
        _, which, counts = np.unique(i + 1j * (j + (j.max() + 1) * k), return_inverse=True, return_counts=True)
        weights += 1 / (counts[which] * len(counts))
    return weights / weights.mean()


def rock_weights(rocks: Texts, model_rocks: Texts) -> tuple[Floats, list[str], list[str]]:
    """A rock's share of the interpreted model over its share of the samples.

    Also the rocks found only in the samples, which keep a weight of one, and those only in the model.
    """
    names, which, counts = np.unique(rocks, return_inverse=True, return_counts=True)
    modelled, blocks = np.unique(model_rocks[model_rocks != ""], return_counts=True)
    volumes = dict(zip(modelled.tolist(), blocks.tolist(), strict=True))
    shares = np.array([volumes.get(name, 0) for name in names.tolist()], float)
    shared = shares > 0
    weights = np.ones(len(names))
    weights[shared] = shares[shared] / counts[shared] * counts[shared].sum() / max(shares.sum(), 1)
    return weights[which], names[~shared].tolist(), modelled[~np.isin(modelled, names)].tolist()


def means_by_cell_size(
    coordinates: Floats, values: Floats, cell: Triple, work: Work = UNWATCHED
) -> tuple[Floats, Floats]:
    """Cell widths round that of `cell`, at its height, and the (widths, variables) declustered means."""
    widths = cell[0] * np.geomspace(0.1, 20, 24)
    known, filled = ~np.isnan(values), np.nan_to_num(values)

    def means(width: float) -> Floats:
        weights = cell_weights(coordinates, (width, width * cell[1] / cell[0], cell[2]), origins=5)
        return weights @ filled / np.where(known.any(axis=0), weights @ known, np.nan)

    return widths, np.array(list(work.map(means, widths.tolist(), "Trying cell sizes")))
