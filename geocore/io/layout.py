"""Finding the table on a sheet, among titles, units, notes, totals and whatever was pasted beside it."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from geocore.arrays import Flags, Integers
from geocore.errors import InputError, counted, listing
from geocore.findings import Finding, note, place
from geocore.io.numbers import Readings
from geocore.io.sheet import Sheet
from geocore.io.table import Table
from geocore.io.units import unit_named

BESIDE = "beside the table"

_ROWS_SEEN = 300
_SUMMARY = r"(?i)^((grand |sub-?)?tota(l|ls|les|is)|sum|suma|soma|mean|average|promedio|m[eé]dia)\s*:?$"
_SUBTOTAL = r"(?i)^((grand |sub-?)?total\b.*|.* total)$"
_STATISTIC = (
    r"(?i)^(m[ií]n(imum|imo)?|m[aá]x(imum|imo)?|avg|median|count|st(d|andard)?\.? ?dev(iation)?|std|variance)\W*$"
)
_LAST_ROWS = 12
# What laboratories and mining packages write under the header.
_ABOUT_COLUMNS = re.compile(r"(variable \w+|method|lod|[lu]?dl|(lower |upper )?detection( limit)?):?", re.IGNORECASE)
_RULE = re.compile(r"[-=_+ ]+")


def find_table(sheet: Sheet, name: str, usual_decimal: str, spaced: bool = False) -> Table:
    """In `spaced` text an empty cell leaves no trace."""
    filled = np.array([pc.not_equal(column, "").to_numpy() for column in sheet.columns], bool).T
    if not filled.any():
        raise InputError(f"{name} is empty. Choose a file with a row of column names and rows of data.")
    top = np.flatnonzero(filled.any(axis=1))[:_ROWS_SEEN]
    cells = np.array([column.take(top).to_pylist() for column in sheet.columns], dtype=object).T
    at = _header(cells, name)
    header, names = int(top[at]), cells[at].tolist()
    findings = [note("Read as a title, not as data.", name, top[:at] + 1)] if at else []

    kept = _own_columns(names, filled[header + 1 :])
    beside = [column for column in np.flatnonzero(filled[header:].any(axis=0)) if column not in kept]
    named = [column for column in kept if names[column]]
    rows = header + 1 + np.flatnonzero(filled[header + 1 :, named].any(axis=1))
    units: dict[int, str] = {}
    while len(rows) and _describes_columns(first := [sheet.columns[column][rows[0]].as_py() for column in kept]):
        units |= {column: unit for column, cell in zip(kept, first, strict=True) if (unit := unit_named(cell))}
        findings.append(note("Read as units or other facts about the columns, not as data.", name, rows[:1] + 1))
        rows = rows[1:]
    for message, matching in _rows_of_other_things(sheet, names, named, filled).items():
        if matching[rows].any():
            findings.append(Finding(f"Left out: {message}.", name, rows[matching[rows]] + 1))
            rows = rows[~matching[rows]]
    if not len(rows):
        raise InputError(f"{name} has column names but no rows of data. Check that the whole table was saved.")
    findings += _check_widths(sheet, filled, header, rows, named[-1], name, spaced)
    breaks = np.flatnonzero(~filled[rows[1:] - 1].any(axis=1)) + 1
    if len(breaks) == 1 and len(rows) - breaks[0] <= min(3, breaks[0] - 1):
        message = "Read as data, though an empty row parts this from the table. Remove it if it holds totals."
        findings.append(Finding(message, name, rows[breaks[0] :] + 1))
    if beside:
        numbers = listing(f"{column + 1} ({names[column]})" if names[column] else column + 1 for column in beside)
        findings.append(note(f"What lies {BESIDE}, in column {numbers}, was not read.", name))

    labels = labels_of([names[column] or f"Column {column + 1}" for column in kept])
    return Table(
        name,
        pa.table([sheet.columns[column].take(rows) for column in kept], names=labels),
        rows + 1,
        {label: units[column] for label, column in zip(labels, kept, strict=True) if column in units},
        tuple(findings),
        usual_decimal,
    )


def _header(cells: np.ndarray, name: str) -> int:
    """The row of words that names most of the columns in use; the last such, if a title does as well."""
    filled = cells != ""
    numeric = Readings.of(pa.array(cells.ravel(), pa.string())).numeric.reshape(cells.shape)
    in_use = filled.sum(axis=0) >= filled.sum(axis=0).max() / 2
    of_numbers = in_use & (2 * numeric.sum(axis=0) >= filled.sum(axis=0))
    numbers = numeric[:, of_numbers].sum(axis=1)
    is_data = (numbers > 0) & (3 * numbers >= filled[:, of_numbers].sum(axis=1))
    named = (filled & ~numeric)[:, in_use].sum(axis=1)
    if not is_data.any():
        return int(np.argmax(named))
    wide = 2 * filled[:, in_use].sum(axis=1) > in_use.sum()
    candidates = [row for row in np.flatnonzero(~is_data & wide) if not _describes_columns(cells[row].tolist())]
    # A line of a title may hold a number, but the header does not come after many rows of data.
    candidates = [row for row in candidates if (is_data & wide)[:row].sum() <= min(3, is_data[row:].sum() - 1)]
    if not candidates:
        raise InputError(f"{name} has no row of column names above its data. Add one, such as X, Y, Z, Grade.")
    return int(max(candidates, key=lambda row: (named[row], -is_data[:row].sum(), row)))


def _describes_columns(cells: list[str]) -> bool:
    """Units, methods, detection limits, or a rule drawn under the header. The first cell may be a label."""
    written = [cell for cell in cells if cell]
    if _ABOUT_COLUMNS.fullmatch(cells[0]) and len(cells) > 1 and not cells[1]:
        return True
    others = [cell for cell in written if not unit_named(cell) and not _RULE.fullmatch(cell)]
    if not written or Readings.of(pa.array(written, pa.string())).numeric.any():
        return False
    return 2 * len(others) <= len(written)


def _own_columns(names: list[str], filled: Flags) -> list[int]:
    """Empty columns part a sheet into blocks. The table is the fullest, with any that go row for row with it."""
    used = np.flatnonzero(filled.any(axis=0) | np.array([bool(name) for name in names]))
    blocks = [
        block
        for block in np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)
        if any(names[column] for column in block)
    ]
    main = max(blocks, key=lambda block: filled[:, block].sum())
    rows = filled[:, main].any(axis=1)
    own_names = {names[column] for column in main if names[column]}
    return [
        int(column)
        for block in blocks
        if block is main
        or (
            np.sum(filled[:, block].any(axis=1) != rows) <= rows.sum() / 10
            and own_names.isdisjoint(names[column] for column in block)
        )
        for column in block
    ]


def _rows_of_other_things(sheet: Sheet, names: list[str], named: list[int], filled: Flags) -> dict[str, Flags]:
    first = sheet.columns[named[0]]
    repeats = [pc.equal(sheet.columns[column], names[column]).to_numpy() for column in named]
    lone = (filled[:, named].sum(axis=1) == 1) & (len(named) > 2)
    return {
        "the column names again": np.all(repeats, axis=0),
        "totals or averages": _summaries([sheet.columns[column] for column in named[:3]]),
        "a note, or a row with a single cell": lone | pc.starts_with(first, "# ").to_numpy(),
    }


def _summaries(columns: list[pa.ChunkedArray]) -> Flags:
    """By each row's first filled cell. MIN may be a rock type and MAX a hole, but those come more than once."""
    labels = columns[0]
    for column in columns[1:]:
        labels = pc.if_else(pc.equal(labels, ""), column, labels)
    encoded = pc.dictionary_encode(labels.combine_chunks())
    which = encoded.indices.to_numpy()
    total, subtotal, statistic = (
        pc.match_substring_regex(encoded.dictionary, pattern).to_numpy(zero_copy_only=False)[which]
        for pattern in (_SUMMARY, _SUBTOTAL, _STATISTIC)
    )
    once, at_foot = np.bincount(which)[which] == 1, np.arange(len(which))[::-1] < _LAST_ROWS
    return total | (once & (subtotal | (statistic & at_foot)))


def _check_widths(
    sheet: Sheet, filled: Flags, header: int, rows: Integers, last: int, name: str, spaced: bool
) -> list[Finding]:
    """A stray separator moves every later value into the wrong column, and a lost one moves them back."""
    width = sheet.widths[header]
    long = rows[filled[rows, width : width + 1].any(axis=1)] if width == last + 1 else rows[:0]
    regular, wider = rows[sheet.widths[rows] == width], rows[sheet.widths[rows] > width]
    if len(regular) > len(wider) and 2 * filled[regular, width - 1].sum() < len(regular):
        # Where the last column is mostly empty, a stray separator pushes a value into it and nothing past it.
        long = np.union1d(long, wider[filled[wider, width - 1] & ~filled[wider, width:].any(axis=1)])
    if len(long):
        raise InputError(
            f"{place(name, (long + 1).tolist())}: there are more cells than the {counted(width, 'column name')}, "
            "so values may be in the wrong columns. Put quotes round any cell that holds the separator, "
            "or name the extra column."
        )
    short = rows[sheet.widths[rows] <= last]
    if spaced and len(short):
        raise InputError(
            f"{place(name, (short + 1).tolist())}: there are fewer values than the {counted(last + 1, 'column name')}, "
            "and with spaces between them it is not known which is lacking. Write a code such as -999 in each gap "
            "and take the spaces out of the names, or save the table as CSV."
        )
    message = "There are fewer cells than column names. The last columns were read as empty."
    return [Finding(message, name, short + 1)] if len(short) else []


def labels_of(names: list[str]) -> list[str]:
    """Names on one line, numbered where they repeat."""
    names = [" ".join(name.removeprefix("#").split()) or name for name in names]
    seen: Counter[str] = Counter()
    labels = []
    for name in names:
        seen[name] += 1
        labels.append(name if names.count(name) == 1 else f"{name} #{seen[name]}")
    return labels
