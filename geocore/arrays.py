"""Names for the kinds of array that pass between modules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Texts = NDArray[np.str_]

Triple = tuple[float, float, float]
Counts = tuple[int, int, int]


def triple(values: Any) -> Triple:
    """Return three numbers as plain floats."""
    first, second, third = values
    return float(first), float(second), float(third)


def counts(values: Any) -> Counts:
    """Return three numbers as plain integers."""
    first, second, third = values
    return int(first), int(second), int(third)
