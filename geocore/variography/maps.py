"""Variogram maps in the three planes that set the three angles, one after another."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats, Triple
from geocore.data.spacing import Spacing
from geocore.variography.angles import axes_from_angles
from geocore.variography.directions import in_plane
from geocore.variography.experimental import experimental_variograms
from geocore.work import UNWATCHED, Work


@dataclass(frozen=True)
class VariogramMap:
    title: str
    sides: tuple[str, str]  # what lies to the right, and what lies up
    reach: float
    values: Floats  # (bearings from up towards the right over a half turn, lags, factors, factors); NaN if unknown
    offset: float  # the GSLIB angle is this plus the bearing, times the sign
    sign: float


def variogram_maps(
    coordinates: Floats, factors: Floats, spacing: Spacing, angles: Triple, reach: float, work: Work = UNWATCHED
) -> list[VariogramMap]:
    east, north, up = np.eye(3)
    _, left, above = axes_from_angles((angles[0], angles[1], 0))
    planes = [("Plan: azimuth", ("East", "North"), north, east, reach, 0, 1)]
    if not spacing.planar:
        ahead, short = axes_from_angles((angles[0], 0, 0))[0], min(reach, max(spacing.extent[2], 3 * spacing.across))
        planes.append(("Along the azimuth: plunge", (f"{angles[0] % 360:03.0f}°", "Up"), up, ahead, short, -90, -1))
        planes.append(("Across the major axis: roll", ("Right", "Up"), above, -left, short, -90, 1))
    maps = []
    for number, (title, sides, first, second, own_reach, offset, sign) in enumerate(planes):
        directions = in_plane(
            first, second, own_reach, spacing.sparse if number else max(2 * spacing.along, reach / 30)
        )
        values = np.full((len(directions), len(directions[0].edges) - 1, factors.shape[-1], factors.shape[-1]), np.nan)
        for row, own in zip(
            values, experimental_variograms(coordinates, factors, directions, None, 1e7, work), strict=True
        ):
            enough = own.pairs >= 10
            row[np.searchsorted(own.direction.edges, own.distances[enough] * (1 - 1e-12)) - 1] = own.values[enough]
        maps.append(VariogramMap(title, sides, own_reach, values, offset, sign))
    return maps
