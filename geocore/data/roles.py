"""What an imported table is for, and what in it could be a variable or a rock type."""

import re
from dataclasses import dataclass
from typing import Literal

from geocore.data import columns
from geocore.data.lattice import aligned_sizes
from geocore.data.reader import Reader
from geocore.errors import InputError
from geocore.io.numbers import numeric_share
from geocore.io.sources import File
from geocore.io.table import Table

Purpose = Literal["points", "collar", "survey", "intervals", "blocks", "places", "topography", "wireframe"]

# The columns that each kind of table can use; those it cannot do without come first.
ROLES: dict[Purpose | None, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "points": (("x", "y"), ("z", "hole")),
    "collar": (("hole", "x", "y"), ("z", "depth", "azimuth", "dip")),
    "survey": (("hole", "depth", "azimuth", "dip"), ()),
    "intervals": (("hole", "from", "to"), ("azimuth", "dip")),
    "blocks": ((), ("x", "y", "z", "dx", "dy", "dz")),
    "places": (("x", "y"), ("z",)),
}
_MOST_CODES = 200
_IDENTIFIER = re.compile(r"id|(sample?|samp)(id|no|number)|identificationnumber|amostra|muestra|lote|column\d+")


def guess_purpose(table: Table, beside_intervals: bool) -> Purpose:
    def has(*roles: str) -> bool:
        return all(columns.recognise(role, table.columns) for role in roles)

    if has("hole", "from", "to"):
        return "intervals"
    if has("hole", "x", "y"):
        names, _ = table.distinct(columns.recognise("hole", table.columns)[0])
        is_collar = len(names) > len(table) / 2 and (beside_intervals or has("depth"))
        return "collar" if is_collar else "points"
    if has("hole", "dip"):
        return "survey"
    indexed = all(columns.named(name, table.columns) for name in "ijk")
    return "blocks" if has("dx", "dy") or indexed or _fills_a_grid(table) else "points"


def _fills_a_grid(table: Table) -> bool:
    try:
        centres = Reader(table, File(path=""), ()).coordinates()
    except InputError:
        return False
    if (centres != centres).any() or (sizes := aligned_sizes(centres)) is None or (sizes != sizes).any():
        return False
    return bool(len(centres) > 0.05 * ((centres.max(axis=0) - centres.min(axis=0)) / sizes + 1).prod())


@dataclass(frozen=True)
class Offer:
    """What a recipe could take from some tables."""

    variables: dict[str, str]  # each with the unit that its header gives
    codes: list[str]
    sources: dict[str, str]  # the column of each variable

    def variable(self, name: str) -> str | None:
        """The variable on offer that a recipe means by a name."""
        meant = columns.named(name, self.sources.values())
        return next((own for own, source in self.sources.items() if source in meant), None)

    def recognised(self, role: str) -> str | None:
        names = self.codes if role == "rock" else self.variables
        return next(iter(columns.recognise(role, names)), None)


def offer(readers: list[Reader]) -> Offer:
    variables, codes, sources = {}, [], {}
    for reader in readers:
        table, used = reader.table, set()
        for role in ("hole", "x", "y", "z", "from", "to", "depth", "azimuth", "dip", "dx", "dy", "dz"):
            try:
                # With no depth from, a column called A is a variable, and not the Spanish for 'to'.
                used.add(reader.column(role) if role != "to" or reader.column("from") else None)
            except InputError:
                used.update(columns.recognise(role, table.columns))
        for column in table.columns:
            if column in used or _IDENTIFIER.fullmatch(columns.plain(column)):
                continue
            if numeric_share(table, column) > 0.02:
                name = columns.short_name(column, table.columns)
                variables[name], sources[name] = reader.unit(column), column
            cells = table.distinct(column)[0].to_pylist()
            if (
                len(cells) <= _MOST_CODES
                and any(cells)
                and not any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", cell) for cell in cells)
            ):
                codes.append(column)
    return Offer(variables, list(dict.fromkeys(codes)), sources)
