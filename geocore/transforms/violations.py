"""Samples that break a constraint, and what is done with them."""

from typing import get_args

import numpy as np

from geocore.arrays import Flags, Floats
from geocore.data.samples import Samples
from geocore.errors import InputError, counted, listing
from geocore.findings import Choice, Finding, note
from geocore.transforms.closure import Closure
from geocore.transforms.constraints import Constraints
from geocore.transforms.ratios import ClosureRatios
from geocore.transforms.transform_settings import CompositionSettings

_BELOW_LEAST = 0.65  # of the least value above zero, which stands in for a zero
_WORTH_A_WARNING = 0.02  # a change in a sum that is meant to close
_NEARLY_FULL = 0.999  # of the total: parts that leave no filler are scaled to this, or to the fullest sound sample


def treat_violations(
    samples: Samples, constraints: Constraints, settings: CompositionSettings
) -> tuple[Floats, Flags, list[Finding]]:
    """Return the values as they are used, which samples are kept, and the findings.

    The values are (samples, variables), and include the samples that are not kept.
    """
    treatment = _Treatment(samples, settings)
    values = treatment.values
    names = samples.variables
    for column in constraints.bound:
        negative = values[:, column] < 0
        treatment.report("violations", negative, f"{names[column]} is negative", "set to zero")
        values[negative, column] = 0
    for column in constraints.logarithmic:
        positive = values[:, column] > 0
        if not positive.any():
            raise InputError(f"{names[column]} is never above zero, so it has no log-ratio. Leave it out.")
        small = _BELOW_LEAST * values[positive, column].min()
        zero = values[:, column] == 0
        treatment.report("zeros", zero, f"{names[column]} is zero, which has no logarithm,", f"set to {small:.3g}")
        values[zero, column] = small
    if constraints.closure:
        _close(treatment, constraints.closure)
    for fraction in reversed(constraints.fractions):
        part, whole = fraction.part, fraction.whole
        over = fraction.scale * values[:, part] > values[:, whole] * (1 + 1e-12)
        treatment.report("violations", over, f"{names[part]} is more than {names[whole]}", "lowered to it")
        values[over, part] = values[over, whole] / fraction.scale
    return values, treatment.kept, treatment.findings


class _Treatment:
    """A treatment holds the values as they are mended, which samples are still kept, and the findings so far."""

    def __init__(self, samples: Samples, settings: CompositionSettings) -> None:
        self.values = samples.values.copy()
        self.kept = np.ones(len(samples), bool)
        self.findings: list[Finding] = []
        self._holes = samples.holes
        self._settings = settings

    def report(self, setting: str, rows: Flags, fault: str, remedy: str) -> None:
        """Report faulty rows, and drop or refuse them if the setting says so. Mending them is left to the caller."""
        faulty = rows & self.kept
        if not faulty.any():
            return
        message = f"{fault} in {counted(int(faulty.sum()), 'sample')}"
        holes = listing(filter(None, dict.fromkeys(self._holes[faulty].tolist())))
        if holes:
            message += f" of {holes}"
        options = get_args(CompositionSettings.model_fields[setting].annotation)
        choice = Choice(("composition", setting), options, getattr(self._settings, setting))
        if choice.taken == "stop":
            raise InputError(f"{message}. Correct them, or choose another treatment (composition.{setting}).")
        if choice.taken == "drop":
            self.kept &= ~rows
            remedy = "left out"
        self.findings.append(Finding(f"{message}: {remedy}.", choice=choice))


def _close(treatment: _Treatment, closure: Closure) -> None:
    """Scale each sample's parts to the total if they close, or to just under it if they leave no filler."""
    shares = closure.shares(treatment.values)
    sums = np.nansum(shares, axis=1)
    complete = ~np.isnan(shares).any(axis=1)

    closing = complete & closure.closed
    if (closing & (sums == 0)).any():
        raise InputError("Every part of the composition is zero in some samples. Filter them out, or allow a filler.")
    misses = np.abs(sums - 1)
    fault = f"The parts miss the total by over {_WORTH_A_WARNING:.0%}"
    treatment.report("violations", closing & (misses > _WORTH_A_WARNING), fault, "scaled to it")
    largest_change = misses[closing & treatment.kept].max(initial=0)
    if largest_change > 1e-9:
        message = (
            f"The parts make up the total, with no filler. "
            f"Scaling each sample to it changed them by up to {100 * largest_change:.2g}%. "
            "If they should not, allow a filler (composition.closed)."
        )
        treatment.findings.append(note(message))

    # Ratios can take a filler of zero. Logarithms cannot, and a part still to be imputed needs room.
    may_fill = complete & isinstance(closure.coordinates, ClosureRatios)
    full = ~closing & (sums > np.where(may_fill, 1 + 1e-12, 1 - 1e-9))
    fullest = max(sums[~full & (sums < 1)].max(initial=0), _NEARLY_FULL)
    treatment.report("violations", full, "The parts leave nothing of the total", f"scaled to {fullest:.2%} of it")

    scaled = closing | full
    scales = np.where(closing, 1, fullest)[scaled] / sums[scaled]
    treatment.values[np.ix_(scaled, closure.parts)] *= scales[:, None]
