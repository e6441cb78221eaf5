"""The linear model of coregionalisation (LMC)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geocore.arrays import Floats, Triple, triple
from geocore.storable import storable
from geocore.variography.angles import axes_from_angles
from geocore.variography.structures import Structure, correlation


@storable("Coregionalisation", "structures")
@dataclass(frozen=True)
class Coregionalisation:
    structures: tuple[Structure, ...]

    @property
    def variables(self) -> int:
        return len(self.structures[0].sills)

    @property
    def sills(self) -> Floats:
        return np.sum([structure.sills for structure in self.structures], axis=0)

    @property
    def nugget(self) -> Floats:
        nuggets = (structure.sills for structure in self.structures if structure.shape == "nugget")
        return sum(nuggets, np.zeros_like(self.sills))

    @property
    def continuous(self) -> tuple[Structure, ...]:
        """The structures that correlate one place with another."""
        return tuple(each for each in self.structures if each.shape != "nugget" and each.sills.trace() > 0)

    @property
    def angles(self) -> Triple:
        """The orientation of the continuous structure that carries most variance."""
        return max(self.continuous or self.structures, key=lambda structure: structure.sills.trace()).angles

    def with_sills(self, sills: Sequence[Floats]) -> "Coregionalisation":
        return Coregionalisation(
            tuple(replace(own, sills=new) for own, new in zip(self.structures, sills, strict=True))
        )

    def with_ranges(self, ranges: Floats) -> "Coregionalisation":
        pairs = zip(self.structures, ranges, strict=True)
        return Coregionalisation(tuple(replace(own, ranges=triple(new)) for own, new in pairs))

    def only(self, terms: Floats) -> "Coregionalisation":
        """With zero for the sills that a matrix of ones and zeros leaves out."""
        return self.with_sills([structure.sills * terms for structure in self.structures])

    def rises(self, bearing: Floats, distances: Floats) -> Floats:
        """(structures, distances): how far each has risen to its sill, along an `ExperimentalVariogram.bearing`."""
        return np.array([1 - correlation(own.shape, (distances / own.reach(bearing)) ** 2) for own in self.structures])

    def variogram(self, separations: Floats) -> Floats:
        """The matrix of direct and cross variograms at each (x, y, z) separation."""
        terms = [(1 - each.correlation(separations))[..., None, None] * each.sills for each in self.structures]
        return np.sum(terms, axis=0)

    def distances_to(self, share: float) -> Triple:
        """How far along each of its axes the model goes to gain a share of its continuous sill."""
        if not self.continuous:
            return 1.0, 1.0, 1.0
        ranges = [structure.ranges for structure in self.continuous]
        distances = np.geomspace(np.min(ranges) / 100, np.max(ranges) * 3, 400)
        separations = axes_from_angles(self.angles)[:, None] * distances[:, None]
        gained = np.average(
            [1 - structure.correlation(separations) for structure in self.continuous],
            weights=[structure.sills.trace() for structure in self.continuous],
            axis=0,
        )
        return triple(distances[np.argmax(gained >= share, axis=1)])
