"""Angle conventions, in degrees, with x east, y north and z up."""

import numpy as np

from geocore.arrays import Floats, Triple, triple
from geocore.data.grid import grid_axes


def axes_from_angles(angles: Triple) -> Floats:
    """The major, semi-major and minor axes, as rows, from GSLIB angles.

    The first angle is the major axis's azimuth, clockwise from north; a negative second points it down;
    a positive third lowers the right side, looking along it.
    """
    right, ahead, up = grid_axes(angles)
    return np.array([ahead, -right, up])


def angles_from_axes(major: Floats, semi_major: Floats) -> Triple:
    """GSLIB angles of an ellipsoid. An axis has no sense, so the azimuth is under 180 and the roll within 90."""
    if np.arctan2(major[0], major[1]) % (2 * np.pi) >= np.pi:
        major = -major
    azimuth = np.degrees(np.arctan2(major[0], major[1])) % 360
    rise = np.degrees(np.arcsin(np.clip(major[2], -1, 1)))
    _, left, up = axes_from_angles((azimuth, rise, 0))
    roll = np.degrees(np.arctan2(semi_major @ up, semi_major @ left))
    return triple((azimuth, rise, (roll + 90) % 180 - 90))


def angles_from_dip(dip_azimuth: float, dip: float, pitch: float) -> Triple:
    """GSLIB angles from dip azimuth, dip and pitch (Leapfrog; Datamine 3-1-3)."""
    dip, pitch = np.radians([dip, pitch])
    azimuth = dip_azimuth + 90 + np.degrees(np.arctan2(np.sin(pitch) * np.cos(dip), np.cos(pitch)))
    rise = np.degrees(np.arcsin(np.sin(pitch) * np.sin(dip)))
    roll = np.degrees(np.arctan2(-np.cos(pitch) * np.sin(dip), np.cos(dip)))
    return triple(((azimuth + 180) % 360 - 180, rise, roll))


def azimuth_and_plunge(axis: Floats) -> tuple[float, float]:
    """The bearing of an axis's lower end, and how far it points below the horizontal."""
    east, north, up = -axis if axis[2] > 1e-9 else axis
    return float(np.degrees(np.arctan2(east, north)) % 360), abs(float(np.degrees(np.arcsin(max(up, -1)))))


def dip_from_angles(angles: Triple) -> Triple:
    """Dip azimuth, dip and pitch: the inverse of `angles_from_dip`, up to the senses of the axes."""
    major, _, pole = axes_from_angles(angles)
    pole = pole * np.copysign(1, pole[2])
    dip_azimuth = np.degrees(np.arctan2(pole[0], pole[1])) % 360 if pole[2] < 1 - 1e-12 else (angles[0] - 90) % 360
    dip = np.degrees(np.arccos(min(pole[2], 1)))
    strike, up_dip = (axes_from_angles(angles_from_dip(dip_azimuth, dip, pitch))[0] for pitch in (0, 90))
    return triple((dip_azimuth, dip, np.round(np.degrees(np.arctan2(major @ up_dip, major @ strike)), 9) % 180))
