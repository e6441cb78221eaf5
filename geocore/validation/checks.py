"""A verdict on one aspect of a run, in plain words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geocore.errors import listing
from geocore.findings import Finding
from geocore.storable import storable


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
            return cls(subject, None, "There is too little to judge by.")
        worst = max(known, key=known.__getitem__)
        # Enough decimals to tell the error from the limit.
        places = next((digits for digits in (2, 3) if round(known[worst], digits) != round(limit, digits)), 4)
        worst_error = measure.format(f"{known[worst]:.{places}f}")
        text = f"The worst, {worst}, {worst_error}; {limit:.{places}f} is allowed."
        failed = [name for name, error in known.items() if error > limit]
        if failed:
            return cls(subject, False, f"Not reproduced: {listing(failed)}. {text} {advice}")
        return cls(subject, True, text)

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
    """Return a finding for each check that failed."""
    return tuple(Finding(f"{check.subject}: {check.text}") for check in checks if check.passed is False)
