"""Random fields from which the synthetic deposits are made."""

import numpy as np

from geocore.arrays import Floats, Texts, Triple
from geocore.io.delimited import Columns
from geocore.simulation.turning_bands import TurningBands
from geocore.variography.model import Coregionalisation
from geocore.variography.structures import Shape, Structure

_LINES = 600  # of the turning bands


def gaussian_fields(
    places: Floats,
    count: int,
    ranges: Triple,
    seed: int,
    nugget: float = 0,
    angles: Triple = (0, 0, 0),
    shape: Shape = "spherical",
) -> Floats:
    """Return independent Gaussian fields of unit variance, by turning bands: (count, places).

    `nugget` is a share of the variance. With the same model and seed, a place has the same values in every call.
    """
    identity = np.eye(count)
    structures = (Structure("nugget", nugget * identity), Structure(shape, (1 - nugget) * identity, ranges, angles))
    bands = TurningBands.draw(Coregionalisation(structures), 1, _LINES, seed)
    return bands.at_points(places)[:, 0].T.astype(float)


def vertical_holes(plan: Floats, top: float, length: float, count: int) -> tuple[Texts, Floats]:
    """Return the hole name and the (x, y, z) centre of `count` samples of a length down each hole.

    `plan` is the (holes, 2) collars, which are all at the elevation `top`.
    """
    names = np.repeat([f"SYN{number:03}" for number in range(1, len(plan) + 1)], count)
    heights = np.tile(top - length * (np.arange(count) + 0.5), len(plan))
    return names, np.column_stack([np.repeat(np.round(plan, 2), count, axis=0), heights])


def point_table(holes: Texts, places: Floats, columns: Columns) -> Columns:
    """Return a table of samples: their holes and coordinates, and then the given columns."""
    return {"Hole": holes, **dict(zip(("Easting", "Northing", "RL"), places.T, strict=True)), **columns}
