"""Variogram maps in the three planes that set the three angles, one after another."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats, Triple
from geocore.data.spacing import Spacing
from geocore.variography.angles import axes_from_angles
from geocore.variography.directions import in_plane
from geocore.variography.experimental import ExperimentalVariogram, experimental_variograms
from geocore.work import UNWATCHED, Work

_MOST_PAIRS = 1e7
_FEWEST_PAIRS = 10  # for a cell to be shown


@dataclass(frozen=True)
class VariogramMap:
    """A variogram map holds the variograms at each bearing and lag in one plane, which sets one GSLIB angle."""

    title: str
    sides: tuple[str, str]  # what lies to the right, and what lies up
    reach: float
    values: Floats  # (bearings from up towards the right over a half turn, lags, factors, factors); NaN if unknown
    offset: float  # the GSLIB angle is this plus the bearing, times the sign
    sign: float


def variogram_maps(
    coordinates: Floats, factors: Floats, spacing: Spacing, angles: Triple, reach: float, work: Work = UNWATCHED
) -> list[VariogramMap]:
    """Return the maps in plan, along the azimuth and across the major axis, or only the first for planar data.

    The first two GSLIB `angles` place the two sections.
    """

    def mapped(upward: Floats, rightward: Floats, radius: float, thickness: float) -> Floats:
        directions = in_plane(upward, rightward, radius, thickness)
        variograms = experimental_variograms(coordinates, factors, directions, None, _MOST_PAIRS, work)
        return _cells(variograms, factors.shape[-1])

    east, north, up = np.eye(3)
    plan = mapped(north, east, reach, max(2 * spacing.along, reach / 30))
    maps = [VariogramMap("Plan: azimuth", ("East", "North"), reach, plan, offset=0, sign=1)]
    if spacing.planar:
        return maps

    azimuth, rise, _ = angles
    section_reach = min(reach, max(spacing.extent[2], 3 * spacing.across))
    ahead = axes_from_angles((azimuth, 0, 0))[0]
    along = mapped(up, ahead, section_reach, spacing.sparse)
    sides = (f"{azimuth % 360:03.0f}°", "Up")
    maps.append(VariogramMap("Along the azimuth: plunge", sides, section_reach, along, offset=-90, sign=-1))

    _, left, above = axes_from_angles((azimuth, rise, 0))
    across = mapped(above, -left, section_reach, spacing.sparse)
    maps.append(VariogramMap("Across the major axis: roll", ("Right", "Up"), section_reach, across, offset=-90, sign=1))
    return maps


def _cells(variograms: tuple[ExperimentalVariogram, ...], factors: int) -> Floats:
    """Return variograms that share their lags as (bearings, lags, factors, factors), with NaN where pairs are few."""
    edges = variograms[0].direction.edges
    values = np.full((len(variograms), len(edges) - 1, factors, factors), np.nan)
    for row, variogram in zip(values, variograms, strict=True):
        enough = variogram.pairs >= _FEWEST_PAIRS
        # A mean distance that rounds to just past its lag's upper edge still belongs to that lag.
        lags = np.searchsorted(edges, variogram.distances[enough] * (1 - 1e-12)) - 1
        row[lags] = variogram.values[enough]
    return values
