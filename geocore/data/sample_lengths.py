"""The usual length of the samples, and the composite length to propose where they vary."""

import numpy as np

from geocore.arrays import Floats
from geocore.findings import Finding, Proposal

COMPOSITE_LENGTH = ("samples", "compositing", "length")

_STANDARD_SHARE = 0.2  # of the core, that makes one length the standard of the sampling
_ROUND = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])
# Ratios of the length that a tenth of the core is over to that which a tenth of the samples are under.
_VARIED = 1.4
_VERY_VARIED = 2


def usual_length(lengths: Floats) -> float:
    """Return the sample length that half of the core is at or under, made round unless it is a standard one.

    The longest tenth of the samples are passed over: they may be whole barren stretches, entered as one row.
    """
    lengths = lengths[lengths <= np.percentile(lengths, 90, method="higher")]
    middle = _length_at(lengths, 0.5)
    if lengths[np.isclose(lengths, middle, rtol=0.005)].sum() >= _STANDARD_SHARE * lengths.sum():
        return float(f"{middle:.3g}")
    choices = _ROUND * 10 ** np.floor(np.log10(middle))
    return float(f"{choices[np.argmin(np.abs(np.log(choices / middle)))]:.2g}")


def _length_at(lengths: Floats, share: float) -> float:
    """Return the sample length that a share of the core is at or under."""
    lengths = np.sort(lengths)
    return float(lengths[np.searchsorted(np.cumsum(lengths), share * lengths.sum())])


def check_lengths(lengths: Floats, unit: str, can_composite: bool) -> list[Finding]:
    """Return a finding if the lengths of uncomposited samples vary, which proposes a composite length if it can."""
    short = np.percentile(lengths, 10)
    long = _length_at(lengths, 0.9)
    if long <= _VARIED * short:
        return []
    length = usual_length(lengths)
    message = f"Sample lengths vary from {short:.3g} to {long:.3g} {unit}. Short samples are more erratic than long"
    warning = bool(long > _VERY_VARIED * short)
    if not can_composite:
        advice = f"import the collars and intervals, to composite them to {length:g} {unit}"
        return [Finding(f"{message}: {advice}.", warning=warning)]
    proposal = Proposal(f"Composite to {length:g} {unit}", COMPOSITE_LENGTH, length)
    message = f"{message}, so composites of {length:g} {unit} are proposed."
    return [Finding(message, warning=warning, proposals=(proposal,))]
