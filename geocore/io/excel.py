"""Tables in spreadsheets. Formulas are never run: a cell gives the value it was saved with."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from geocore.errors import Ambiguous, InputError, suggestion
from geocore.io.layout import find_table
from geocore.io.sheet import Sheet, cell_text
from geocore.io.table import Table

_MOST_UNPACKED = 2 * 1024**3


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
        return _table(workbook, sheet, name)


def _only_table(workbook: CalamineWorkbook, name: str, key: tuple[str, ...]) -> str:
    """The one sheet that is big enough to be a table; the rest may be covers and notes."""
    sheets = {sheet: workbook.get_sheet_by_name(sheet) for sheet in workbook.sheet_names}
    tables = tuple(sheet for sheet, cells in sheets.items() if cells.height > 1 and cells.width > 2)
    if len(tables) > 1:
        raise Ambiguous(f"{name} has several sheets. Which holds the table?", (*key, "sheet"), tables)
    return tables[0] if tables else max(sheets, key=lambda sheet: sheets[sheet].height)


def _table(workbook: CalamineWorkbook, sheet: str, name: str) -> Table:
    rows = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    return find_table(Sheet.of(([cell_text(cell) for cell in row] for row in rows), name), name, "")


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
