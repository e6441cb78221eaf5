"""Settings, bound to the recipe."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QFrame, QLabel, QScrollArea, QSizePolicy, QToolButton, QWidget

from app import theme
from app.document.document import Document
from app.widgets.basics import column, empty, explain, holding, label, row
from app.widgets.editors import Editor
from app.widgets.wording import beside_field
from geocore.errors import InputError
from geocore.io import Key

Kind = TypeVar("Kind", bound=Editor)


@dataclass
class _Field:
    """A field ties one editor to the recipe, with its caption and the place for a complaint."""

    name: str
    caption: QLabel
    complaint: QLabel
    editor: Editor
    read: Callable[[], Any]
    changes: Callable[[Any], Mapping[Key, Any]]
    proposed: Callable[[], Any]
    shown: Callable[[], object]
    refused_at: object = None  # the recipe that would not take what was typed


class Section(QWidget):
    """A section is a heading that folds away its fields."""

    def __init__(self, document: Document, title: str, folded: bool) -> None:
        super().__init__()
        self._document = document
        self._fields: list[_Field] = []
        self._repeat: tuple[Callable[[], Sequence[Any]], Callable[[Any], object]] | None = None
        self._subjects: Sequence[Any] | None = None
        self.shown: Callable[[], object] = lambda: True
        self.heading = QToolButton()
        self.heading.setText(title)
        self.heading.setProperty("role", "heading")
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.heading.clicked.connect(lambda: self._fold(not self._body.isHidden()))
        self._rows = QFormLayout()
        self._rows.setContentsMargins(4, 0, 0, 4)
        self._rows.setVerticalSpacing(4)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._body: QWidget = holding(self._rows)
        self.setLayout(column(self.heading, self._body))
        self._fold(folded)

    def add(
        self,
        name: str,
        editor: Kind,
        key: Key,
        tip: str = "",
        *,
        proposed: Callable[[], Any] = lambda: None,
        shown: Callable[[], object] = lambda: True,
        read: Callable[[], Any] | None = None,
        changes: Callable[[Any], Mapping[Key, Any]] | None = None,
        wide: bool = False,
    ) -> Kind:
        """Add a field that edits the recipe at `key`, and return its editor.

        {length} in the name is the unit of length. `proposed` gives what applies while the recipe has no value.
        `read` and `changes` replace the plain use of the key. A `wide` editor goes under its caption.
        """
        field = _Field(
            name,
            label(wrap=False),
            label(role="error"),
            editor,
            read or (lambda: self._document.recipe.at(key)),
            changes or (lambda value: {key: value}),
            proposed,
            shown,
        )
        editor.setObjectName(".".join(key))
        editor.edited.connect(lambda: self._commit(field))
        for widget in (editor, field.caption):
            explain(widget, tip)
        if name and not wide:
            self._rows.addRow(field.caption, editor)
        else:
            self._rows.addRow(field.caption)
            self._rows.addRow(editor)
        self._rows.addRow(field.complaint)
        self._fields.append(field)
        return editor

    def put(self, widget: QWidget) -> None:
        """Add a widget that is not bound to the recipe, across the whole width."""
        self._rows.addRow(widget)

    def head_columns(self, *titles: str) -> None:
        """Add titles over the boxes of the fields that follow."""
        heads = [label(title, "small", wrap=False) for title in titles]
        for head in heads:
            head.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        layout = row(*heads)
        self._rows.addRow("", layout)
        layout.setSpacing(3)

    def repeat(self, subjects: Callable[[], Sequence[Any]], add: Callable[[Any], object]) -> None:
        """Fill the section afresh, by calling `add` on each subject, whenever the subjects change."""
        self._repeat = subjects, add

    def refresh(self) -> None:
        """Bring the fields into line with the recipe. One whose text was refused keeps it until the recipe changes."""
        self._refill()
        self.setVisible(bool(self.shown()) and self._subjects != [])
        for field in self._fields:
            shown = bool(field.shown())
            refused = field.refused_at is self._document.recipe
            field.caption.setText(field.name.replace("{length}", self._document.length_unit))
            self._rows.setRowVisible(field.caption, shown and bool(field.name))
            self._rows.setRowVisible(field.editor, shown)
            self._rows.setRowVisible(field.complaint, shown and refused)
            if not refused:
                field.editor.present(field.read(), field.proposed())

    def _refill(self) -> None:
        """Make the fields of a repeating section again, if its subjects have changed."""
        if not self._repeat:
            return
        list_subjects, add = self._repeat
        subjects = list(list_subjects())
        if subjects == self._subjects:
            return
        self._subjects = subjects
        self._fields = []
        empty(self._rows)
        while self._rows.rowCount():
            self._rows.removeRow(0)
        for subject in subjects:
            add(subject)

    def _commit(self, field: _Field) -> None:
        """Write a field's value to the recipe, or say under the field why it was refused."""
        name = re.sub(r" \(.*\)$", "", field.name) or self.heading.text()
        try:
            field.refused_at = None
            self._document.edit(f"change of {name}", field.changes(field.editor.value()))
        except InputError as error:
            field.refused_at = self._document.recipe
            field.complaint.setText(f"{beside_field(error)} It was not changed.")
        self.refresh()

    def _fold(self, folded: bool) -> None:
        self._body.setHidden(folded)
        self.heading.setIcon(theme.icon("chevron-right" if folded else "chevron-down"))


class Form(QScrollArea):
    """A form is the scrolling column of settings on the right of a panel."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._sections: list[Section] = []
        self._column = column(None, margin=8)
        self.setWidget(holding(self._column))
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(25 * self.fontMetrics().horizontalAdvance("Mi") - 30)

    def section(self, title: str, folded: bool = False) -> Section:
        """Add a section at the foot of the form, and return it."""
        section = Section(self._document, title, folded)
        self._sections.append(section)
        self.put(section)
        return section

    def put(self, widget: QWidget) -> None:
        """Add a widget at the foot of the form, above the stretch that ends it."""
        self._column.insertWidget(self._column.count() - 1, widget)

    def refresh(self) -> None:
        """Bring every section into line with the recipe."""
        for section in self._sections:
            section.refresh()
