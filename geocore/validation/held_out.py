"""Realisations at samples that they knew nothing of."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from geocore.arrays import Floats
from geocore.data.samples import Samples
from geocore.errors import InputError, listing
from geocore.findings import Finding
from geocore.storable import storable
from geocore.validation.checks import TOO_LITTLE, Check, as_findings
from geocore.validation.scores import coverage, crps

INTERVALS = np.arange(1, 20) / 20


@storable("HeldOut", "labels truth realisations baseline rocks proportions")
@dataclass(frozen=True)
class HeldOut:
    """A hold-out sets realisations beside the true values of samples that did not condition them."""

    labels: tuple[str, ...]
    truth: Samples  # NaN where not assayed
    realisations: Floats  # (variables, realisations, samples)
    baseline: Floats  # (variables, samples): the CRPS of predicting the training histogram
    rocks: tuple[str, ...] = ()  # if domains were simulated
    proportions: Floats | None = None  # their `SimulatedDomains.table`, as (columns, rock types)

    def pair(self, variable: int) -> tuple[Floats, Floats]:
        """Return a variable's (realisations, samples) values and its true ones, where it was assayed."""
        known = ~np.isnan(self.truth.values[:, variable])
        return self.realisations[variable][:, known], self.truth.values[known, variable]

    def accuracy(self, variable: int) -> Floats:
        """Return the share of true values in each of the central INTERVALS."""
        return np.array([coverage(*self.pair(variable), probability) for probability in INTERVALS])

    def attainable(self, probability: float) -> float:
        """Return the share of true values that a right model's central interval of this probability covers.

        An interval from few realisations is a little short.
        """
        count = self.realisations.shape[1]
        return probability * (count - 1) / (count + 1)

    @cached_property
    def scores(self) -> dict[str, Any]:
        """Return the columns of a table of scores, with one row a variable.

        Skill is one less the continuous ranked probability score (CRPS) over that of the training histogram.
        The E-type is the mean of the realisations, and its error is that mean minus the true value.
        """
        rows = []
        for variable, baseline in enumerate(self.baseline):
            realisations, truth = self.pair(variable)
            if not len(truth):
                rows.append([np.nan] * 5)
                continue
            score = crps(realisations, truth).mean()
            scored = baseline[~np.isnan(baseline)]
            skill = 1 - score / scored.mean() if scored.any() else np.nan
            covered = coverage(realisations, truth, 0.9)
            errors = realisations.mean(axis=0) - truth
            rows.append([score, skill, covered, errors.mean(), np.sqrt(np.mean(errors**2))])
        names = "CRPS", "CRPS skill", "Covered by 90% intervals", "Mean error of the E-type", "RMS error of the E-type"
        return {"Variable": list(self.labels)} | dict(zip(names, np.transpose(rows), strict=True))

    def grade_tonnage(self, variable: int) -> tuple[Floats, Floats, Floats]:
        """Return cut-offs, the share of samples at or above each, and their mean grade.

        Shares and grades are (1 + realisations, cut-offs), with the truth first. A grade is NaN if no sample is left.
        """
        realisations, truth = self.pair(variable)
        lowest, highest = np.quantile(truth, [0, 0.98])
        cutoffs = np.linspace(lowest, highest, 30, dtype=np.float32)
        values = np.vstack([truth.astype(np.float32), realisations])
        counts = np.array([np.sum(values >= cutoff, axis=1) for cutoff in cutoffs]).T
        metal = np.array([np.sum(values, axis=1, where=values >= cutoff) for cutoff in cutoffs]).T
        return cutoffs, counts / len(truth), metal / np.where(counts > 0, counts, np.nan)

    def bias_map(self, first: int, second: int, steps: int = 20) -> tuple[Floats, Floats, Floats]:
        """Return cut-offs for two variables, and the true share of samples above both less the simulated share.

        The map is (cut-offs of the first, cut-offs of the second).
        """
        truth = self.truth.values[:, [first, second]].astype(np.float32)
        known = ~np.isnan(truth).any(axis=1)
        if not known.any():
            raise InputError("No held-out sample has both variables. Choose another pair.")
        lowest, highest = np.quantile(truth[known], [0, 0.97], axis=0)
        cutoffs = np.linspace(lowest, highest, steps).T
        edges = [np.append(variable_cutoffs, np.inf) for variable_cutoffs in cutoffs]

        def above(x: Floats, y: Floats) -> Floats:
            counts = np.histogram2d(x.ravel(), y.ravel(), edges)[0]
            return counts[::-1, ::-1].cumsum(axis=0).cumsum(axis=1)[::-1, ::-1] / x.size

        true_shares = above(*truth[known].T)
        simulated_shares = above(*self.realisations[[first, second]][..., known])
        return cutoffs[0], cutoffs[1], true_shares - simulated_shares

    def proportions_table(self) -> dict[str, Any]:
        """Return the columns of a table of each rock type's percentage, as logged and as simulated."""
        assert self.proportions is not None
        logged = self.truth.rocks[self.truth.rocks != ""]
        names = "Training samples (%)", "Realisations (%)", "Most probable (%)", "Most probable, adjusted (%)"
        truth = [100 * np.mean(logged == rock) for rock in self.rocks]
        modelled = dict(zip(names, self.proportions, strict=True))
        return {"Rock type": list(self.rocks), "Held-out samples (%)": truth, **modelled}

    @property
    def checks(self) -> tuple[Check, ...]:
        """Return the checks that 90% intervals cover what they should, and that the realisations beat the histogram."""
        hole_numbers = self.truth.hole_numbers
        holes = len(self.truth) if hole_numbers is None else len(np.unique(hole_numbers))
        expected = self.attainable(0.9)
        gaps = np.abs(self.scores["Covered by 90% intervals"] - expected)
        return (
            Check.on(
                "Held-out intervals",
                dict(zip(self.truth.variables, gaps, strict=True)),
                0.04 + 0.3 / np.sqrt(holes),
                f"has 90% intervals whose coverage is {{}} from the {expected:.2f} that "
                f"{self.realisations.shape[1]} realisations should give",
                "Look at the accuracy plot, and revisit the nugget and the ranges.",
            ),
            _check_skill(dict(zip(self.truth.variables, self.scores["CRPS skill"], strict=True))),
        )

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Return a finding for each check that failed."""
        return as_findings(self.checks)


def _check_skill(skills: dict[str, float]) -> Check:
    """Return the check that the realisations beat the histogram, for each variable whose skill is known."""
    known = {name: skill for name, skill in skills.items() if np.isfinite(skill)}
    if not known:
        return Check("Held-out skill", None, TOO_LITTLE)
    outcomes = [f"{abs(skill):.0%} {'better' if skill > 0 else 'worse'} for {name}" for name, skill in known.items()]
    text = f"Against the histogram's, the CRPS is {listing(outcomes, len(outcomes))}."
    if unknown := [name for name in skills if name not in known]:
        text += f" There is too little to judge {listing(unknown)} by."
    passed = bool(min(known.values()) > 0)
    if not passed:
        text += " Holes may be too far apart to tell of each other. If they are not, revisit the variogram."
    return Check("Held-out skill", passed, text)
