"""Writing tables as an Excel workbook."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np


def write_workbook(sheets: Mapping[str, tuple[str, Mapping[str, Any]]], path: Path) -> None:
    """Each sheet has a caption and a table. Text is never taken for a formula, a link or a number."""
    from xlsxwriter import Workbook

    with path.open("wb") as file, Workbook(file, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "text_wrap": True, "bottom": 1, "valign": "top"})
        large, small = book.add_format({"num_format": "#,##0"}), book.add_format({"num_format": "0.000"})
        for title, (caption, table) in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.write_string(0, 0, caption)
            sheet.freeze_panes(3, 1)
            for column, (name, values) in enumerate(table.items()):
                sheet.write_string(2, column, name, heading)
                sheet.set_column(column, column, 24 if len(values) and isinstance(values[0], str) else 13)
                for row, value in enumerate(values, start=3):
                    if isinstance(value, str):
                        sheet.write_string(row, column, value)
                    elif value is not None and np.isfinite(value):
                        sheet.write_number(
                            row, column, float(value), large if abs(value) >= 1000 or value == 0 else small
                        )
