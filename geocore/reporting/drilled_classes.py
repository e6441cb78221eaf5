"""The best class that the drilling round a place allows."""

import numpy as np

from geocore.arrays import Floats, Integers, Triple, triple
from geocore.data.samples import Samples
from geocore.data.spacing import Spacing
from geocore.reporting.classes import by_precision
from geocore.reporting.criteria import RANGE_SHARES, proposed_distances, two_figures
from geocore.reporting.drilling import Drilling, holes_of
from geocore.reporting.resource_settings import ResourceSettings
from geocore.variography.angles import axes_from_angles
from geocore.variography.model import Coregionalisation

FEWEST_HOLES = 5  # that can show how far grades carry between holes
_AT_RANGE = 0.95  # the share of its continuous sill that a variogram has gained at its practical range
_INFERRED = 2


class DrilledClasses:
    """A class needs so many holes within a distance. Proposed distances are held to the variogram's ranges too.

    `distances` are those that apply. `ranges` are None unless they apply. `too_few_holes` is whether there are so few
    that no range between them can be believed, in which case nothing is Measured or Indicated.
    """

    def __init__(
        self, settings: ResourceSettings, samples: Samples, spacing: Spacing, model: Coregionalisation
    ) -> None:
        """Settle the distances, and build the searches. `model` is of the variable that is classed."""
        holes = holes_of(samples, spacing)
        self._holes_needed = settings.holes
        self._drilling = Drilling(samples.coordinates, holes)
        self._linked: Drilling | None = None
        self.ranges: Triple | None = None
        self.too_few_holes = False
        self.distances = settings.distances or proposed_distances(spacing)
        if settings.distances or not settings.needs_drilling:
            return
        ranges = _ranges(model, spacing)
        self.distances = proposed_distances(spacing, max(ranges))
        if len(np.unique(holes)) < FEWEST_HOLES:
            self.too_few_holes = True
            self.distances = (0, 0, self.distances[_INFERRED])
            return
        self.ranges = ranges
        self._to_ranges = axes_from_angles(model.angles).T / ranges
        if spacing.planar:
            self._to_ranges[2] = 0
        in_ranges = samples.coordinates @ self._to_ranges
        # Two holes that are out of each other's range say nothing together about the ground between them.
        linked = np.isfinite(Drilling(in_ranges, holes).distances(in_ranges, 2, 1)[:, 1])
        if linked.any():
            self._linked = Drilling(in_ranges[linked], holes[linked])

    def at(self, places: Floats) -> Integers:
        """Return the best class that each of the (places, 3) coordinates can have, as an index into `CLASSES`."""
        classes = self._by_distance(self._drilling, places, self.distances)
        if self._linked:
            near = classes < _INFERRED
            by_range = self._by_distance(self._linked, places[near] @ self._to_ranges, (*RANGE_SHARES, 0))
            classes[near] = np.maximum(classes[near], np.minimum(by_range, _INFERRED))
        elif self.ranges or self.too_few_holes:
            classes = np.maximum(classes, _INFERRED)
        return classes

    def _by_distance(self, drilling: Drilling, places: Floats, limits: Triple) -> Integers:
        """Return the best class that has the holes that it needs within its limit."""
        to_holes = drilling.distances(places, max(self._holes_needed), max(limits))
        return by_precision([to_holes[:, holes - 1] for holes in self._holes_needed], limits)


def _ranges(model: Coregionalisation, spacing: Spacing) -> Triple:
    """Return the practical ranges along the model's axes, to two significant figures."""
    # A place beside a hole must be within reach of a sample, though it lies between two.
    least = 0 if spacing.planar else min(spacing.along, spacing.across / 4)
    return triple(two_figures(max(length, least)) for length in model.distances_to(_AT_RANGE))
