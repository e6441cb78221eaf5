"""A model as text, for a report or for GSLIB."""

from collections.abc import Sequence

import numpy as np

from geocore.arrays import Floats, Triple
from geocore.errors import InputError
from geocore.variography.angles import axes_from_angles, azimuth_and_plunge
from geocore.variography.model import Coregionalisation

_GSLIB_TYPES = {"spherical": 1, "exponential": 2, "gaussian": 3}


def bearing_in_words(axis: Floats) -> str:
    """Return a unit axis as its plunge and azimuth, such as "20° towards 030°", or as "vertical"."""
    azimuth, plunge = map(round, azimuth_and_plunge(axis))
    if plunge == 90:
        return "vertical"
    azimuth %= 360 if plunge else 180  # a level axis has two azimuths, and the smaller is given
    return f"{plunge}° towards {azimuth:03}°"


def axes_in_words(angles: Triple) -> str:
    """Return the three axes of GSLIB angles, each as its plunge and azimuth, which no convention can confuse."""
    pairs = zip(("major", "semi-major", "minor"), axes_from_angles(angles), strict=True)
    return ", ".join(f"{name} {bearing_in_words(axis)}" for name, axis in pairs)


def for_a_report(model: Coregionalisation, names: Sequence[str], unit: str) -> str:
    """Return each structure's shape, ranges, angles and sill matrix as text for a fixed-width font.

    `names` are those of the factors, and `unit` is that of length.
    """
    width = max(8, *map(len, names))
    header = " " * (width + 3) + "".join(f" {name:>{width}}" for name in names)
    lines = []
    for number, structure in enumerate(model.structures, start=1):
        title = f"{number}. {structure.shape.title()}"
        if structure.shape == "nugget":
            lines.append(title)
        else:
            ranges = " × ".join(f"{length:.4g}" for length in structure.ranges)
            angles = ", ".join(f"{angle:z.1f}" for angle in structure.angles)
            lines.append(f"{title}, practical ranges {ranges} {unit}")
            lines.append(f"   GSLIB angles {angles}: {axes_in_words(structure.angles)}")
        lines.append(header)
        for name, row in zip(names, structure.sills, strict=True):
            sills = "".join(f" {sill:z{width}.4f}" for sill in row)
            lines.append(f"   {name:<{width}}{sills}")
    return "\n".join(lines)


def for_gslib(model: Coregionalisation) -> str:
    """Return the model as the lines of COKB3D's parameter file. A cubic structure raises `InputError`."""
    structures = [structure for structure in model.structures if structure.shape != "nugget"]
    if any(structure.shape not in _GSLIB_TYPES for structure in structures):
        raise InputError("GSLIB has no cubic structure. Change its type to write the model for GSLIB.")
    rows = []
    for i, j in zip(*np.triu_indices(model.variables), strict=True):
        rows.append((f"{i + 1} {j + 1}", "semivariogram for i and j"))
        rows.append((f"{len(structures)} {model.nugget[i, j]:z.6f}", "nst, nugget effect"))
        for structure in structures:
            code = _GSLIB_TYPES[structure.shape]
            angles = " ".join(f"{angle:z.2f}" for angle in structure.angles)
            ranges = " ".join(f"{length:.6g}" for length in structure.ranges)
            rows.append((f"{code} {structure.sills[i, j]:z.6f} {angles}", "it, cc, ang1, ang2, ang3"))
            rows.append((ranges, "a_hmax, a_hmin, a_vert"))
    return "\n".join(f"{values:<40} - {meaning}" for values, meaning in rows)
