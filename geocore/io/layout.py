"""Finding the table on a sheet, among titles, units, notes, totals and whatever was pasted beside it."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from geocore.arrays import Flags, Integers
from geocore.errors import InputError, counted, listing
from geocore.findings import Finding, note, place
from geocore.io.numbers import Readings
from geocore.io.sheet import Sheet
from geocore.io.table import Table
from geocore.io.units import unit_named

BESIDE = "beside the table"

_ROWS_SEEN = 300  # in the search for the header
_SUMMARY = r"(?i)^((grand |sub-?)?tota(l|ls|les|is)|sum|suma|soma|mean|average|promedio|m[eé]dia)\s*:?$"
_SUBTOTAL = r"(?i)^((grand |sub-?)?total\b.*|.* total)$"
_STATISTIC = (
    r"(?i)^(m[ií]n(imum|imo)?|m[aá]x(imum|imo)?|avg|median|count|st(d|andard)?\.? ?dev(iation)?|std|variance)\W*$"
)
_LAST_ROWS = 12  # the foot of a sheet, where statistics are looked for
# What laboratories and mining packages write under the header.
_ABOUT_COLUMNS = re.compile(r"(variable \w+|method|lod|[lu]?dl|(lower |upper )?detection( limit)?):?", re.IGNORECASE)
_RULE = re.compile(r"[-=_+ ]+")


def find_table(sheet: Sheet, name: str, usual_decimal: str, spaced: bool = False) -> Table:
    """Return the table on a sheet, with a finding for whatever was left out of it or is in doubt.

    `spaced` says that the sheet is from text separated by spaces, where an empty cell leaves no trace.
    """
    filled = np.array([pc.not_equal(column, "").to_numpy() for column in sheet.columns], bool).T  # (rows, columns)
    if not filled.any():
        raise InputError(f"{name} is empty. Choose a file with a row of column names and rows of data.")
    top_rows = np.flatnonzero(filled.any(axis=1))[:_ROWS_SEEN]
    top_cells = np.array([column.take(top_rows).to_pylist() for column in sheet.columns], dtype=object).T
    title_lines = _header(top_cells, name)
    header = int(top_rows[title_lines])
    names = top_cells[title_lines].tolist()
    findings = [note("Read as a title, not as data.", name, top_rows[:title_lines] + 1)] if title_lines else []

    kept = _table_columns(names, filled[header + 1 :])
    beside = [column for column in np.flatnonzero(filled[header:].any(axis=0)) if column not in kept]
    named = [column for column in kept if names[column]]
    rows = header + 1 + np.flatnonzero(filled[header + 1 :, named].any(axis=1))
    units: dict[int, str] = {}
    while len(rows):
        first_row = [sheet.columns[column][rows[0]].as_py() for column in kept]
        if not _describes_columns(first_row):
            break
        units |= {column: unit for column, cell in zip(kept, first_row, strict=True) if (unit := unit_named(cell))}
        findings.append(note("Read as units or other facts about the columns, not as data.", name, rows[:1] + 1))
        rows = rows[1:]
    for description, matching in _rows_that_are_not_data(sheet, names, named, filled).items():
        if matching[rows].any():
            findings.append(Finding(f"Left out: {description}.", name, rows[matching[rows]] + 1))
            rows = rows[~matching[rows]]
    if not len(rows):
        raise InputError(f"{name} has column names but no rows of data. Check that the whole table was saved.")
    findings += _check_widths(sheet, filled, header, rows, named[-1], name, spaced)
    findings += _check_foot(filled, rows, name)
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


def _header(cells: NDArray[np.object_], name: str) -> int:
    """Return which row of (rows, columns) cells is the header.

    It is the row of words that names most of the columns in use; the last such, if a title does as well.
    """
    filled = cells != ""
    numeric = Readings.of(pa.array(cells.ravel(), pa.string())).numeric.reshape(cells.shape)
    cells_a_column = filled.sum(axis=0)
    in_use = cells_a_column >= cells_a_column.max() / 2
    of_numbers = in_use & (2 * numeric.sum(axis=0) >= cells_a_column)
    numbers_a_row = numeric[:, of_numbers].sum(axis=1)
    is_data = (numbers_a_row > 0) & (3 * numbers_a_row >= filled[:, of_numbers].sum(axis=1))
    words_a_row = (filled & ~numeric)[:, in_use].sum(axis=1)
    if not is_data.any():
        return int(np.argmax(words_a_row))
    wide = 2 * filled[:, in_use].sum(axis=1) > in_use.sum()
    candidates = [row for row in np.flatnonzero(~is_data & wide) if not _describes_columns(cells[row].tolist())]
    # A line of a title may hold a number, but the header does not come after many rows of data.
    candidates = [row for row in candidates if (is_data & wide)[:row].sum() <= min(3, is_data[row:].sum() - 1)]
    if not candidates:
        raise InputError(f"{name} has no row of column names above its data. Add one, such as X, Y, Z, Grade.")
    return int(max(candidates, key=lambda row: (words_a_row[row], -is_data[:row].sum(), row)))


def _describes_columns(cells: list[str]) -> bool:
    """Return whether a row gives units, methods or detection limits, or is a rule drawn under the header.

    The first cell may be a label.
    """
    written = [cell for cell in cells if cell]
    if _ABOUT_COLUMNS.fullmatch(cells[0]) and len(cells) > 1 and not cells[1]:
        return True
    others = [cell for cell in written if not unit_named(cell) and not _RULE.fullmatch(cell)]
    if not written or Readings.of(pa.array(written, pa.string())).numeric.any():
        return False
    return 2 * len(others) <= len(written)


def _table_columns(names: list[str], filled: Flags) -> list[int]:
    """Return the columns that belong to the table, given the header and which cells under it are filled.

    Empty columns part a sheet into blocks. The table is the fullest, with any that go row for row with it.
    """
    has_name = np.array([bool(name) for name in names])
    used = np.flatnonzero(filled.any(axis=0) | has_name)
    block_starts = np.flatnonzero(np.diff(used) > 1) + 1
    blocks = [block for block in np.split(used, block_starts) if has_name[block].any()]
    main = max(blocks, key=lambda block: filled[:, block].sum())
    main_rows = filled[:, main].any(axis=1)
    main_names = {names[column] for column in main if names[column]}

    def goes_with_main(block: Integers) -> bool:
        differing_rows = np.sum(filled[:, block].any(axis=1) != main_rows)
        row_for_row = bool(differing_rows <= main_rows.sum() / 10)
        return row_for_row and main_names.isdisjoint(names[column] for column in block)

    return [int(column) for block in blocks if block is main or goes_with_main(block) for column in block]


def _rows_that_are_not_data(sheet: Sheet, names: list[str], named: list[int], filled: Flags) -> dict[str, Flags]:
    """Return a description of each kind of row to leave out, with which of the sheet's rows are of that kind."""
    repeats_name = [pc.equal(sheet.columns[column], names[column]).to_numpy() for column in named]
    single_cell = (filled[:, named].sum(axis=1) == 1) & (len(named) > 2)
    comment = pc.starts_with(sheet.columns[named[0]], "# ").to_numpy()
    return {
        "the column names again": np.all(repeats_name, axis=0),
        "totals or averages": _summaries([sheet.columns[column] for column in named[:3]]),
        "a note, or a row with a single cell": single_cell | comment,
    }


def _summaries(columns: list[pa.ChunkedArray]) -> Flags:
    """Return which rows hold totals or statistics, judged by each row's first filled cell in the given columns.

    MIN may be a rock type and MAX a hole, but those come more than once.
    """
    labels = columns[0]
    for column in columns[1:]:
        labels = pc.if_else(pc.equal(labels, ""), column, labels)
    encoded = pc.dictionary_encode(labels.combine_chunks())
    which = encoded.indices.to_numpy()
    total, subtotal, statistic = (
        pc.match_substring_regex(encoded.dictionary, pattern).to_numpy(zero_copy_only=False)[which]
        for pattern in (_SUMMARY, _SUBTOTAL, _STATISTIC)
    )
    once = np.bincount(which)[which] == 1
    at_foot = np.arange(len(which))[::-1] < _LAST_ROWS
    return total | (once & (subtotal | (statistic & at_foot)))


def _check_foot(filled: Flags, rows: Integers, name: str) -> list[Finding]:
    """Return a warning if the table's only break cuts off its last few rows, which may be unlabelled totals."""
    breaks = np.flatnonzero(~filled[rows[1:] - 1].any(axis=1)) + 1
    if len(breaks) != 1:
        return []
    body, foot = np.split(rows, breaks)
    if len(foot) > min(3, len(body) - 1):
        return []
    message = "Read as data, though an empty row parts this from the table. Remove it if it holds totals."
    return [Finding(message, name, foot + 1)]


def _check_widths(
    sheet: Sheet, filled: Flags, header: int, rows: Integers, last_named: int, name: str, spaced: bool
) -> list[Finding]:
    """Refuse rows with too many cells, and return a warning of any with too few. In `spaced` text refuse those too.

    A stray separator moves every later value into the wrong column, and a lost one moves them back.
    """
    width = sheet.widths[header]
    ends_with_name = width == last_named + 1
    long = rows[filled[rows, width : width + 1].any(axis=1)] if ends_with_name else rows[:0]
    regular = rows[sheet.widths[rows] == width]
    wider = rows[sheet.widths[rows] > width]
    if len(regular) > len(wider) and 2 * filled[regular, width - 1].sum() < len(regular):
        # Where the last column is mostly empty, a stray separator pushes a value into it and nothing past it.
        pushed = filled[wider, width - 1] & ~filled[wider, width:].any(axis=1)
        long = np.union1d(long, wider[pushed])
    if len(long):
        raise InputError(
            f"{place(name, (long + 1).tolist())}: there are more cells than the {counted(width, 'column name')}, "
            "so values may be in the wrong columns. Put quotes round any cell that holds the separator, "
            "or name the extra column."
        )
    short = rows[sheet.widths[rows] <= last_named]
    if spaced and len(short):
        column_names = counted(last_named + 1, "column name")
        raise InputError(
            f"{place(name, (short + 1).tolist())}: there are fewer values than the {column_names}, "
            "and with spaces between them it is not known which is lacking. Write a code such as -999 in each gap "
            "and take the spaces out of the names, or save the table as CSV."
        )
    message = "There are fewer cells than column names. The last columns were read as empty."
    return [Finding(message, name, short + 1)] if len(short) else []


def labels_of(names: list[str]) -> list[str]:
    """Return column names as labels: on one line, without a leading #, and numbered where they repeat."""
    names = [" ".join(name.removeprefix("#").split()) or name for name in names]
    seen: Counter[str] = Counter()
    labels = []
    for name in names:
        seen[name] += 1
        labels.append(name if names.count(name) == 1 else f"{name} #{seen[name]}")
    return labels
