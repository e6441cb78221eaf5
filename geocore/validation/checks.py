"""A verdict on one aspect of a run, in plain words."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from geocore.errors import listing
from geocore.findings import Finding
from geocore.storable import storable

TOO_LITTLE = "There is too little to judge by."


class Gap(NamedTuple):
    """How far one thing is from its reference, and how far it may be."""

    name: str
    size: float
    allowed: float
    words: str  # a sentence that gives both


@storable("Check", "subject passed text")
@dataclass(frozen=True)
class Check:
    """A check says whether one aspect of a run passes, and why."""

    subject: str
    passed: bool | None  # None where it cannot be judged
    text: str

    @classmethod
    def on(cls, subject: str, errors: Mapping[str, float], limit: float, measure: str, advice: str) -> "Check":
        """Return a check that passes if none of the named errors is over the limit. Only finite errors count.

        `measure` words an error, with {} for its value. `advice` is added if the check fails.
        """
        known = {name: error for name, error in errors.items() if np.isfinite(error)}
        if not known:
            return cls(subject, None, TOO_LITTLE)
        worst = max(known, key=known.__getitem__)
        # Enough decimals to tell the error from the limit.
        places = next((digits for digits in (2, 3) if round(known[worst], digits) != round(limit, digits)), 4)
        worst_error = measure.format(f"{known[worst]:.{places}f}")
        text = f"The worst, {worst}, {worst_error}; {limit:.{places}f} is allowed."
        failed = [name for name, error in known.items() if error > limit]
        if failed:
            return cls(subject, False, f"Not reproduced: {listing(failed)}. {text} {advice}")
        return cls(subject, True, text)

    @classmethod
    def of_gaps(cls, subject: str, gaps: Iterable[Gap], advice: str) -> "Check":
        """Return a check that passes if no gap is over its own limit, and that words the worst.

        Gaps that are not finite do not count. `advice` is added if the check fails.
        """
        known = [gap for gap in gaps if np.isfinite(gap.size) and gap.allowed > 0]
        if not known:
            return cls(subject, None, TOO_LITTLE)
        worst = max(known, key=lambda gap: gap.size / gap.allowed)
        failed = dict.fromkeys(gap.name for gap in known if gap.size > gap.allowed)
        if len(failed) > 1:
            return cls(subject, False, f"It fails for {listing(failed)}. {worst.words} {advice}")
        if failed:
            return cls(subject, False, f"{worst.words} {advice}")
        return cls(subject, True, f"The worst case: {worst.words}" if len(known) > 1 else worst.words)

    @property
    def verdict(self) -> str:
        """Return the outcome as it is shown in a table."""
        return {True: "Passes", False: "Revisit", None: "Not judged"}[self.passed]


def checks_table(checks: Sequence[Check]) -> dict[str, Any]:
    """Return the columns of a table with one row a check."""
    return {
        "Check": [check.subject for check in checks],
        "Verdict": [check.verdict for check in checks],
        "Detail": [check.text for check in checks],
    }


def as_findings(checks: Sequence[Check]) -> tuple[Finding, ...]:
    """Return a warning for each check that failed, which belongs in the basis of the statement."""
    return tuple(Finding(f"{check.subject}: {check.text}", basis="Checks") for check in checks if check.passed is False)
