"""Weights that undo the clustering of samples, and count each by its assayed length. Their mean is one."""

import numpy as np

from geocore.arrays import Flags, Floats, Integers, Texts, Triple, triple
from geocore.data.samples import Samples
from geocore.data.spacing import Spacing
from geocore.work import UNWATCHED, Work

_ORIGINS = 25
_SHIFT_BASE = 1.2207440846057596  # the positive root of x⁴ = x + 1
_MOST_MARKS = 3  # a sample, on average


def proposed_cell(spacing: Spacing) -> Triple:
    """Return a cell size that holds about one sample where drilling is sparse."""
    return triple((spacing.sparse, spacing.sparse, max(spacing.along, spacing.sparse_vertical)))


def length_weights(samples: Samples) -> Floats:
    """Return weights in proportion to the samples' assayed lengths."""
    return samples.assayed_lengths / samples.assayed_lengths.mean()


def cell_weights(samples: Samples, cell: Triple, origins: int = _ORIGINS) -> Floats:
    """Return each sample's weight by cell declustering, averaged over shifts of the cells' origin.

    Each cell of core has an equal say, shared among its samples by assayed length. The core is counted by marks at
    even steps along it, so a long sample has a say in every cell that it crosses, and a short one alone in a cell has
    only that of its length. Samples of one length have one mark each, at their centres.
    """
    places, owners, is_mark = _marks(samples)
    assayed = samples.assayed_lengths / samples.lengths if samples.has_lengths else np.ones(len(samples))
    core = is_mark * assayed[owners]
    reduced = (places - samples.coordinates.min(axis=0)) / cell
    # Shifts along the diagonal alone would favour it. These spread evenly through the cell.
    shifts = (0.5 + np.arange(origins)[:, None] / _SHIFT_BASE ** np.arange(1, 4)) % 1
    sparseness = np.zeros(len(places))
    for shift in shifts:
        i, j, k = np.floor(reduced + shift).T
        cell_keys = i + 1j * (j + (np.ptp(j) + 1) * k)  # complex, so that one sort covers three indices
        _, which = np.unique(cell_keys, return_inverse=True)
        counts = np.bincount(which, core)
        sparseness += 1 / (np.maximum(counts[which], 1) * np.count_nonzero(counts))
    weights: Floats = samples.assayed_lengths * np.bincount(owners, sparseness) / np.bincount(owners)
    return weights / weights.mean()


def _marks(samples: Samples) -> tuple[Floats, Integers, Flags]:
    """Return places along the core, the sample of each, and which are marks.

    The marks are a usual sample's length apart. The other places are the centres of the samples that fall between.
    """
    numbers = np.arange(len(samples))
    lengths = samples.lengths
    if not samples.has_lengths or np.ptp(lengths) < 1e-6 * lengths[0]:
        return samples.coordinates, numbers, np.ones(len(samples), bool)
    step = max(float(np.median(lengths)), lengths.mean() / _MOST_MARKS)
    ends = np.cumsum(lengths)
    along = np.arange(step / 2, ends[-1], step)
    owners = np.minimum(np.searchsorted(ends, along), numbers[-1])
    # A sample's marks are centred on it, so that where it lies in the table does not move them.
    counts = np.bincount(owners, minlength=len(samples))
    rank = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    offsets = ((rank + 0.5) / counts[owners] - 0.5) * lengths[owners]
    marks = samples.coordinates[owners] + offsets[:, None] * _directions(samples)[owners]
    unmarked = numbers[counts == 0]
    places = np.vstack([marks, samples.coordinates[unmarked]])
    return places, np.append(owners, unmarked), np.arange(len(places)) < len(marks)


def _directions(samples: Samples) -> Floats:
    """Return the (samples, 3) unit vectors along the holes, from the samples on either side; upright if alone."""
    following = (samples.holes[1:] == samples.holes[:-1]) & (samples.holes[1:] != "")
    steps = np.diff(samples.coordinates, axis=0) * following[:, None]
    tangents = np.pad(steps, ((1, 0), (0, 0))) + np.pad(steps, ((0, 1), (0, 0)))
    tangents[~tangents.any(axis=1)] = 0, 0, -1
    return np.asarray(tangents / np.linalg.norm(tangents, axis=1)[:, None])


def rock_weights(samples: Samples, model_rocks: Texts) -> tuple[Floats, list[str], list[str]]:
    """Return each sample's weight: its rock's share of the interpreted model over its share of the assayed length.

    Also returned are the rocks that are only in the samples, which count by length alone, and those only in the model.
    """
    names, which = np.unique(samples.rocks, return_inverse=True)
    by_length = length_weights(samples)
    sampled = np.bincount(which, by_length)
    modelled, blocks = np.unique(model_rocks[model_rocks != ""], return_counts=True)
    blocks_by_rock = dict(zip(modelled.tolist(), blocks.tolist(), strict=True))
    volumes = np.array([blocks_by_rock.get(name, 0) for name in names.tolist()], float)
    in_model = volumes > 0
    weights = np.ones(len(names))
    weights[in_model] = volumes[in_model] / sampled[in_model] * sampled[in_model].sum() / max(volumes.sum(), 1)
    unmodelled = names[~in_model].tolist()
    unsampled = modelled[~np.isin(modelled, names)].tolist()
    return weights[which] * by_length, unmodelled, unsampled


def means_by_cell_size(samples: Samples, cell: Triple, work: Work = UNWATCHED) -> tuple[Floats, Floats]:
    """Return cell widths round that of `cell`, and the (widths, variables) declustered means.

    Every cell tried has the height of `cell` and its shape in plan.
    """
    widths = cell[0] * np.geomspace(0.1, 20, 24)
    known = ~np.isnan(samples.values)
    filled = np.nan_to_num(samples.values)

    def means(width: float) -> Floats:
        weights = cell_weights(samples, (width, width * cell[1] / cell[0], cell[2]), origins=5)
        return weights @ filled / np.where(known.any(axis=0), weights @ known, np.nan)

    return widths, np.array(list(work.map(means, widths.tolist(), "Trying cell sizes")))
