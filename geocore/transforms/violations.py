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


def treat_violations(
    samples: Samples, constraints: Constraints, settings: CompositionSettings
) -> tuple[Floats, Flags, list[Finding]]:
    """The values as they are used, which samples are kept, and the findings."""
    treatment = _Treatment(samples, settings)
    values, names = treatment.values, samples.variables
    for column in constraints.bound:
        negative = treatment.found("violations", values[:, column] < 0, f"{names[column]} is negative", "set to zero")
        values[negative, column] = 0
    for column in constraints.logarithmic:
        if not (values[:, column] > 0).any():
            raise InputError(f"{names[column]} is never above zero, so it has no log-ratio. Leave it out.")
        small = _BELOW_LEAST * values[values[:, column] > 0, column].min()
        fault = f"{names[column]} is zero, which has no logarithm,"
        values[treatment.found("zeros", values[:, column] == 0, fault, f"set to {small:.3g}"), column] = small
    if constraints.closure:
        _close(treatment, constraints.closure)
    for own in reversed(constraints.fractions):
        over = own.scale * values[:, own.part] > values[:, own.whole] * (1 + 1e-12)
        treatment.found("violations", over, f"{names[own.part]} is more than {names[own.whole]}", "lowered to it")
        values[over, own.part] = values[over, own.whole] / own.scale
    return values, treatment.kept, treatment.findings


class _Treatment:
    def __init__(self, samples: Samples, settings: CompositionSettings) -> None:
        self.values, self.kept, self.findings = samples.values.copy(), np.ones(len(samples), bool), list[Finding]()
        self._holes, self._settings = samples.holes, settings

    def found(self, setting: str, rows: Flags, fault: str, remedy: str) -> Flags:
        """Report, drop or refuse these rows, as the setting says, and hand them back."""
        if (new := rows & self.kept).any():
            holes = listing(filter(None, dict.fromkeys(self._holes[new].tolist())))
            message = f"{fault} in {counted(int(new.sum()), 'sample')}{f' of {holes}' if holes else ''}"
            options = get_args(CompositionSettings.model_fields[setting].annotation)
            choice = Choice(("composition", setting), options, getattr(self._settings, setting))
            if choice.taken == "stop":
                raise InputError(f"{message}. Correct them, or choose another treatment (composition.{setting}).")
            self.kept &= ~rows | (choice.taken != "drop")
            self.findings.append(
                Finding(f"{message}: {'left out' if choice.taken == 'drop' else remedy}.", choice=choice)
            )
        return rows


def _close(treatment: _Treatment, closure: Closure) -> None:
    shares = closure.shares(treatment.values)
    sums, complete = np.nansum(shares, axis=1), ~np.isnan(shares).any(axis=1)
    closing = complete & closure.closed
    if (closing & (sums == 0)).any():
        raise InputError("Every part of the composition is zero in some samples. Filter them out, or allow a filler.")
    fault = f"The parts miss the total by over {_WORTH_A_WARNING:.0%}"
    treatment.found("violations", closing & (np.abs(sums - 1) > _WORTH_A_WARNING), fault, "scaled to it")
    if len(changes := np.abs(sums - 1)[closing & treatment.kept]) and changes.max() > 1e-9:
        message = (
            f"The parts make up the total, with no filler. "
            f"Scaling each sample to it changed them by up to {100 * changes.max():.2g}%. "
            "If they should not, allow a filler (composition.closed)."
        )
        treatment.findings.append(note(message))
    # Ratios can take a filler of zero. Logarithms cannot, and a part still to be imputed needs room.
    exact = complete & isinstance(closure.coordinates, ClosureRatios)
    full = ~closing & (sums > np.where(exact, 1 + 1e-12, 1 - 1e-9))
    fullest = max(sums[~full & (sums < 1)].max(initial=0), 0.999)
    treatment.found("violations", full, "The parts leave nothing of the total", f"scaled to {fullest:.2%} of it")
    scales = np.where(closing, 1, fullest)[closing | full] / sums[closing | full]
    treatment.values[np.ix_(closing | full, closure.parts)] *= scales[:, None]
