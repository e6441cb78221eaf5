"""Random fields from which the synthetic deposits are made."""

import numpy as np

from geocore.arrays import Floats, Texts, Triple
from geocore.io.delimited import Columns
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


def vertical_holes(plan: Floats, top: float, length: float, count: int) -> tuple[Texts, Floats]:
    """The hole and the place of `count` samples of a length down each hole."""
    names = np.repeat([f"SYN{number:03}" for number in range(1, len(plan) + 1)], count)
    heights = np.tile(top - length * (np.arange(count) + 0.5), len(plan))
    return names, np.column_stack([np.repeat(np.round(plan, 2), count, axis=0), heights])


def point_table(holes: Texts, places: Floats, columns: Columns) -> Columns:
    return {"Hole": holes, **dict(zip(("Easting", "Northing", "RL"), places.T, strict=True)), **columns}
