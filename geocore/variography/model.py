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
    """A coregionalisation models every direct and cross variogram as a sum of the same structures."""

    structures: tuple[Structure, ...]

    @property
    def variables(self) -> int:
        """Return the number of variables."""
        return len(self.structures[0].sills)

    @property
    def sills(self) -> Floats:
        """Return the total sills, nugget included, as (variables, variables)."""
        return np.sum([structure.sills for structure in self.structures], axis=0)

    @property
    def nugget(self) -> Floats:
        """Return the sills of any nugget structures together, as (variables, variables)."""
        nuggets = (structure.sills for structure in self.structures if structure.shape == "nugget")
        return sum(nuggets, np.zeros_like(self.sills))

    @property
    def continuous(self) -> tuple[Structure, ...]:
        """Return the structures that correlate one place with another."""
        return tuple(
            structure for structure in self.structures if structure.shape != "nugget" and structure.sills.trace() > 0
        )

    @property
    def angles(self) -> Triple:
        """Return the GSLIB angles of the continuous structure that carries most variance."""
        candidates = self.continuous or self.structures
        return max(candidates, key=lambda structure: structure.sills.trace()).angles

    def with_sills(self, sills: Sequence[Floats]) -> "Coregionalisation":
        """Return the model with a new sill matrix for each structure."""
        pairs = zip(self.structures, sills, strict=True)
        return Coregionalisation(tuple(replace(structure, sills=matrix) for structure, matrix in pairs))

    def with_ranges(self, ranges: Floats) -> "Coregionalisation":
        """Return the model with new ranges, given as (structures, 3)."""
        pairs = zip(self.structures, ranges, strict=True)
        return Coregionalisation(tuple(replace(structure, ranges=triple(lengths)) for structure, lengths in pairs))

    def only(self, terms: Floats) -> "Coregionalisation":
        """Return the model with zero for the sills that a matrix of ones and zeros leaves out."""
        return self.with_sills([structure.sills * terms for structure in self.structures])

    def rises(self, bearing: Floats, distances: Floats) -> Floats:
        """Return the share of its sill to which each structure has risen, as (structures, distances).

        The distances lie along an `ExperimentalVariogram.bearing`.
        """
        rises = []
        for structure in self.structures:
            in_ranges = distances / structure.reach(bearing)
            rises.append(1 - correlation(structure.shape, in_ranges**2))
        return np.array(rises)

    def variogram(self, separations: Floats) -> Floats:
        """Return the direct and cross variograms at (..., 3) separations, as (..., variables, variables)."""
        terms = []
        for structure in self.structures:
            rise = 1 - structure.correlation(separations)
            terms.append(rise[..., None, None] * structure.sills)
        return np.sum(terms, axis=0)

    def distances_to(self, share: float) -> Triple:
        """Return how far along each of its axes the model goes to gain a share of its continuous sill.

        A pure nugget gives ones.
        """
        if not self.continuous:
            return 1.0, 1.0, 1.0
        ranges = [structure.ranges for structure in self.continuous]
        distances = np.geomspace(np.min(ranges) / 100, np.max(ranges) * 3, 400)
        separations = axes_from_angles(self.angles)[:, None] * distances[:, None]  # (axes, distances, 3)
        gained = np.average(
            [1 - structure.correlation(separations) for structure in self.continuous],
            weights=[structure.sills.trace() for structure in self.continuous],
            axis=0,
        )
        return triple(distances[np.argmax(gained >= share, axis=1)])
