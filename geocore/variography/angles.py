"""Angle conventions, in degrees, with x east, y north and z up."""

import numpy as np

from geocore.arrays import Floats, Triple, triple
from geocore.data.grid import grid_axes


def axes_from_angles(angles: Triple) -> Floats:
    """Return the major, semi-major and minor axes, as unit rows, from GSLIB angles.

    The first angle is the major axis's azimuth, clockwise from north; a negative second points it down;
    a positive third lowers the right side, looking along it.
    """
    right, ahead, up = grid_axes(angles)
    return np.array([ahead, -right, up])


def angles_from_axes(major: Floats, semi_major: Floats) -> Triple:
    """Return the GSLIB angles of an ellipsoid, from unit vectors along two of its axes.

    An axis has no sense, so the azimuth is under 180 and the roll within 90.
    """
    if np.arctan2(major[0], major[1]) % (2 * np.pi) >= np.pi:
        major = -major
    azimuth = np.degrees(np.arctan2(major[0], major[1])) % 360
    rise = np.degrees(np.arcsin(np.clip(major[2], -1, 1)))
    _, left, up = axes_from_angles((azimuth, rise, 0))
    roll = np.degrees(np.arctan2(semi_major @ up, semi_major @ left))
    return triple((azimuth, rise, (roll + 90) % 180 - 90))


def angles_from_dip(dip_azimuth: float, dip: float, pitch: float) -> Triple:
    """Return the GSLIB angles of a dip azimuth, dip and pitch (Leapfrog; Datamine 3-1-3)."""
    dip, pitch = np.radians([dip, pitch])
    off_strike = np.degrees(np.arctan2(np.sin(pitch) * np.cos(dip), np.cos(pitch)))
    azimuth = dip_azimuth + 90 + off_strike
    rise = np.degrees(np.arcsin(np.sin(pitch) * np.sin(dip)))
    roll = np.degrees(np.arctan2(-np.cos(pitch) * np.sin(dip), np.cos(dip)))
    return triple(((azimuth + 180) % 360 - 180, rise, roll))


def azimuth_and_plunge(axis: Floats) -> tuple[float, float]:
    """Return the azimuth of a unit axis's lower end, and how far it points below the horizontal."""
    east, north, up = -axis if axis[2] > 1e-9 else axis
    azimuth = np.degrees(np.arctan2(east, north)) % 360
    rise = np.degrees(np.arcsin(max(up, -1)))
    return float(azimuth), abs(float(rise))


def dip_from_angles(angles: Triple) -> Triple:
    """Return the dip azimuth, dip and pitch: the inverse of `angles_from_dip`, up to the senses of the axes."""
    major, _, pole = axes_from_angles(angles)
    pole = pole * np.copysign(1, pole[2])
    tilted = pole[2] < 1 - 1e-12
    # A level plane has no dip azimuth of its own, so it takes the one that puts the major axis on strike.
    dip_azimuth = np.degrees(np.arctan2(pole[0], pole[1])) % 360 if tilted else (angles[0] - 90) % 360
    dip = np.degrees(np.arccos(min(pole[2], 1)))
    strike = axes_from_angles(angles_from_dip(dip_azimuth, dip, 0))[0]
    up_dip = axes_from_angles(angles_from_dip(dip_azimuth, dip, 90))[0]
    pitch = np.degrees(np.arctan2(major @ up_dip, major @ strike))
    return triple((dip_azimuth, dip, np.round(pitch, 9) % 180))
