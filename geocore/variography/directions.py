"""Directions and lags proposed from the spacing of the samples."""

from dataclasses import replace

import numpy as np

from geocore.arrays import Floats, Triple
from geocore.data.spacing import Spacing
from geocore.variography.angles import angles_from_axes, axes_from_angles
from geocore.variography.experimental import Direction
from geocore.variography.variogram_settings import VariogramSettings

_LAGS = 15
_LAG_GROWTH = 1.4
_AXIS_NAMES = ("Major", "Semi-major", "Minor")


def fan(spacing: Spacing) -> list[Direction]:
    """Directions all round, with lags that widen with distance, from which to find the anisotropy."""
    first, last = min(spacing.along, spacing.across / 2), _reach(spacing)
    steps = max(int(np.ceil(np.log(last / first) / np.log(_LAG_GROWTH))), 4)
    edges = np.concatenate([[0], np.geomspace(first / 2, last, steps + 3)])
    if spacing.planar:
        return [Direction(f"{azimuth}°", edges, (azimuth, 0, 0), (15, 90)) for azimuth in range(0, 180, 30)]
    # Bands are thin near the horizontal, where layering makes a few degrees matter.
    rings = {0: (180, 45, 3), 10: (360, 60, 6), 28: (360, 60, 11), 55: (360, 60, 15), 90: (1, 1, 22.5)}
    return [
        Direction(f"{azimuth}°/{dip}°", edges, (azimuth, -dip, 0), (22.5, thickness))
        for dip, (circle, step, thickness) in rings.items()
        for azimuth in range(0, circle, step)
    ]


def down_hole(spacing: Spacing, lag: float | None = None) -> Direction:
    return Direction("Down hole", _even_lags(lag or spacing.along, _LAGS), down_hole=True)


def along_axes(coordinates: Floats, spacing: Spacing, angles: Triple, lengths: Triple) -> list[Direction]:
    """One direction along each axis of an ellipsoid, with tolerances that are even once it is made a sphere."""
    axes = axes_from_angles(angles)
    directions = []
    for number, name in enumerate(_AXIS_NAMES):
        others = [other for other in range(3) if other != number]
        extent = np.ptp(coordinates @ axes[number])
        if extent < spacing.along:
            continue
        reach = min(extent / 2, _reach(spacing), 4 * lengths[number])
        # Between holes, lags much under the drill spacing hold too few pairs.
        closest = spacing.along if abs(axes[number, 2]) > 0.5 else spacing.across / 2
        width = max(reach / _LAGS, closest)
        narrowing = np.minimum(np.array(lengths)[others] / lengths[number], 1)
        across, above = np.degrees(np.arctan(np.tan(np.radians(22.5)) * narrowing))
        directions.append(
            Direction(
                name,
                _even_lags(width, int(np.clip(round(reach / width), 6, _LAGS))),
                angles_from_axes(axes[number], axes[others[0]]),
                (float(across), float(above)),
            )
        )
    return directions


def _reach(spacing: Spacing) -> float:
    """Half the field, or less where it is so densely drilled that longer lags could not affect a block."""
    return max(min(float(np.linalg.norm(spacing.extent)) / 2.5, 15 * spacing.sparse), 2 * spacing.along)


def _even_lags(width: float, count: int) -> Floats:
    """Lags centred on multiples of the width, after a half lag from zero."""
    return np.concatenate([[0], (np.arange(count + 1) + 0.5) * width])


def all_round(spacing: Spacing) -> Direction:
    """Omnidirectional, to a few times the drill spacing."""
    return Direction("Omnidirectional", _even_lags(min(_reach(spacing), 6 * spacing.sparse) / _LAGS, _LAGS))


def chosen(
    settings: VariogramSettings, coordinates: Floats, spacing: Spacing, angles: Triple, scale: Triple
) -> list[Direction]:
    """What the settings leave open is proposed. The lag that they give is not for steep directions."""
    level = _even_lags(max(min(_reach(spacing), 4 * max(scale)) / _LAGS, spacing.across / 2), _LAGS)
    band = proposed_bandwidth(spacing)
    match settings.directions:
        case "axes":
            found = [replace(own, bandwidths=(band, band)) for own in along_axes(coordinates, spacing, angles, scale)]
        case "omnidirectional":
            found = [Direction("Omnidirectional", level)]
        case "horizontal-vertical":
            found = [
                Direction(
                    "Horizontal", level, (0, 0, 0), (90, 90), (1e30, max(2 * spacing.along, spacing.sparse_vertical))
                )
            ]
            steep = _even_lags(max(min(spacing.extent[2] / 2, 4 * min(scale)) / _LAGS, spacing.along), _LAGS)
            found += [] if spacing.planar else [Direction("Vertical", steep, (0, -90, 0), (22.5, 22.5), (band, band))]
    return [_adjusted(direction, settings) for direction in found]


def proposed_bandwidth(spacing: Spacing) -> float:
    return float(f"{3 * spacing.sparse:.2g}")


def in_plane(first: Floats, second: Floats, reach: float, thickness: float, count: int = 18) -> list[Direction]:
    """A half turn from one axis towards another, for a map."""
    turns, edges = np.pi * np.arange(count) / count, np.linspace(0, reach, 13)
    axes = [
        (np.cos(turn) * first + np.sin(turn) * second, np.cos(turn) * second - np.sin(turn) * first) for turn in turns
    ]
    return [Direction("", edges, angles_from_axes(*own), (180 / count, 22.5), (1e30, thickness)) for own in axes]


def _adjusted(direction: Direction, settings: VariogramSettings) -> Direction:
    steep = abs(axes_from_angles(direction.angles)[0, 2]) > np.sqrt(0.5)
    width = (settings.down_hole_lag if steep else settings.lag) or 2 * direction.edges[1]
    tolerances = (own if own == 90 else settings.tolerance or own for own in direction.tolerances)
    bandwidths = (own if own == 1e30 else settings.bandwidth or own for own in direction.bandwidths)
    edges = _even_lags(width, settings.lags or len(direction.edges) - 2)
    return replace(direction, edges=edges, tolerances=(*tolerances,), bandwidths=(*bandwidths,))  # type: ignore[arg-type]
