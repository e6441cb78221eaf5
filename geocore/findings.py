"""What the user must be told about their data or a result, short of an error."""

from dataclasses import dataclass

from geocore.errors import listing
from geocore.storable import storable


@storable
@dataclass(frozen=True)
class Finding:
    """Something noticed, and what was done about it."""

    message: str
    table: str = ""
    rows: tuple[int, ...] = ()  # as numbered in the user's file
    warning: bool = True  # otherwise a note, which needs no attention

    def __str__(self) -> str:
        return f"{place(self.table, self.rows)}: {self.message}" if self.table else self.message


def place(table: str, rows: tuple[int, ...]) -> str:
    """'assay.csv, rows 4 and 9'."""
    if not rows:
        return table
    return f"{table}, {'row' if len(rows) == 1 else 'rows'} {listing(rows)}"
