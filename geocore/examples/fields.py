"""Random fields from which the synthetic deposits are made."""

import numpy as np

from geocore.arrays import Floats, Triple
from geocore.simulation.turning_bands import TurningBands
from geocore.variography.model import Coregionalisation
from geocore.variography.structures import Shape, Structure


def gaussian_fields(
    places: Floats,
    count: int,
    ranges: Triple,
    seed: int,
    nugget: float = 0,
    angles: Triple = (0, 0, 0),
    shape: Shape = "spherical",
) -> Floats:
    """(count, places): independent fields of unit variance. A place has the same values in every call."""
    identity = np.eye(count)
    structures = (Structure("nugget", nugget * identity), Structure(shape, (1 - nugget) * identity, ranges, angles))
    return TurningBands.draw(Coregionalisation(structures), 1, 600, seed).at_points(places)[:, 0].T.astype(float)
