"""Views of variables that are parts of a whole. A sample with a part that is not above zero gives NaN."""

import numpy as np

from geocore.arrays import Floats

TRIANGLE = np.array([[0, 0], [1, 0], [0.5, np.sqrt(0.75)]])


def logarithms(parts: Floats) -> Floats:
    return np.log(np.where(parts > 0, parts, np.nan))


def centred_log_ratios(parts: Floats) -> Floats:
    logs = logarithms(parts)
    return logs - logs.mean(axis=1, keepdims=True)


def centred_ternary(parts: Floats) -> Floats:
    """Places in TRIANGLE, each of three parts first divided by its geometric mean. Units then do not matter."""
    logs = centred_log_ratios(parts)
    known = ~np.isnan(logs[:, 0])
    scaled = np.exp(logs - (logs[known].mean(axis=0) if known.any() else 0))
    return scaled / scaled.sum(axis=1, keepdims=True) @ TRIANGLE
