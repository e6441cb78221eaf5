"""Positions down drillholes, by minimum curvature."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats, Integers


@dataclass(frozen=True)
class Stations:
    """Survey readings in order of hole, then of depth. Every hole has at least one."""

    holes: Integers
    depths: Floats
    azimuths: Floats  # degrees clockwise from north
    plunges: Floats  # degrees below the horizontal


def desurvey(collars: Floats, stations: Stations, holes: Integers, depths: Floats) -> Floats:
    """Return the (places, 3) coordinates at each depth of each hole, by minimum curvature.

    `collars` is (holes, 3); `holes` and `depths` have one entry a place. A hole follows a circular arc from one
    station to the next, and runs straight above its first station and below its last.
    """
    azimuths = np.radians(stations.azimuths)
    plunges = np.radians(stations.plunges)
    level = np.where(np.abs(stations.plunges) == 90, 0, np.cos(plunges))  # a vertical hole is exactly so
    tangents = np.column_stack([np.sin(azimuths) * level, np.cos(azimuths) * level, -np.sin(plunges)])
    count = len(tangents)
    is_first = np.diff(stations.holes, prepend=-1) != 0
    is_last = np.append(is_first[1:], True)
    following = np.where(is_last, np.arange(count), np.arange(count) + 1)
    lengths = stations.depths[following] - stations.depths

    legs = _along_arc(tangents, tangents[following], lengths, lengths)
    first = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    travelled = np.cumsum(legs, axis=0) - legs
    from_collar = travelled - travelled[first] + tangents[first] * stations.depths[first, None]

    # Complex numbers sort by their real part and then their imaginary one: by hole and then by depth.
    station = np.searchsorted(stations.holes + 1j * stations.depths, holes + 1j * depths, side="right") - 1
    station = np.maximum(station, np.searchsorted(stations.holes, holes))
    distances = depths - stations.depths[station]
    ahead = np.where(distances < 0, station, following[station])
    from_station = _along_arc(tangents[station], tangents[ahead], lengths[station], distances)
    return collars[holes] + from_collar[station] + from_station


def _along_arc(start: Floats, end: Floats, lengths: Floats, distances: Floats) -> Floats:
    """Return the (arcs, 3) moves over `distances` of arcs that turn from one unit tangent to another in `lengths`."""
    cosine = np.sum(start * end, axis=1)
    inward = end - cosine[:, None] * start
    sine = np.linalg.norm(inward, axis=1)
    curved = (sine > 1e-9) & (lengths > 0)
    turned = np.where(curved, np.arctan2(sine, cosine) * distances / np.where(curved, lengths, 1), 0)
    # These are sin(t) / t and (1 - cos(t)) / t, written so as to hold where the hole is straight.
    forward = np.sinc(turned / np.pi)
    sideways = turned / 2 * np.sinc(turned / (2 * np.pi)) ** 2 / np.where(curved, sine, 1)
    return distances[:, None] * (forward[:, None] * start + sideways[:, None] * inward)
