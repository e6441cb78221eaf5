"""Writing tables as an Excel workbook."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

_HEADER_ROW = 2  # from zero, under the caption and an empty row
_TEXT_WIDTH = 24  # of a column, in characters
_NUMBER_WIDTH = 13


def write_workbook(sheets: Mapping[str, tuple[str, Mapping[str, Any]]], path: Path) -> None:
    """Write a workbook, given each sheet's caption and columns by its title.

    Text is never taken for a formula, a link or a number. A number that is not finite leaves its cell empty.
    """
    from xlsxwriter import Workbook

    with path.open("wb") as file, Workbook(file, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "text_wrap": True, "bottom": 1, "valign": "top"})
        whole = book.add_format({"num_format": "#,##0"})
        decimals = book.add_format({"num_format": "0.000"})
        for title, (caption, table) in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.write_string(0, 0, caption)
            sheet.freeze_panes(_HEADER_ROW + 1, 1)
            for column, (name, values) in enumerate(table.items()):
                sheet.write_string(_HEADER_ROW, column, name, heading)
                is_text = len(values) > 0 and isinstance(values[0], str)
                sheet.set_column(column, column, _TEXT_WIDTH if is_text else _NUMBER_WIDTH)
                for row, value in enumerate(values, start=_HEADER_ROW + 1):
                    if isinstance(value, str):
                        sheet.write_string(row, column, value)
                    elif value is not None and np.isfinite(value):
                        number_format = whole if abs(value) >= 1000 or value == 0 else decimals
                        sheet.write_number(row, column, float(value), number_format)
