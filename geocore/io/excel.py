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
Corner = tuple[int, int]

_MOST_UNPACKED = 2 * 1024**3
_UNUSUAL_STYLE = re.compile(rb'numFmtId="(9|10)"|formatCode="([^"]*%|00+["; ])')
_UNUSUAL_FORMAT = re.compile(r"[#0.,]+ ?%|00+")


def is_workbook(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def filled_sheets(path: Path) -> list[str]:
    with _workbook(path) as workbook:
        return [sheet for sheet in workbook.sheet_names if workbook.get_sheet_by_name(sheet).height]


def read_sheet(path: Path, sheet: str | None, key: tuple[str, ...]) -> Table:
    """`key` is where the recipe names the file."""
    name = path.name if sheet is None else f"{path.name} [{sheet}]"
    with _workbook(path) as workbook:
        if sheet is None:
            sheet = _only_table(workbook, name, key)
        elif sheet not in workbook.sheet_names:
            raise InputError(f"{path.name} has no sheet '{sheet}'. {suggestion(sheet, workbook.sheet_names)}")
        cells = workbook.get_sheet_by_name(sheet)
        rows, merged = cells.to_python(skip_empty_area=False), cells.merged_cell_ranges or []
    findings = [*_show_formats(rows, path, sheet, name), *_fill_merged(rows, merged, name)]
    table = find_table(Sheet.of(([cell_text(cell) for cell in row] for row in rows), name), name, "")
    return replace(table, findings=(*table.findings, *findings))


def _only_table(workbook: CalamineWorkbook, name: str, key: tuple[str, ...]) -> str:
    """The one sheet that is big enough to be a table; the rest may be covers and notes."""
    sheets = {sheet: workbook.get_sheet_by_name(sheet) for sheet in workbook.sheet_names}
    tables = tuple(sheet for sheet, cells in sheets.items() if cells.height > 1 and cells.width > 2)
    if len(tables) > 1:
        raise Ambiguous(f"{name} has several sheets. Which holds the table?", (*key, "sheet"), tables)
    return tables[0] if tables else max(sheets, key=lambda sheet: sheets[sheet].height)


def _fill_merged(rows: Cells, merged: Sequence[tuple[Corner, Corner]], name: str) -> list[Finding]:
    """A cell merged down rows of data belongs to each of them."""
    filled = set()
    for (top, column), (bottom, _) in merged:
        if top < len(rows) and column < len(rows[top]) and any(isinstance(cell, float | int) for cell in rows[top]):
            for row in range(top + 1, min(bottom + 1, len(rows))):
                rows[row][column] = rows[top][column]
                filled.add(row + 1)
    return [note("A merged cell was repeated in each of its rows.", name, sorted(filled))] if filled else []


def _show_formats(rows: Cells, path: Path, sheet: str, name: str) -> list[Finding]:
    """Two formats change what a number means: 0.0125 shown as 1.25%, and 7 shown as hole 007."""
    percentages = set()
    for row, column, shown in _unusual_formats(path, sheet):
        if row < len(rows) and column < len(rows[row]) and type(value := rows[row][column]) in (float, int):
            if shown.endswith("%"):
                rows[row][column] = float(f"{100 * value:.14g}")
                percentages.add(row + 1)
            elif float(value).is_integer():
                rows[row][column] = f"{value:0{len(shown)}.0f}"
    message = "Cells formatted as percentages were read as they show: 1.25% as 1.25."
    return [note(message, name, sorted(percentages))] if percentages else []


def _unusual_formats(path: Path, sheet: str) -> Iterator[tuple[int, int, str]]:
    """The fast reader gives no formats, so the slow one is called only if the styles have one that matters."""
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
            if cell.value is not None and _UNUSUAL_FORMAT.fullmatch(shown := cell.number_format.split(";")[0]):
                yield cell.row - 1, cell.column - 1, shown


@contextmanager
def _workbook(path: Path) -> Iterator[CalamineWorkbook]:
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
