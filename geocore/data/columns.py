"""Recognising columns by their usual names, in English, Spanish and Portuguese."""

import re
import unicodedata
from collections.abc import Iterable

from geocore.io.units import split_unit

MEANINGS = {
    "hole": "Hole name",
    "x": "Easting (x)",
    "y": "Northing (y)",
    "z": "Elevation (z)",
    "from": "From depth",
    "to": "To depth",
    "depth": "Depth",
    "length": "Sample length",
    "azimuth": "Azimuth",
    "dip": "Dip",
    **{f"d{axis}": f"Block size in {axis}" for axis in "xyz"},
}

# Each role's patterns go from the surest to the least sure. They see names with only letters and digits.
_AFFIX = "(collar|coord|coordenada|utm|mid|centroid|centre|center|cent?|world|local|location|loc|pos|c|pt|point)"
_PATTERNS = {
    "hole": (
        "(drill|bore|d|b)?(hole|h)(id|name|number|no|num|nr|code)|(drill|bore)?hole|dh|ddh",
        "(id|nome|nombre|cod|codigo|n|no)?(d[eo]l?)?(furo|sondaje|sondeo|sondagem|sondage|pozo|taladro|barreno)(id|no)?",
        "well(id|name)?|collar(id)?|site(id)?",
    ),
    "x": (f"{_AFFIX}?x{_AFFIX}?", ".*easting.*", f"{_AFFIX}?(east|este|leste){_AFFIX}?|xlocation.*|{_AFFIX}e"),
    "y": (f"{_AFFIX}?y{_AFFIX}?", ".*northing.*", f"{_AFFIX}?(north|norte){_AFFIX}?|ylocation.*|{_AFFIX}n"),
    "z": (
        f"{_AFFIX}?z{_AFFIX}?",
        f"{_AFFIX}?(m?rl|elev|elevation|elevacion|elevacao|cota|altitude?|altura|height){_AFFIX}?|zlocation.*",
        ".*elevation.*|(mga|ahd|orig|nat|grid).*rl",
    ),
    "from": ("(depth|samp|sample|geol|m|prof)?(from|desde|de)(depth)?", "(start|top|inicio)(depth)?|depth(start|top)"),
    "to": (
        "(depth|samp|sample|geol|m|prof)?(to|hasta|ate|para)(depth)?",
        "(end|bottom|base|fim|fin)(depth)?|depth(end|bottom)|a",
    ),
    "depth": (
        "at|(max|total|final|hole|eoh|survey|measured)?(depth|prof|profundidad|profundidade)(max|total|final)?",
        "eoh|td|md|distance|distancia|(hole|total)?length|largo|comprimento",
    ),
    "length": ("(sample|samp|interval|int|core|composite|comp|assay)?(length|len)|largo|comprimento|longitud",),
    "azimuth": (
        "(collar|true|grid|utm)?(az|azi|azm|azim|azimuth?|azimute|acimut|brg|bearing|rumbo)",
        ".*azimuth.*|(hole)?direction",
    ),
    "dip": (
        "(collar|hole)?(dip|dipangle|inc|incl|inclination|inclinacion|inclinacao|mergulho|buzamiento|manteo|plunge)",
    ),
    **{
        f"d{axis}": (f"d{axis}|{axis}(inc|size|siz|dim|len|length)|(size|dim|len|tam|tamanh?o)({axis}|{word})",)
        for axis, word in zip("xyz", ("east", "north", "rl"), strict=True)
    },
    "rock": (
        "(rock|lith|litho|lithology|lito|litologia|roca|rocha)(type|code|tipo|final|1)?",
        "facies(code)?|domain|dominio|geology|geologia|code",
    ),
    "density": ("(bulk|dry)?(density|densidad|densidade|dens)|sg|i?s?bd",),
    "weight": ("(declustering|declus)?(weight|wt|wgt)|peso",),
}
_MICROMINE_SIZE = re.compile(r"^_(x|y|z|east|north|rl)$", re.IGNORECASE)


def plain(name: str) -> str:
    """Return a name as lower-case letters and digits, with no accents."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def recognise(role: str, columns: Iterable[str]) -> list[str]:
    """Return the columns that best suit a role. More than one means that the table leaves it open."""
    names = {}
    for column in columns:
        bare, _ = _bare(_MICROMINE_SIZE.sub(r"size\1", column))
        names[column] = plain(bare)
    for pattern in _PATTERNS[role]:
        if matches := [column for column, name in names.items() if re.fullmatch(pattern, name)]:
            return matches
    return []


def named(name: str, columns: Iterable[str]) -> list[str]:
    """Return the columns that a name means: itself, or else in any letter case, or else with or without a unit."""
    columns = list(columns)
    bare, unit = split_unit(name)

    def same_but_for_unit(column: str) -> bool:
        column_bare, column_unit = _bare(column)
        units_agree = unit == column_unit or not unit or not column_unit
        return plain(column_bare) == plain(bare) != "" and units_agree

    exact = [column for column in columns if re.fullmatch(rf"{re.escape(name)}( #\d+)?", column)]
    any_case = [column for column in columns if column.casefold() == name.casefold()]
    near = [column for column in columns if same_but_for_unit(column)]
    near_in_same_case = [column for column in near if _bare(column)[0] == bare]  # Co is not CO
    return exact or any_case or near_in_same_case or near


def _bare(column: str) -> tuple[str, str]:
    """Return a column's name and unit, without the number that tells repeats apart."""
    return split_unit(re.sub(r" #\d+$", "", column))


def short_name(column: str, columns: Iterable[str]) -> str:
    """Return a column's name without its unit if that still tells it from the others, and otherwise in full."""
    bare = split_unit(column)[0]
    return bare if named(bare, columns) == [column] else column
