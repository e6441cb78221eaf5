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
    """The place at each depth of each hole.

    A hole follows a circular arc from one station to the next, and runs straight above its first station
    and below its last.
    """
    azimuths, plunges = np.radians(stations.azimuths), np.radians(stations.plunges)
    level = np.where(np.abs(stations.plunges) == 90, 0, np.cos(plunges))  # a vertical hole is exactly so
    tangents = np.column_stack([np.sin(azimuths) * level, np.cos(azimuths) * level, -np.sin(plunges)])
    count = len(tangents)
    is_first = np.diff(stations.holes, prepend=-1) != 0
    following = np.where(np.append(is_first[1:], True), np.arange(count), np.arange(count) + 1)
    lengths = stations.depths[following] - stations.depths

    legs = _along_arc(tangents, tangents[following], lengths, lengths)
    first = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    travelled = np.cumsum(legs, axis=0) - legs
    places = travelled - travelled[first] + tangents[first] * stations.depths[first, None]

    # Complex numbers sort by their real part and then their imaginary one: by hole and then by depth.
    station = np.searchsorted(stations.holes + 1j * stations.depths, holes + 1j * depths, side="right") - 1
    station = np.maximum(station, np.searchsorted(stations.holes, holes))
    distances = depths - stations.depths[station]
    ahead = np.where(distances < 0, station, following[station])
    return (
        collars[holes] + places[station] + _along_arc(tangents[station], tangents[ahead], lengths[station], distances)
    )


def _along_arc(start: Floats, end: Floats, lengths: Floats, distances: Floats) -> Floats:
    """The move over `distances` of an arc that turns from one unit tangent to another in `lengths`."""
    cosine = np.sum(start * end, axis=1)
    inward = end - cosine[:, None] * start
    sine = np.linalg.norm(inward, axis=1)
    curved = (sine > 1e-9) & (lengths > 0)
    turned = np.where(curved, np.arctan2(sine, cosine) * distances / np.where(curved, lengths, 1), 0)
    forward = np.sinc(turned / np.pi)
    sideways = turned / 2 * np.sinc(turned / (2 * np.pi)) ** 2 / np.where(curved, sine, 1)
    return distances[:, None] * (forward[:, None] * start + sideways[:, None] * inward)
