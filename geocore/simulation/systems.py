"""The covariances among some samples, and their Cholesky factor."""

from typing import NamedTuple

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.compiled import kernel
from geocore.simulation.cholesky import factorise
from geocore.simulation.support import Quadrature
from geocore.variography.model import Coregionalisation
from geocore.variography.structures import SHAPES, correlate_in_place

# As shares of the largest sill: a smaller conditional variance counts as singular, and gains this nugget.
_SINGULAR = 1e-7
_FIRST_RIDGE = 1e-6


class ModelArrays(NamedTuple):
    """These arrays carry a coregionalisation into a kernel. The first three have one entry a continuous structure."""

    shapes: Integers  # places in SHAPES
    reductions: Floats  # (structures, 3, 3)
    sills: Floats  # (structures, variables, variables)
    nugget: Floats  # (variables, variables)
    largest_sill: float

    @classmethod
    def of(cls, model: Coregionalisation) -> "ModelArrays":
        """Return the arrays of a model."""
        continuous = model.continuous
        variables = model.variables
        return cls(
            np.array([SHAPES.index(structure.shape) for structure in continuous], np.int64),
            np.array([structure.reduction for structure in continuous], float).reshape(-1, 3, 3),
            np.array([structure.sills for structure in continuous], float).reshape(-1, variables, variables),
            model.nugget.astype(float),
            float(np.diag(model.sills).max()),
        )


@kernel
def rows_of(points: Floats, numbers: Integers) -> Floats:
    """Return a contiguous copy of the numbered rows of (points, 3) coordinates."""
    rows = np.empty((len(numbers), 3))
    for row in range(len(numbers)):
        for axis in range(3):
            rows[row, axis] = points[numbers[row], axis]
    return rows


@kernel
def correlations_with(points: Floats, samples: Floats, model: ModelArrays) -> Floats:
    """Return the correlation of each point with each sample, as (points, continuous structures x samples)."""
    count = len(samples)
    correlations = np.empty((len(points), len(model.shapes) * count))
    for structure, shape in enumerate(model.shapes):
        from_points = points @ model.reductions[structure].T
        to_samples = model.reductions[structure] @ samples.T
        for point in range(len(points)):
            row = correlations[point, structure * count : (structure + 1) * count]
            x, y, z = from_points[point, 0], from_points[point, 1], from_points[point, 2]
            for sample in range(count):
                row[sample] = (
                    (to_samples[0, sample] - x) ** 2
                    + (to_samples[1, sample] - y) ** 2
                    + (to_samples[2, sample] - z) ** 2
                )
            correlate_in_place(shape, row)
    return correlations


@kernel
def block_correlations_with(centres: Floats, samples: Floats, model: ModelArrays, block: Quadrature) -> Floats:
    """Return the mean correlation of each block with each sample, as (blocks, continuous structures x samples)."""
    count = len(samples)
    correlations = np.zeros((len(centres), len(model.shapes) * count))
    at_point = np.empty(count)
    for structure, shape in enumerate(model.shapes):
        from_centres = centres @ model.reductions[structure].T
        to_samples = model.reductions[structure] @ samples.T
        blur = block.blurs[structure]
        for centre in range(len(centres)):
            row = correlations[centre, structure * count : (structure + 1) * count]
            for point in range(block.counts[structure]):
                x = from_centres[centre, 0] + block.offsets[structure, point, 0]
                y = from_centres[centre, 1] + block.offsets[structure, point, 1]
                z = from_centres[centre, 2] + block.offsets[structure, point, 2]
                for sample in range(count):
                    at_point[sample] = (
                        (to_samples[0, sample] - x) ** 2
                        + (to_samples[1, sample] - y) ** 2
                        + (to_samples[2, sample] - z) ** 2
                        + blur
                    )
                correlate_in_place(shape, at_point)
                weight = block.weights[structure, point]
                for sample in range(count):
                    row[sample] += weight * at_point[sample]
    return correlations


@kernel
def factorised_system(samples: Floats, model: ModelArrays) -> tuple[Floats, bool]:
    """Return the Cholesky factor of the samples' covariance matrix, and whether the matrix was singular.

    Equations are ordered by variable and then by sample. A singular matrix gains a nugget, which grows tenfold
    until it can be factorised.
    """
    count = len(samples)
    variables = len(model.nugget)
    correlations = correlations_with(samples, samples, model)
    ridge = 0.0
    while True:
        matrix = np.zeros((variables * count, variables * count))
        for first in range(variables):
            for sample in range(count):
                for second in range(first, variables):
                    row = matrix[first * count + sample, second * count : (second + 1) * count]
                    for structure in range(len(model.shapes)):
                        sill = model.sills[structure, first, second]
                        with_others = correlations[sample, structure * count : (structure + 1) * count]
                        for other in range(count):
                            row[other] += sill * with_others[other]
                    row[sample] += model.nugget[first, second] + ridge * (first == second)
        sound = factorise(matrix)
        for equation in range(len(matrix)):
            sound &= matrix[equation, equation] ** 2 > _SINGULAR * model.largest_sill
        if sound:
            return matrix, ridge > 0
        if not ridge < model.largest_sill:
            raise FloatingPointError("The covariances are not finite.")
        ridge = max(10 * ridge, _FIRST_RIDGE * model.largest_sill)
