"""Directions and lags proposed from the spacing of the samples."""

import numpy as np

from geocore.arrays import Floats, Triple
from geocore.data.spacing import Spacing
from geocore.variography.angles import angles_from_axes, axes_from_angles
from geocore.variography.experimental import Direction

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


def along_axes(
    coordinates: Floats, spacing: Spacing, angles: Triple, lengths: Triple, lag: float | None = None
) -> list[Direction]:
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
        width = lag or max(reach / _LAGS, closest)
        narrowing = np.minimum(np.array(lengths)[others] / lengths[number], 1)
        across, above = np.degrees(np.arctan(np.tan(np.radians(22.5)) * narrowing))
        directions.append(
            Direction(
                name,
                _even_lags(width, _LAGS if lag else int(np.clip(round(reach / width), 6, _LAGS))),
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
