"""Whether realisations reproduce what the samples show.

Samples and targets cover different ground. The fair reference is the samples weighted by how many targets each is
nearest to, and the declustered samples are shown beside it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri

from geocore.arrays import Floats, Integers
from geocore.data.samples import Samples
from geocore.data.spacing import Spacing
from geocore.data.targets import Targets
from geocore.findings import Finding
from geocore.statistics.summaries import rank_among
from geocore.storable import storable
from geocore.validation.checks import Check, as_findings
from geocore.validation.continuity import Continuity, paired_variograms, partners
from geocore.validation.distributions import Distribution
from geocore.variography.experimental import Direction, experimental_variograms
from geocore.work import Work

_TARGETS, _HEADS, _REALISATIONS = 30_000, 2000, 30
ValuesAt = Callable[[Integers, int], Floats]  # the (variables, at most so many realisations, targets) values


@storable("Reproduction", "labels samples nearest places values declustered same_ground simulated continuity checks")
@dataclass(frozen=True)
class Reproduction:
    labels: tuple[str, ...]
    samples: Samples
    nearest: Integers  # the sample nearest to each of some targets
    places: Floats  # those targets
    values: Floats  # (variables, some realisations, those targets)
    declustered: Distribution
    same_ground: Distribution
    simulated: Distribution
    continuity: tuple[Continuity, ...]
    checks: tuple[Check, ...] = ()

    @property
    def findings(self) -> tuple[Finding, ...]:
        return as_findings(self.checks)

    @property
    def pairs(self) -> dict[str, tuple[int, int]]:
        names = self.samples.variables
        return {f"{names[x]}–{names[y]}": (x, y) for x, y in combinations(range(len(names)), 2)}

    def table(self) -> dict[str, Any]:
        """Each statistic of the samples, and its mean and range across the realisations."""
        wanted: dict[str, tuple[str, tuple[int, ...]]] = {}
        for part, words in (("means", "Mean"), ("variances", "Variance")):
            wanted |= {f"{words} of {name}": (part, (at,)) for at, name in enumerate(self.labels)}
        for part in ("pearson", "spearman"):
            wanted |= {f"{part.title()}, {name}": (part, pair) for name, pair in self.pairs.items()}
        declustered, ground, each = (
            np.array([getattr(own, part)[..., *at] for part, at in wanted.values()])
            for own in (self.declustered, self.same_ground, self.simulated)
        )
        spread = {"Realisations": each.mean(axis=1), "Lowest": each.min(axis=1), "Highest": each.max(axis=1)}
        return {"Statistic": list(wanted), "Declustered": declustered, "On the same ground": ground, **spread}


def reproduce(
    labels: Sequence[str],
    samples: Samples,
    spacing: Spacing,
    targets: Targets,
    read: ValuesAt,
    directions: Sequence[Direction],
    work: Work,
) -> Reproduction:
    chosen = np.random.default_rng(0).choice(len(targets), min(_TARGETS, len(targets)), replace=False)
    places = targets.coordinates_of(chosen)
    distances, nearest = KDTree(samples.coordinates).query(places)
    heads = chosen[np.argsort(np.maximum(distances, spacing.sparse), kind="stable")[:_HEADS]]  # among the holes
    sampled = [
        experimental_variograms(samples.coordinates, own, directions, samples.hole_numbers, 2e7, work)
        for own in (_scores(samples.values, samples.values), samples.values)
    ]
    lagged = [(scores, grades) for scores, grades in zip(*sampled, strict=True) if len(scores.pairs)]
    tails = [partners(targets, heads, own) for own, _ in lagged]
    needed = np.unique(np.concatenate([chosen, *(own[own >= 0] for own in tails)]))
    values = read(needed, _REALISATIONS)
    at_heads, shown = np.searchsorted(needed, heads), values[..., np.searchsorted(needed, chosen)]
    scores = _scores(values[..., at_heads].reshape(len(values), -1).T, values.T).T
    continuity = []
    for (own, grades), ends in zip(lagged, tails, strict=True):
        ends = np.where(ends < 0, -1, np.searchsorted(needed, ends))
        simulated = np.array([paired_variograms(each, at_heads, ends) for each in (scores, values)])
        continuity.append(
            Continuity(own.direction.name, own.distances, own.pairs, np.array([own.values, grades.values]), simulated)
        )
    weights = np.bincount(nearest, minlength=len(samples))
    return Reproduction(
        tuple(labels),
        samples,
        nearest,
        places,
        shown,
        Distribution.of(samples.values, samples.weights),
        Distribution.of(samples.values[weights > 0], weights[weights > 0].astype(float)),
        Distribution.of_each(shown, work),
        tuple(continuity),
    )


def _scores(population: Floats, values: Floats) -> Floats:
    """Normal scores, by the population's own histogram."""
    return ndtri(rank_among(population, np.ones(len(population)), values)).astype(np.float32)
