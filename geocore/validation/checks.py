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
    subject: str
    passed: bool | None  # None where it cannot be judged
    text: str

    @classmethod
    def on(cls, subject: str, errors: Mapping[str, float], limit: float, measure: str, advice: str) -> "Check":
        """Passes if no error is over the limit. `measure` words an error, with {} for its value."""
        known = {name: error for name, error in errors.items() if np.isfinite(error)}
        if not known:
            return cls(subject, None, "There is too little to judge by.")
        worst = max(known, key=known.__getitem__)
        places = next((own for own in (2, 3) if round(known[worst], own) != round(limit, own)), 4)
        text = f"The worst, {worst}, {measure.format(f'{known[worst]:.{places}f}')}; {limit:.{places}f} is allowed."
        if failed := [name for name, error in known.items() if error > limit]:
            return cls(subject, False, f"Not reproduced: {listing(failed)}. {text} {advice}")
        return cls(subject, True, text)

    @property
    def verdict(self) -> str:
        return {True: "Passes", False: "Revisit", None: "Not judged"}[self.passed]


def checks_table(checks: Sequence[Check]) -> dict[str, Any]:
    return {
        "Check": [own.subject for own in checks],
        "Verdict": [own.verdict for own in checks],
        "Detail": [own.text for own in checks],
    }


def as_findings(checks: Sequence[Check]) -> tuple[Finding, ...]:
    return tuple(Finding(f"{own.subject}: {own.text}") for own in checks if own.passed is False)
