"""Realisations at samples that they knew nothing of."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from geocore.arrays import Floats
from geocore.data.samples import Samples
from geocore.errors import InputError
from geocore.findings import Finding
from geocore.storable import storable
from geocore.validation.checks import Check, as_findings
from geocore.validation.scores import coverage, crps

INTERVALS = np.arange(1, 20) / 20


@storable("HeldOut", "labels truth realisations baseline rocks proportions")
@dataclass(frozen=True)
class HeldOut:
    labels: tuple[str, ...]
    truth: Samples  # NaN where not assayed
    realisations: Floats  # (variables, realisations, samples)
    baseline: Floats  # (variables, samples): the CRPS of predicting the training histogram
    rocks: tuple[str, ...] = ()  # if domains were simulated
    proportions: Floats | None = None  # their `SimulatedDomains.table`, as (columns, rock types)

    def pair(self, variable: int) -> tuple[Floats, Floats]:
        known = ~np.isnan(self.truth.values[:, variable])
        return self.realisations[variable][:, known], self.truth.values[known, variable]

    def accuracy(self, variable: int) -> Floats:
        """The share of true values in each of the central INTERVALS."""
        return np.array([coverage(*self.pair(variable), probability) for probability in INTERVALS])

    def attainable(self, probability: float) -> float:
        """What a right model's interval covers. One from few realisations is a little short."""
        count = self.realisations.shape[1]
        return probability * (count - 1) / (count + 1)

    @cached_property
    def scores(self) -> dict[str, Any]:
        rows = []
        for variable, baseline in enumerate(self.baseline):
            realisations, truth = self.pair(variable)
            errors, score = realisations.mean(axis=0) - truth, crps(realisations, truth).mean()
            rows.append(
                [
                    score,
                    1 - score / np.nanmean(baseline),
                    coverage(realisations, truth, 0.9),
                    errors.mean(),
                    np.sqrt(np.mean(errors**2)),
                ]
            )
        names = "CRPS", "CRPS skill", "Covered by 90% intervals", "Mean error of the E-type", "RMS error of the E-type"
        return {"Variable": list(self.labels)} | dict(zip(names, np.transpose(rows), strict=True))

    def grade_tonnage(self, variable: int) -> tuple[Floats, Floats, Floats]:
        """Cut-offs, and above each the share and the mean grade: (the truth, then each realisation; cut-offs)."""
        realisations, truth = self.pair(variable)
        cutoffs, values = (
            np.linspace(*np.quantile(truth, [0, 0.98]), 30, dtype=np.float32),
            np.vstack([truth.astype(np.float32), realisations]),
        )
        counts = np.array([np.sum(values >= cutoff, axis=1) for cutoff in cutoffs]).T
        metal = np.array([np.sum(values, axis=1, where=values >= cutoff) for cutoff in cutoffs]).T
        return cutoffs, counts / len(truth), metal / np.where(counts > 0, counts, np.nan)

    def bias_map(self, first: int, second: int, steps: int = 20) -> tuple[Floats, Floats, Floats]:
        """Two sets of cut-offs, and the true share of samples above both less the simulated share."""
        truth = self.truth.values[:, [first, second]].astype(np.float32)
        known = ~np.isnan(truth).any(axis=1)
        if not known.any():
            raise InputError("No held-out sample has both variables. Choose another pair.")
        cutoffs = np.linspace(*np.quantile(truth[known], [0, 0.97], axis=0), steps).T

        def above(x: Floats, y: Floats) -> Floats:
            counts = np.histogram2d(x.ravel(), y.ravel(), [np.append(own, np.inf) for own in cutoffs])[0]
            return counts[::-1, ::-1].cumsum(axis=0).cumsum(axis=1)[::-1, ::-1] / x.size

        return cutoffs[0], cutoffs[1], above(*truth[known].T) - above(*self.realisations[[first, second]][..., known])

    def proportions_table(self) -> dict[str, Any]:
        assert self.proportions is not None
        logged = self.truth.rocks[self.truth.rocks != ""]
        names = "Training samples (%)", "Realisations (%)", "Most probable (%)", "Most probable, adjusted (%)"
        truth = [100 * np.mean(logged == rock) for rock in self.rocks]
        return {"Rock type": list(self.rocks), "Held-out samples (%)": truth} | dict(
            zip(names, self.proportions, strict=True)
        )

    @property
    def checks(self) -> tuple[Check, ...]:
        names, expected = self.truth.variables, self.attainable(0.9)
        holes = len(np.unique(own)) if (own := self.truth.hole_numbers) is not None else len(self.truth)
        gaps = dict(zip(names, np.abs(self.scores["Covered by 90% intervals"] - expected), strict=True))
        skill = self.scores["CRPS skill"]
        text = f"The CRPS is from {skill.min():.0%} to {skill.max():.0%} better than the histogram's."
        return (
            Check.on(
                "Held-out intervals",
                gaps,
                0.04 + 0.3 / np.sqrt(holes),
                f"has 90% intervals whose coverage is {{}} from the {expected:.2f} that "
                f"{self.realisations.shape[1]} realisations should give",
                "Look at the accuracy plot, and revisit the nugget and the ranges.",
            ),
            Check(
                "Held-out skill",
                bool(skill.min() > 0),
                text + " Holes may be too far apart to tell of each other." * bool(skill.min() <= 0),
            ),
        )

    @property
    def findings(self) -> tuple[Finding, ...]:
        return as_findings(self.checks)
