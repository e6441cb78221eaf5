"""Views of variables that are parts of a whole. A sample with a part that is not above zero gives NaN."""

import numpy as np

from geocore.arrays import Floats

TRIANGLE = np.array([[0, 0], [1, 0], [0.5, np.sqrt(0.75)]])


def logarithms(parts: Floats) -> Floats:
    """Return the natural logarithm of each part, or NaN where it is not above zero."""
    return np.log(np.where(parts > 0, parts, np.nan))


def centred_log_ratios(parts: Floats) -> Floats:
    """Return the logarithm of each of (samples, parts) over its sample's geometric mean."""
    logs = logarithms(parts)
    return logs - logs.mean(axis=1, keepdims=True)


def centred_ternary(parts: Floats) -> Floats:
    """Return the (samples, 2) places in TRIANGLE of three parts.

    Each part is first divided by its geometric mean, so that units do not matter.
    """
    logs = centred_log_ratios(parts)
    known = ~np.isnan(logs[:, 0])
    centre = logs[known].mean(axis=0) if known.any() else 0
    scaled = np.exp(logs - centre)
    return scaled / scaled.sum(axis=1, keepdims=True) @ TRIANGLE
