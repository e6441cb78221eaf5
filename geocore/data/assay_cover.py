"""How much of the core each variable was assayed in, and whether that is enough to state it."""

from collections.abc import Sequence

import numpy as np

from geocore.data.samples import Samples
from geocore.findings import Finding

_LEAST_OF_BEST = 0.05  # of the cover of the most assayed variable
_LEAST_OF_ALL = 0.01  # of all the core. Low, since long holes to a narrow lode are rightly assayed only there


def assayed_shares(core: Samples) -> tuple[float, ...]:
    """Return the share of the length of `core` that has a value of each variable."""
    lengths = core.lengths
    return tuple((lengths @ ~np.isnan(core.values) / lengths.sum()).tolist())


def barely_assayed(variables: Sequence[str], shares: Sequence[float]) -> tuple[str, ...]:
    """Return the variables whose share of the core is too small for them to be stated as known."""
    least = max(_LEAST_OF_BEST * max(shares), _LEAST_OF_ALL)
    return tuple(name for name, share in zip(variables, shares, strict=True) if share < least)


def check_cover(variables: Sequence[str], shares: Sequence[float], whole: str) -> list[Finding]:
    """Return a warning for each barely assayed variable. `whole` is what the shares are of, such as 'the core'."""
    share_of = dict(zip(variables, shares, strict=True))
    return [
        Finding(
            f"{name} is assayed in only {100 * share_of[name]:.2g}% of {whole}, so its grade and metal are inferred "
            "almost everywhere, and are not known well enough to state. Assay more, or leave it out.",
            basis="Assay cover",
            assumed=True,
        )
        for name in barely_assayed(variables, shares)
    ]
