"""Resource classes, which support a Competent Person's judgement and do not replace it."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from geocore.arrays import Flags, Floats, Integers

CLASSES = ("Measured", "Indicated", "Inferred", "Unclassified")
DISCLAIMER = "The classes support a Competent Person's judgement, and do not replace it."
_ISOLATED = 0.2  # a block is isolated if under this share of its neighbours have its class


def by_precision(errors: Sequence[Floats | float], precisions: Sequence[float]) -> Integers:
    """Return each target's best class whose error is within its precision, as an index into `CLASSES`.

    Both arguments have an entry for Measured, Indicated and Inferred. A target that meets none is Unclassified.
    """
    within = [error <= precision for error, precision in zip(errors, precisions, strict=True)]
    return np.select(np.broadcast_arrays(*within), [0, 1, 2], default=3).astype(np.int8)


def without_islands(classes: Integers, active: Flags, fewest: Sequence[float]) -> Integers:
    """Return the classes with each island of Measured, and then of Indicated or better, lowered by one class.

    An island has fewer blocks that join face to face than its class's entry in `fewest`.
    `active` is (z, y, x), and `classes` has a code for each block that it marks.
    """
    classes = classes.copy()
    grid = np.zeros(active.shape, bool)
    for code, least in enumerate(fewest):
        members = classes <= code
        grid[active] = members
        volumes = ndimage.label(grid)[0][active]
        classes[members & (np.bincount(volumes) < least)[volumes]] = code + 1
    return classes


def smoothed(classes: Integers, active: Flags) -> Integers:
    """Return the classes with each isolated block given the commonest class of the 26 round it.

    `active` is (z, y, x), and `classes` has a code for each block that it marks.
    """
    grid = np.full(active.shape, -1, np.int8)
    grid[active] = classes
    neighbours_by_class = []
    for code in range(len(CLASSES)):
        in_cube = (grid == code).astype(np.uint8)
        for axis in range(3):
            in_cube = ndimage.correlate1d(in_cube, [1, 1, 1], axis, mode="constant")
        neighbours_by_class.append(in_cube[active] - (classes == code))  # a block is not its own neighbour
    alike = np.choose(classes, neighbours_by_class)
    neighbours = np.sum(neighbours_by_class, axis=0, dtype=np.uint8)
    isolated = alike < np.float32(_ISOLATED) * neighbours
    # Searched from the last class, so that a tie goes to the less confident one.
    commonest = len(CLASSES) - 1 - np.argmax(neighbours_by_class[::-1], axis=0).astype(np.int8)
    return np.where(isolated, commonest, classes)
