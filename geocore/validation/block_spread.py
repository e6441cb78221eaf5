"""Whether averaged values spread as much as the change of support implies.

The variance of the blocks' means is the covariance of two points drawn independently within each block. That holds
through any transform and with domains, and owes nothing to the way in which block values are worked out.
"""

import numpy as np

from geocore.validation.checks import Check, Gap
from geocore.validation.reproduction import Reproduction

# A standard deviation may be this share more or less than is implied, and so many standard errors beside.
_RELATIVE = 0.2
_ERRORS = 2.5
_MOST_ERROR = 0.3  # of the implied standard deviation, past which it tells nothing


def check_block_spread(reproduction: Reproduction) -> Check:
    """Return the check of the stored values' standard deviation against that which point values imply."""
    gaps = []
    variables = zip(reproduction.samples.variables, reproduction.point_values, reproduction.values, strict=True)
    for name, points, blocks in variables:
        first, second = np.split(points - points.mean(axis=1, keepdims=True, dtype=float), 2, axis=1)
        products = np.mean(first * second, axis=0)
        variances = blocks[:, : len(products)].var(axis=1, dtype=float)  # of the blocks that hold the points
        implied = products.mean()
        stored = variances.mean()
        if min(implied, stored) <= 0:
            continue
        # Relative errors of a standard deviation are half those of its variance.
        error = np.hypot(products.std() / implied / len(products) ** 0.5, variances.std() / stored / len(blocks) ** 0.5)
        if error / 2 > _MOST_ERROR:
            continue
        allowed = np.log1p(_RELATIVE) + _ERRORS * error / 2
        words = (
            f"{name} has a standard deviation of {np.sqrt(stored):.3g} between blocks, where their points imply "
            f"{np.sqrt(implied):.3g}; a factor of {np.exp(allowed):.2f} is allowed."
        )
        gaps.append(Gap(name, abs(np.log(stored / implied)) / 2, allowed, words))
    advice = "Tonnes and grade above a cut-off follow from that. Compare with a run of 4 x 4 x 4 nodes a block."
    return Check.of_gaps("Block spread", gaps, advice)
