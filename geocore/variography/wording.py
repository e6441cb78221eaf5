"""A model as text, for a report or for GSLIB."""

from collections.abc import Sequence

import numpy as np

from geocore.arrays import Floats, Triple
from geocore.errors import InputError
from geocore.variography.angles import axes_from_angles, azimuth_and_plunge
from geocore.variography.model import Coregionalisation

_GSLIB_TYPES = {"spherical": 1, "exponential": 2, "gaussian": 3}


def bearing_in_words(axis: Floats) -> str:
    """A level axis has two azimuths, and the smaller is given."""
    azimuth, plunge = map(round, azimuth_and_plunge(axis))
    return "vertical" if plunge == 90 else f"{plunge}° towards {azimuth % (360 if plunge else 180):03}°"


def axes_in_words(angles: Triple) -> str:
    """Each as its plunge and azimuth, which no convention can confuse."""
    pairs = zip(("major", "semi-major", "minor"), axes_from_angles(angles), strict=True)
    return ", ".join(f"{name} {bearing_in_words(axis)}" for name, axis in pairs)


def for_a_report(model: Coregionalisation, names: Sequence[str], unit: str) -> str:
    lines, width = [], max(8, *map(len, names))
    for number, own in enumerate(model.structures, start=1):
        lines.append(f"{number}. {own.shape.title()}")
        if own.shape != "nugget":
            lines[-1] += f", practical ranges {' × '.join(f'{length:.4g}' for length in own.ranges)} {unit}"
            lines.append(
                f"   GSLIB angles {', '.join(f'{angle:z.1f}' for angle in own.angles)}: {axes_in_words(own.angles)}"
            )
        lines.append(" " * (width + 3) + "".join(f" {name:>{width}}" for name in names))
        for name, row in zip(names, own.sills, strict=True):
            lines.append(f"   {name:<{width}}" + "".join(f" {sill:z{width}.4f}" for sill in row))
    return "\n".join(lines)


def for_gslib(model: Coregionalisation) -> str:
    """As in the parameter file of COKB3D."""
    structures = [own for own in model.structures if own.shape != "nugget"]
    if any(own.shape not in _GSLIB_TYPES for own in structures):
        raise InputError("GSLIB has no cubic structure. Change its type to write the model for GSLIB.")
    rows = []
    for i, j in zip(*np.triu_indices(model.variables), strict=True):
        rows += [
            (f"{i + 1} {j + 1}", "semivariogram for i and j"),
            (f"{len(structures)} {model.nugget[i, j]:z.6f}", "nst, nugget effect"),
        ]
        for own in structures:
            angles = " ".join(f"{angle:z.2f}" for angle in own.angles)
            rows.append((f"{_GSLIB_TYPES[own.shape]} {own.sills[i, j]:z.6f} {angles}", "it, cc, ang1, ang2, ang3"))
            rows.append((" ".join(f"{length:.6g}" for length in own.ranges), "a_hmax, a_hmin, a_vert"))
    return "\n".join(f"{values:<40} - {meaning}" for values, meaning in rows)
