"""Resource classes, which support a Competent Person's judgement and do not replace it."""

import numpy as np
from scipy.spatial import KDTree

from geocore.arrays import Floats, Integers
from geocore.data.samples import Samples
from geocore.data.spacing import Spacing

CLASSES = ("Measured", "Indicated", "Inferred", "Unclassified")

_PRECISIONS = (0.15, 0.3, 1.0)
_SPACINGS = (1, 2, 4)


def classify(
    mean: Floats, lower: Floats, upper: Floats, places: Floats, samples: Samples, spacing: Spacing
) -> Integers:
    """Each target's place in CLASSES, from its 90% interval and its distance to a sample."""
    error = np.maximum(upper - mean, mean - lower)
    distances, _ = KDTree(samples.coordinates).query(places)
    failed = [
        (error > precision * np.abs(mean)) | (distances > spacings * spacing.across)
        for precision, spacings in zip(_PRECISIONS, _SPACINGS, strict=True)
    ]
    return np.sum(failed, axis=0, dtype=np.int8)
