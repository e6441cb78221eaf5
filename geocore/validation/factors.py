"""What a variogram model is tested against."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.data.samples import Samples
from geocore.data.spacing import Spacing
from geocore.variography.model import Coregionalisation

FEWEST_HOLES = 8  # from which a mean has a standard error worth the name


@dataclass(frozen=True)
class ModelledFactors:
    """The Gaussian factors of some samples, with the model that they are simulated by."""

    names: tuple[str, ...]
    samples: Samples
    values: Floats  # (samples, factors)
    unresolved: Floats  # (factors, factors): a nugget that the factors have and the samples do not show
    model: Coregionalisation
    spacing: Spacing

    def direct_variograms(self, separations: Floats) -> Floats:
        """Return the model's variogram of each factor at (..., 3) separations, as (..., factors)."""
        structures = self.model.structures
        rises = np.stack([1 - structure.correlation(separations) for structure in structures], axis=-1)
        return rises @ np.array([np.diag(structure.sills) for structure in structures])


def mean_and_error(values: Floats, holes: Integers) -> tuple[Floats, Floats]:
    """Return the mean of each column of (rows, columns) values, and its standard error.

    The rows of one hole are not independent, so the error is from the scatter between holes.
    It is NaN if they are too few.
    """
    means = values.mean(axis=0)
    distinct, hole_of_row = np.unique(holes, return_inverse=True)
    if len(distinct) < FEWEST_HOLES:
        return means, np.full(len(means), np.nan)
    by_hole = np.array([np.bincount(hole_of_row, column) for column in (values - means).T])
    return means, np.linalg.norm(by_hole, axis=1) / len(values)
