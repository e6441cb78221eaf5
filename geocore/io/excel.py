"""Tables in spreadsheets. Formulas are never run: a cell gives the value it was saved with."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from geocore.errors import Ambiguous, InputError, suggestion
from geocore.findings import Finding, note
from geocore.io.layout import find_table
from geocore.io.sheet import Sheet, cell_text
from geocore.io.table import Table

Cells = list[list[Any]]
Corner = tuple[int, int]  # a row and a column, from zero

_MOST_UNPACKED = 2 * 1024**3  # bytes
# Percentages and leading zeros: in a workbook's styles, and as the format of a cell.
_UNUSUAL_STYLE = re.compile(rb'numFmtId="(9|10)"|formatCode="([^"]*%|00+["; ])')
_UNUSUAL_FORMAT = re.compile(r"[#0.,]+ ?%|00+")


def is_workbook(head: bytes) -> bool:
    """Return whether a file starts as a workbook does: as a zip archive, or as the container of an .xls file."""
    return head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def filled_sheets(path: Path) -> list[str]:
    """Return the names of a workbook's sheets that are not empty."""
    with _workbook(path) as workbook:
        return [sheet for sheet in workbook.sheet_names if workbook.get_sheet_by_name(sheet).height]


def read_sheet(path: Path, sheet: str | None, key: tuple[str, ...]) -> Table:
    """Return the table on a sheet, or with no sheet named, on the only one that could hold a table.

    `key` is where the recipe names the file.
    """
    name = path.name if sheet is None else f"{path.name} [{sheet}]"
    with _workbook(path) as workbook:
        if sheet is None:
            sheet = _only_table(workbook, name, key)
        elif sheet not in workbook.sheet_names:
            raise InputError(f"{path.name} has no sheet '{sheet}'. {suggestion(sheet, workbook.sheet_names)}")
        cells = workbook.get_sheet_by_name(sheet)
        rows = cells.to_python(skip_empty_area=False)
        merged = cells.merged_cell_ranges or []
    findings = [*_show_formats(rows, path, sheet, name), *_fill_merged(rows, merged, name)]
    texts = ([cell_text(cell) for cell in row] for row in rows)
    table = find_table(Sheet.of(texts, name), name, usual_decimal="")
    return replace(table, findings=(*table.findings, *findings))


def _only_table(workbook: CalamineWorkbook, name: str, key: tuple[str, ...]) -> str:
    """Return the one sheet that is big enough to be a table, or if none is, the longest.

    The rest may be covers and notes. If several are big enough, the user is asked.
    """
    sheets = {sheet: workbook.get_sheet_by_name(sheet) for sheet in workbook.sheet_names}
    tables = tuple(sheet for sheet, cells in sheets.items() if cells.height > 1 and cells.width > 2)
    if len(tables) > 1:
        raise Ambiguous(f"{name} has several sheets. Which holds the table?", (*key, "sheet"), tables)
    return tables[0] if tables else max(sheets, key=lambda sheet: sheets[sheet].height)


def _fill_merged(rows: Cells, merged: Sequence[tuple[Corner, Corner]], name: str) -> list[Finding]:
    """Copy each cell that is merged down rows of data into all of them, and return a note if there were any."""
    filled_rows = set()
    for (top, column), (bottom, _) in merged:
        if top >= len(rows) or column >= len(rows[top]):
            continue
        is_data = any(isinstance(cell, float | int) for cell in rows[top])
        if is_data:
            for row in range(top + 1, min(bottom + 1, len(rows))):
                rows[row][column] = rows[top][column]
                filled_rows.add(row + 1)
    return [note("A merged cell was repeated in each of its rows.", name, sorted(filled_rows))] if filled_rows else []


def _show_formats(rows: Cells, path: Path, sheet: str, name: str) -> list[Finding]:
    """Rewrite numbers as their formats show them, and return a note if any were percentages.

    Two formats change what a number means: 0.0125 shown as 1.25%, and 7 shown as hole 007.
    """
    percentages = set()
    for row, column, number_format in _unusual_formats(path, sheet):
        if row >= len(rows) or column >= len(rows[row]):
            continue
        value = rows[row][column]
        if type(value) not in (float, int):  # `isinstance` would let True and False through
            continue
        if number_format.endswith("%"):
            rows[row][column] = float(f"{100 * value:.14g}")
            percentages.add(row + 1)
        elif float(value).is_integer():
            rows[row][column] = f"{value:0{len(number_format)}.0f}"
    message = "Cells formatted as percentages were read as they show: 1.25% as 1.25."
    return [note(message, name, sorted(percentages))] if percentages else []


def _unusual_formats(path: Path, sheet: str) -> Iterator[tuple[int, int, str]]:
    """Yield the row, column and format of each cell shown as a percentage or with leading zeros.

    The fast reader gives no formats, so the slow one is called only if the styles have one that matters.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            if not _UNUSUAL_STYLE.search(archive.read("xl/styles.xml")):
                return
    except (zipfile.BadZipFile, KeyError):
        return
    from openpyxl import load_workbook

    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        cells = load_workbook(file, read_only=True, data_only=True, keep_links=False)[sheet]
        cells.reset_dimensions()
        for cell in chain.from_iterable(cells.iter_rows()):
            if cell.value is None:
                continue
            number_format = cell.number_format.split(";")[0]  # the part for positive numbers
            if _UNUSUAL_FORMAT.fullmatch(number_format):
                yield cell.row - 1, cell.column - 1, number_format


@contextmanager
def _workbook(path: Path) -> Iterator[CalamineWorkbook]:
    """Open a workbook, and refuse one that is too large or cannot be read."""
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED:
                    raise InputError(f"{path.name} unpacks to over 2 GB, the limit. Save the table as CSV.")
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
            yield workbook
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path.name} could not be read as a spreadsheet ({error}). "
            "Remove any password and save it again, or save it as CSV."
        ) from error
