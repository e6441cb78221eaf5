"""Choosing files, saying what each is for, and checking how it reads."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QGridLayout, QListWidget, QListWidgetItem, QWidget

from app import theme
from app.document.derived import Derived
from app.document.document import Document
from app.widgets import dialogs
from app.widgets.basics import button, column, empty, label, row
from app.widgets.editors import Options
from app.widgets.notices import Notice
from app.widgets.table import TableView
from app.widgets.wording import for_window
from geocore.data.columns import MEANINGS
from geocore.errors import counted
from geocore.io.files import Files
from geocore.io.mesh import Mesh
from geocore.io.table import Table
from geocore.io.text import CODE_PAGES
from geocore.study import importing
from geocore.study.importing import Inspection, Item

PURPOSES = {
    "collar": "Collars",
    "survey": "Down-hole surveys",
    "intervals": "Intervals: assays or logs",
    "points": "Samples with coordinates",
    "blocks": "Block model",
    "places": "Places to simulate",
    "topography": "Topography",
    "wireframe": "Closed wireframe",
    None: "Left out",
}


def choose_files(parent: QWidget) -> list[Path]:
    patterns = " ".join(f"*{suffix}" for suffix in importing.TABLE_SUFFIXES + importing.SHAPE_SUFFIXES)
    return dialogs.files_to_open(parent, "Import files", f"Tables, block models and shapes ({patterns})")


class ImportDialog(QDialog):
    """Lists the study's files with the new ones. Import makes them its files, as one step of undo."""

    def __init__(self, document: Document, paths: Sequence[Path], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Files")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1080, 620)
        self._document, self._items = document, importing.items_of(document.recipe)
        self._inspections: list[Inspection] = []
        self._reading = Derived(document.tasks, self)
        self._reading.changed.connect(self._landed)

        self.list, self.preview, self.notice = QListWidget(), TableView(), Notice()
        self.list.setFixedWidth(270)
        self.list.setSpacing(2)
        self.list.currentRowChanged.connect(self._show_item)
        self._choices, self._summary, self._status = QGridLayout(), label(role="faint"), label(role="error")
        self.import_button = button("Import", self._accept, "main")
        add = button("Add files…", lambda: self._read(choose_files(self)), icon="plus")
        right = column(self._choices, self.notice, self.preview, self._summary)
        right.setStretchFactor(self.preview, 1)
        foot = row(self._status, button("Cancel", self.reject), self.import_button)
        foot.setStretchFactor(self._status, 1)
        self.setLayout(column(row(column(self.list, add), right), foot, margin=10))
        self._read(paths)

    def _read(self, paths: Sequence[Path] = ()) -> None:
        self.import_button.setEnabled(False)
        self._summary.setText("Reading…")
        self._reading.clear()
        self._reading.request(_inspected, self._items, list(paths), self._document.files)

    def _landed(self) -> None:
        if self._reading.error:
            self._status.setText(for_window(self._reading.error))
            return
        self._items, self._inspections = self._reading.value
        current, faulty = self.list.currentRow(), []
        self.list.clear()
        for at, (item, seen) in enumerate(zip(self._items, self._inspections, strict=True)):
            mark = (
                ("check-circle", theme.colours.good) if item.purpose else ("minus-circle-outline", theme.colours.faint)
            )
            if seen.problem:
                mark = "alert-circle", theme.colours.error
                faulty += [at] if item.purpose else []
            self.list.addItem(QListWidgetItem(theme.icon(*mark), f"{seen.name}\n{PURPOSES[item.purpose]}"))
        self.list.setCurrentRow(current if current >= 0 else next(iter(faulty), 0))
        status = f"{self._inspections[faulty[0]].name} needs attention." if faulty else importing.conflict(self._items)
        self._status.setText(status)
        self.import_button.setEnabled(not status and any(item.purpose or item.held for item in self._items))

    def _show_item(self, at: int) -> None:
        empty(self._choices)
        if at < 0:
            return
        item, seen = self._items[at], self._inspections[at]
        suited = {key: words for key, words in PURPOSES.items() if not key or (key in importing.SHAPES) == item.shape}
        self._choice("This file holds", 0, suited, item.purpose, partial(self._change, at, "purpose"))
        if not item.shape:
            marks = {None: "Detected", ".": "Point: 1.5", ",": "Comma: 1,5"}
            self._choice("Decimal mark", 1, marks, item.file.decimal, partial(self._change_file, at, "decimal"))
        if not item.shape and not item.held:
            pages = {None: "Detected"} | {page: page for page in ("utf-8", "utf-16", *CODE_PAGES)}
            self._choice("Text encoding", 2, pages, item.file.encoding, partial(self._change_file, at, "encoding"))
        if isinstance(table := seen.content, Table):
            names = {"": "(none)"} | {name: name for name in table.columns}
            for place, (role, name) in enumerate(seen.columns.items(), start=4):
                self._choice(MEANINGS[role], place, names, name or "", partial(self._map, at, role))
        self.notice.tell(seen.problem, "error")
        self._show_content(seen.content)

    def _show_content(self, content: Table | Mesh | None) -> None:
        if isinstance(content, Table):
            self.preview.show_file(content)
            remarks = [f"{finding.place}: {finding.message}" for finding in content.findings]
            size = f"{counted(len(content), 'row')} and {counted(len(content.columns), 'column')}."
            self._summary.setText("\n".join([size, *remarks]))
        elif content:
            lowest, highest = np.min(content.triangles, axis=(0, 1)), np.max(content.triangles, axis=(0, 1))
            self.preview.show_columns({"Axis": ["Easting", "Northing", "Elevation"], "From": lowest, "To": highest})
            self._summary.setText(
                f"{counted(len(content.triangles), 'triangle')}. It selects samples and masks blocks."
            )
        else:
            self.preview.show_columns({})
            self._summary.clear()

    def _choice(self, name: str, place: int, options: dict[Any, str], value: Any, change: Any) -> None:
        editor = Options(options, narrow=True)
        editor.setObjectName(name)
        editor.present(value)
        editor.edited.connect(lambda: change(editor.value()))
        self._choices.addLayout(column(label(name, "faint", wrap=False), editor), *divmod(place, 4))
        for each in range(4):
            self._choices.setColumnStretch(each, 1)

    def _map(self, at: int, role: str, name: str) -> None:
        self._change_file(at, "columns", {**self._items[at].file.columns, role: name})

    def _change_file(self, at: int, setting: str, value: Any) -> None:
        self._change(at, "file", self._items[at].file.model_copy(update={setting: value}))

    def _change(self, at: int, setting: str, value: Any) -> None:
        self._items = (*self._items[:at], self._items[at].model_copy(update={setting: value}), *self._items[at + 1 :])
        self._read()

    def _accept(self) -> None:
        self._document.import_files(self._items)
        self.accept()


def _inspected(items: tuple[Item, ...], paths: list[Path], files: Files) -> tuple[tuple[Item, ...], list[Inspection]]:
    items = importing.with_files(items, paths, files) if paths else items
    return items, [importing.inspect(item, files) for item in items]
