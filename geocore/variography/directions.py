"""Directions and lags proposed from the spacing of the samples."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from geocore.arrays import Floats, Triple
from geocore.data.spacing import Spacing
from geocore.variography.angles import angles_from_axes, axes_from_angles
from geocore.variography.experimental import Direction
from geocore.variography.variogram_settings import VariogramSettings

_LAGS = 15
_FEWEST_AXIS_LAGS = 6
_MAP_LAGS = 12
_LAG_GROWTH = 1.4
_REACH_IN_SCALES = 4  # lags go no further than this many times the model's scale
_TOLERANCE = 22.5  # degrees
_ANY_ANGLE = 90  # a tolerance that excludes nothing
_ANY_WIDTH = 1e30  # a bandwidth that excludes nothing
AXIS_NAMES = ("Major", "Semi-major", "Minor")
# By dip: the azimuths to cover, the step between them, and the vertical tolerance, all in degrees.
# Bands are thin near the horizontal, where layering makes a few degrees matter.
_RINGS = {0: (180, 45, 3), 10: (360, 60, 6), 28: (360, 60, 11), 55: (360, 60, 15), 90: (1, 1, 22.5)}
_RING_BORDERS = (11, 30, 50, 68)  # degrees from the main plane, once the ellipsoid is made a sphere


def fan(spacing: Spacing) -> list[Direction]:
    """Return directions all round, with lags that widen with distance, from which to find the anisotropy."""
    edges = _widening_lags(spacing)
    if spacing.planar:
        return [Direction(f"{azimuth}°", edges, (azimuth, 0, 0), (15, _ANY_ANGLE)) for azimuth in range(0, 180, 30)]
    return [
        Direction(f"{azimuth}°/{dip}°", edges, (azimuth, -dip, 0), (_TOLERANCE, thickness))
        for dip, (circle, step, thickness) in _RINGS.items()
        for azimuth in range(0, circle, step)
    ]


def round_ellipsoid(spacing: Spacing, angles: Triple, ranges: Triple) -> list[Direction]:
    """Return directions all round, in rings that crowd towards an ellipsoid's main plane as far as it is flattened."""
    if spacing.planar:
        return fan(spacing)
    major, semi_major, minor = axes_from_angles(angles)
    edges = _widening_lags(spacing)
    flatness = min(ranges[2] / np.sqrt(ranges[0] * ranges[1]), 1)
    borders = np.degrees(np.arctan(flatness * np.tan(np.radians(_RING_BORDERS)))).tolist()
    while borders[-1] < 0.8 * _RING_BORDERS[-1]:
        borders.append(min(2.2 * borders[-1], _RING_BORDERS[-1]))

    def towards(azimuth: float, rise: float, tolerances: tuple[float, float]) -> Direction:
        azimuth, rise = np.radians([azimuth, rise])
        ahead = np.cos(azimuth) * major + np.sin(azimuth) * semi_major
        aside = np.cos(azimuth) * semi_major - np.sin(azimuth) * major
        return Direction("", edges, angles_from_axes(np.cos(rise) * ahead + np.sin(rise) * minor, aside), tolerances)

    directions = [towards(azimuth, 0, (15, borders[0])) for azimuth in range(0, 180, 30)]
    for lower, upper in pairwise(borders):
        rise = (lower + upper) / 2
        tolerances = (30 * float(np.cos(np.radians(rise))), (upper - lower) / 2)
        directions += [towards(azimuth, rise, tolerances) for azimuth in range(0, 360, 60)]
    return [*directions, towards(0, 90, (_TOLERANCE, _TOLERANCE))]


def _widening_lags(spacing: Spacing) -> Floats:
    """Return the edges of lags that widen with distance, from the closest samples to the longest lag worth having."""
    shortest = min(spacing.along, spacing.across / 2)
    longest = _reach(spacing)
    steps = max(int(np.ceil(np.log(longest / shortest) / np.log(_LAG_GROWTH))), 4)
    return np.concatenate([[0], np.geomspace(shortest / 2, longest, steps + 3)])


def down_hole(spacing: Spacing, lag: float | None = None) -> Direction:
    """Return the direction that pairs samples of one hole. By default its lag is their spacing."""
    return Direction("Down hole", _even_lags(lag or spacing.along, _LAGS), down_hole=True)


def along_axes(coordinates: Floats, spacing: Spacing, angles: Triple, lengths: Triple) -> list[Direction]:
    """Return a direction along each axis of an ellipsoid, unless the samples do not extend along it.

    The tolerances are even once the ellipsoid is made a sphere, but are never widened.
    """
    axes = axes_from_angles(angles)
    directions = []
    for number, name in enumerate(AXIS_NAMES):
        others = [other for other in range(3) if other != number]
        extent = np.ptp(coordinates @ axes[number])
        if extent < spacing.along:
            continue
        reach = min(extent / 2, _reach(spacing), _REACH_IN_SCALES * lengths[number])
        # Between holes, lags much under the drill spacing hold too few pairs.
        steep = abs(axes[number, 2]) > 0.5
        closest = spacing.along if steep else spacing.across / 2
        width = max(reach / _LAGS, closest)
        count = int(np.clip(round(reach / width), _FEWEST_AXIS_LAGS, _LAGS))
        narrowing = np.minimum(np.array(lengths)[others] / lengths[number], 1)
        across, above = np.degrees(np.arctan(np.tan(np.radians(_TOLERANCE)) * narrowing))
        orientation = angles_from_axes(axes[number], axes[others[0]])
        directions.append(Direction(name, _even_lags(width, count), orientation, (float(across), float(above))))
    return directions


def _reach(spacing: Spacing) -> float:
    """Return the longest lag worth having.

    It is nearly half the field, or less where that is so densely drilled that longer lags could not affect a block.
    """
    diagonal = float(np.linalg.norm(spacing.extent))
    reach = min(diagonal / 2.5, 15 * spacing.sparse)
    return max(reach, 2 * spacing.along)


def _even_lags(width: float, count: int) -> Floats:
    """Return the edges of `count` lags centred on multiples of the width, after a half lag from zero."""
    return np.concatenate([[0], (np.arange(count + 1) + 0.5) * width])


def all_round(spacing: Spacing) -> Direction:
    """Return the direction that takes pairs whichever way they lie, to a few times the drill spacing."""
    reach = min(_reach(spacing), 6 * spacing.sparse)
    return Direction("Omnidirectional", _even_lags(reach / _LAGS, _LAGS))


def chosen(
    settings: VariogramSettings, coordinates: Floats, spacing: Spacing, angles: Triple, scale: Triple
) -> list[Direction]:
    """Return the directions that the settings ask for, with whatever they leave open proposed.

    `angles` and `scale` are the orientation of the model and a length along each of its axes.
    """
    level_reach = min(_reach(spacing), _REACH_IN_SCALES * max(scale))
    level_edges = _even_lags(max(level_reach / _LAGS, spacing.across / 2), _LAGS)
    band = proposed_bandwidth(spacing)
    match settings.directions:
        case "axes":
            axes = along_axes(coordinates, spacing, angles, scale)
            proposed = [replace(direction, bandwidths=(band, band)) for direction in axes]
        case "omnidirectional":
            proposed = [Direction("Omnidirectional", level_edges)]
        case "horizontal-vertical":
            thickness = max(2 * spacing.along, spacing.sparse_vertical)
            proposed = [Direction("Horizontal", level_edges, bandwidths=(_ANY_WIDTH, thickness))]
            if not spacing.planar:
                steep_reach = min(spacing.extent[2] / 2, _REACH_IN_SCALES * min(scale))
                steep_edges = _even_lags(max(steep_reach / _LAGS, spacing.along), _LAGS)
                proposed.append(Direction("Vertical", steep_edges, (0, -90, 0), (_TOLERANCE, _TOLERANCE), (band, band)))
    return [_adjusted(direction, settings) for direction in proposed]


def proposed_bandwidth(spacing: Spacing) -> float:
    """Return three times the spacing of the holes where they are sparse, to two significant figures."""
    return float(f"{3 * spacing.sparse:.2g}")


def in_plane(first: Floats, second: Floats, reach: float, thickness: float, count: int = 18) -> list[Direction]:
    """Return directions over a half turn from one unit axis towards another at right angles, for a map.

    `thickness` is how far a pair may lie off the plane.
    """
    edges = np.linspace(0, reach, _MAP_LAGS + 1)
    tolerances = (180 / count, _TOLERANCE)
    directions = []
    for turn in np.pi * np.arange(count) / count:
        ahead = np.cos(turn) * first + np.sin(turn) * second
        aside = np.cos(turn) * second - np.sin(turn) * first
        directions.append(Direction("", edges, angles_from_axes(ahead, aside), tolerances, (_ANY_WIDTH, thickness)))
    return directions


def _adjusted(direction: Direction, settings: VariogramSettings) -> Direction:
    """Return a proposed direction with the lags, tolerance and bandwidth that the settings give.

    A direction steeper than 45 degrees takes the down-hole lag in place of the lag.
    """
    steep = abs(axes_from_angles(direction.angles)[0, 2]) > np.sqrt(0.5)
    given_width = settings.down_hole_lag if steep else settings.lag
    width = given_width or 2 * direction.edges[1]
    count = settings.lags or len(direction.edges) - 2
    return replace(
        direction,
        edges=_even_lags(width, count),
        tolerances=_overridden(direction.tolerances, settings.tolerance, _ANY_ANGLE),
        bandwidths=_overridden(direction.bandwidths, settings.bandwidth, _ANY_WIDTH),
    )


def _overridden(limits: tuple[float, float], given: float | None, unlimited: float) -> tuple[float, float]:
    """Return two limits with the given one, if any, in place of each that excludes anything."""
    across, above = (given if given and limit != unlimited else limit for limit in limits)
    return across, above
