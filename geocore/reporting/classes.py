"""Resource classes, which support a Competent Person's judgement and do not replace it."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from geocore.arrays import Flags, Floats, Integers, Triple, triple
from geocore.data.spacing import Spacing
from geocore.reporting.products import Product, summarise_realisations

CLASSES = ("Measured", "Indicated", "Inferred", "Unclassified")
DISCLAIMER = "The classes support a Competent Person's judgement, and do not replace it."
_SPACINGS = (1.5, 2.5, 4)
_ISOLATED = 0.2  # a block whose class is that of fewer of its neighbours


def relative_error(realisations: Floats, confidence: float) -> Floats:
    """How far the central interval reaches from the mean, as a share of it. Realisations run along the first axis."""
    tail = (1 - confidence) / 2
    wanted = [Product("", "mean"), Product("", "quantile", tail), Product("", "quantile", 1 - tail)]
    mean, lower, upper = summarise_realisations(realisations, wanted)
    return np.maximum(upper - mean, mean - lower) / np.where(mean != 0, np.abs(mean), np.nan)


def by_precision(errors: Sequence[Floats | float], precisions: Sequence[float]) -> Integers:
    """The best class whose error is within its precision."""
    return np.select(
        np.broadcast_arrays(*(own <= most for own, most in zip(errors, precisions, strict=True))), [0, 1, 2], 3
    ).astype(np.int8)


def proposed_distances(spacing: Spacing) -> Triple:
    return triple(float(f"{times * spacing.across:.2g}") for times in _SPACINGS)


def smoothed(classes: Integers, active: Flags) -> Integers:
    """Each isolated block takes the commonest class of the 26 round it."""
    grid, counts = np.full(active.shape, -1, np.int8), []
    grid[active] = classes
    for code in range(len(CLASSES)):
        around = (grid == code).astype(np.uint8)
        for axis in range(3):
            around = ndimage.correlate1d(around, [1, 1, 1], axis, mode="constant")
        counts.append(around[active] - (classes == code))
    alike, everyone = np.choose(classes, counts), np.sum(counts, axis=0, dtype=np.uint8)
    commonest = len(CLASSES) - 1 - np.argmax(counts[::-1], axis=0).astype(np.int8)  # the lower class, if they tie
    return np.where(alike < np.float32(_ISOLATED) * everyone, commonest, classes)
