"""A table to read, and to copy into a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QLocale, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QAction, QColor, QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QStyledItemDelegate, QTableView

from geocore.arrays import Integers
from geocore.io.delimited import as_text
from geocore.io.table import Table

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole

_TOP = QModelIndex()
_MOST_COPIED = 1_048_575  # rows that a spreadsheet holds


class TableView(QTableView):
    """Cells are fetched as they come into view, so length costs nothing."""

    def __init__(self) -> None:
        super().__init__()
        self._model = _Model(self)
        self.setModel(self._model)
        self.setItemDelegate(_Padded(self))
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setShowGrid(False)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setResizeContentsPrecision(60)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        copy, whole = QAction("Copy", self), QAction("Copy the whole table", self)
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        copy.triggered.connect(self._copy_selection)
        whole.triggered.connect(self.copy_all)
        self.addActions([copy, whole])

    def show_columns(
        self, columns: Mapping[str, Any], numbers: Integers | None = None, swatches: Mapping[str, str] | None = None
    ) -> None:
        """`numbers` label the rows. A cell whose text is in `swatches` is shown with that colour."""
        self._model.replace(columns, numbers, swatches or {})
        self.verticalHeader().setVisible(numbers is not None)
        self.resizeColumnsToContents()

    def show_rows(
        self, names: Sequence[str], rows: Sequence[Sequence[Any]], swatches: Mapping[str, str] | None = None
    ) -> None:
        self.show_columns({name: [own[at] for own in rows] for at, name in enumerate(names)}, None, swatches)

    def show_file(self, table: Table) -> None:
        """With rows numbered as in the file."""
        self.show_columns({name: table.cells[name] for name in table.columns}, table.rows)

    def copy_all(self) -> None:
        self._copy(range(self._model.rowCount()), range(self._model.columnCount()))

    def _copy_selection(self) -> None:
        selection = self.selectionModel().selection()
        parts = [selection.at(at) for at in range(selection.count())]
        if not parts:
            return self.copy_all()
        rows = {at for part in parts for at in range(part.top(), part.bottom() + 1)}
        columns = {at for part in parts for at in range(part.left(), part.right() + 1)}
        return self._copy(sorted(rows), sorted(columns))

    def _copy(self, rows: Sequence[int], columns: Iterable[int]) -> None:
        text, model, columns = io.StringIO(), self._model, list(columns)
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        writer.writerow(as_text(model.names[at]) for at in columns)
        writer.writerows([_in_full(model.cell(own, at)) for at in columns] for own in rows[:_MOST_COPIED])
        if len(rows) > _MOST_COPIED:
            writer.writerow([f"{len(rows) - _MOST_COPIED:,} more rows would not fit in a spreadsheet."])
        QApplication.clipboard().setText(text.getvalue())


class _Padded(QStyledItemDelegate):
    """Keeps a number, which is set to the right, clear of the text after it."""

    def displayText(self, value: Any, locale: QLocale | QLocale.Language) -> str:
        return f" {value} "


class _Model(QAbstractTableModel):
    names: Sequence[str] = ()
    _columns: Sequence[Any] = ()

    def replace(self, columns: Mapping[str, Any], numbers: Integers | None, swatches: Mapping[str, str]) -> None:
        self.beginResetModel()
        self.names, self._columns = list(columns), list(columns.values())
        self._numbers, self._swatches = numbers, swatches
        self.endResetModel()

    def cell(self, row: int, column: int) -> Any:
        value = self._columns[column][row]
        return value.as_py() if hasattr(value, "as_py") else value

    def rowCount(self, parent: Index = _TOP) -> int:
        return len(self._columns[0]) if self._columns and not parent.isValid() else 0

    def columnCount(self, parent: Index = _TOP) -> int:
        return len(self._columns)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role not in (Role.DisplayRole, Role.TextAlignmentRole, Role.DecorationRole):
            return None
        value = self.cell(index.row(), index.column())
        if role == Role.DisplayRole:
            return figure(value)
        if role == Role.DecorationRole:
            return QColor(self._swatches[value]) if isinstance(value, str) and value in self._swatches else None
        side = Qt.AlignmentFlag.AlignLeft if isinstance(value, str) else Qt.AlignmentFlag.AlignRight
        return side | Qt.AlignmentFlag.AlignVCenter

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role != Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Horizontal:
            return self.names[section] if section < len(self.names) else None
        return None if self._numbers is None or section >= len(self._numbers) else str(self._numbers[section])


def figure(value: Any) -> str:
    """To four figures or two decimals, whichever shows more."""
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if not isinstance(value, float | np.floating):
        return "" if value is None else str(value)
    if np.isnan(value):
        return ""
    return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 100 else f"{value + 0.0:.4g}"


def _in_full(value: Any) -> str:
    if isinstance(value, str):
        return as_text(value)
    return "" if value is None or value != value else f"{value:.12g}"
