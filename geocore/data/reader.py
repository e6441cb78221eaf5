"""Taking names, coordinates and variables from one table."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from geocore.arrays import Flags, Floats, Integers, Texts
from geocore.data import columns
from geocore.data.special_values import MISSING_WORDS, Cells, apply_rules, is_missing_code
from geocore.errors import Ambiguous, InputError, counted, dotted, file_hint, listing, suggestion
from geocore.findings import Choice, Finding, place
from geocore.io.numbers import Readings, bounds, decimal_mark
from geocore.io.sources import File, Key
from geocore.io.table import Table
from geocore.io.units import split_unit


class Reader:
    """Collects, in `findings`, what it noticed on the way."""

    def __init__(self, table: Table, file: File, key: Key, named: Mapping[str, str] | None = None) -> None:
        """`named` gives the column for a role, if this table has one so called."""
        self.table, self.key, self.findings = table, key, list(table.findings)
        self._file, self._named = file, named or {}

    def column(self, role: str) -> str | None:
        """The column that plays a role, or None."""
        own: dict[str, str] = {**self._file.columns}  # type: ignore[dict-item]
        name = own.get(role, self._named.get(role))
        if name == "":
            return None
        if name is not None and (role in own or self.has(name)):
            return self.called(name, (*self.key, "columns", role))
        found = columns.recognise(role, self.table.columns)
        if len(found) > 1 and not self._alike(found):
            question = f"{self.table.name} has more than one column that could be {_meaning(role)}."
            raise Ambiguous(question, (*self.key, "columns", role), tuple(found))
        return found[0] if found else None

    def required(self, role: str) -> str:
        if column := self.column(role):
            return column
        raise InputError(
            f"{self.table.name} has no column recognised as {_meaning(role)}. Its columns are "
            f"{listing(self.table.columns, 20)}. Choose one ({dotted((*self.key, 'columns', role))})."
            f"{file_hint((*self.key, 'columns', role))}"
        )

    def has(self, name: str) -> bool:
        return bool(columns.named(name, self.table.columns))

    def called(self, name: str, key: Key) -> str:
        """The column that a name at some key of the recipe means."""
        found = columns.named(name, self.table.columns)
        if not found:
            raise InputError(f"{self.table.name} has no column '{name}'. {suggestion(name, self.table.columns)}")
        if len(found) > 1 and not self._alike(found):
            raise InputError(
                f"{self.table.name} has more than one column that '{name}' could mean: {listing(found)}. "
                f"Rename one in the file, or give its full name ({dotted(key)})."
            )
        return found[0]

    def unit(self, column: str) -> str:
        return self.table.units.get(column) or split_unit(column)[1]

    def texts(self, role: str) -> Texts:
        return self.table.texts(self.required(role))

    def numbers(self, role: str) -> Floats:
        """Coordinates, depths or angles. NaN where a cell is empty or holds a missing code."""
        return self.measurements(self.required(role))

    def measurements(self, column: str) -> Floats:
        cells = self._cells(column)
        absent = (cells.texts == "") | np.isin(np.char.lower(cells.texts), list(MISSING_WORDS))
        if (unreadable := ~absent & (np.isnan(cells.numbers) | (cells.bounds != "")))[cells.which].any():
            rows = unreadable[cells.which]
            raise InputError(
                f"{place(self.table.name, self.table.rows[rows].tolist())}: {column} should be a number, but is "
                f"'{cells.texts[cells.which[rows][0]]}'. Correct the cell, or empty it."
            )
        # -99 is a fair coordinate, so a code must also lie outside the other values, and that one well outside.
        coded, numbers = is_missing_code(cells.numbers), cells.numbers
        others = numbers[~coded & ~np.isnan(numbers)]
        if len(others):
            margin = 2 * np.ptp(others) * ((numbers > -999) | (others.min() < 0))
            coded &= (np.abs(numbers) > 90) & ((numbers < others.min() - margin) | (numbers > 1e20))
        return np.where(coded & bool(len(others)), np.nan, numbers)[cells.which]

    def coordinates(self) -> Floats:
        """With no column for the elevation, it is zero."""
        east, north = self.numbers("x"), self.numbers("y")
        if elevation := self.column("z"):
            if columns.plain(split_unit(elevation)[0]) != "z":
                self.report(
                    f"Coordinates are from {self.column('x')}, {self.column('y')} and {elevation}.", warning=False
                )
            return np.column_stack([east, north, self.numbers("z")])
        if self.key[-1:] == ("collar",):
            self.report("No column of elevations was recognised, so every collar is at zero. Choose one if there is.")
        else:
            self.report("No column of elevations was recognised, so the data is two-dimensional.", warning=False)
        return np.column_stack([east, north, np.zeros(len(east))])

    def variable(self, name: str, rules: Mapping[str, str]) -> Floats:
        column = self.called(name, ("samples", "variables"))
        cells = self._cells(column)
        if np.isnan(cells.numbers).all():
            raise InputError(f"{self.table.name}: {column} holds no numbers, so it cannot be a variable. Leave it out.")
        readings = Readings.of(self.table.distinct(column)[0])
        as_decimal = np.fmin(np.abs(readings.with_point), np.abs(readings.with_comma))
        thousands = readings.doubtful & (np.abs(cells.numbers) > as_decimal)
        if thousands.any() and not self._file.decimal:
            at = int(np.argmax(thousands))
            mark = "." if cells.numbers[at] == readings.with_point[at] else ","
            self.report(
                f"{column} was read as having a thousands separator in {{rows}}: '{cells.texts[at]}' as "
                f"{cells.numbers[at]:g}. Check that it is not a decimal mark.",
                thousands[cells.which],
                Choice((*self.key, "decimal"), (".", ","), mark),
            )
        values, findings = apply_rules(cells, name, rules, self.table.name, self.table.rows)
        self.findings += findings
        return values

    def report(
        self, message: str, rows: Flags | Integers | None = None, choice: Choice | None = None, warning: bool = True
    ) -> None:
        """Add a finding, unless it is about rows and there are none. {rows} in the message is their count."""
        numbers = None if rows is None else np.unique(self.table.rows[rows])
        if numbers is None or len(numbers):
            message = message.replace("{rows}", counted(0 if numbers is None else len(numbers), "row"))
            self.findings.append(Finding(message, self.table.name, numbers, warning, choice))

    def _alike(self, names: list[str]) -> bool:
        return all(self.table.cells[name].equals(self.table.cells[names[0]]) for name in names[1:])

    @cached_property
    def _table_mark(self) -> str:
        return decimal_mark(self.table)

    def _cells(self, column: str) -> Cells:
        texts, which = self.table.distinct(column)
        readings, mark = Readings.of(texts), str(self._file.decimal or "")
        if not mark and readings.doubtful.any():
            marks = readings.marks
            first = int(np.argmax(readings.doubtful))
            mark = marks.pop() if len(marks) == 1 else "" if marks else self._table_mark
            # With no proof either way, 1.234 may be taken as it usually is, but 1,234 may not.
            if not mark and not readings.marks and not np.any(readings.with_point > readings.with_comma):
                mark = self.table.usual_decimal
            if not mark:
                raise Ambiguous(
                    f"{place(self.table.name, self.table.rows[which == first][:1].tolist())}: {column} is "
                    f"'{texts[first]}', which is {readings.with_point[first]:g} if the decimal mark is a point and "
                    f"{readings.with_comma[first]:g} if it is a comma. Which is it?",
                    (*self.key, "decimal"),
                    (".", ","),
                )
        return Cells(np.array(texts.to_pylist(), dtype=str), readings.values(mark), bounds(texts), which)


def _meaning(role: str) -> str:
    return f"the {columns.MEANINGS[role].lower()}"
