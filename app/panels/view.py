"""One picture or table in a panel, with the controls above it."""

from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from app.document.derived import Derived
from app.document.document import Document
from app.document.snapshot import Snapshot, with_runner
from app.plots.figure import Figure
from app.widgets import dialogs
from app.widgets.basics import button, column, explain, label, row, tool
from app.widgets.editors import Editor, Options
from app.widgets.table import TableView
from app.widgets.wording import for_window
from geocore.errors import InputError
from geocore.study.plan import Step
from geocore.study.tables import TABLES

Kind = TypeVar("Kind", bound=Editor)
Request = tuple[Callable[..., Any], *tuple[Any, ...]]


class View(QWidget):
    """A subclass says what to compute and how to draw it. That happens only while it shows, and only on a change."""

    title: ClassVar[str]
    job: ClassVar[str] = ""  # for a computation long enough to show and cancel, which is then given `work`

    def __init__(self, document: Document, body: QWidget) -> None:
        super().__init__()
        self.document, self.pipeline = document, document.pipeline
        self.derived = Derived(document.tasks, self)
        self.derived.changed.connect(self._landed)
        self.message, self.caption = label(role="faint"), label(role="faint")
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setMargin(40)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.message)
        self._pages.addWidget(body)
        self.controls, self.tools = row(), row()
        layout = column(row(self.controls, None, self.tools), self._pages, self.caption, margin=6)
        layout.setStretchFactor(self._pages, 1)
        self.setLayout(layout)

    def request(self) -> Request | str:
        """A function and its arguments, to be run in the background; or why there is nothing to show."""
        raise NotImplementedError

    def draw(self, outcome: Any) -> None:
        raise NotImplementedError

    def control(self, name: str, editor: Kind, tip: str = "", redraws: bool = False) -> Kind:
        """One that `redraws` changes only the look, and is read by `draw` rather than by `request`."""
        if name:
            self.controls.addWidget(label(name, "faint", wrap=False))
        self.controls.addWidget(editor)
        editor.setObjectName(name)
        explain(editor, tip)
        editor.edited.connect(self.redraw if redraws else self.refresh)
        return editor

    def refresh(self) -> None:
        if not self.isVisible():
            return
        request = self.request()
        if isinstance(request, str):
            self.derived.clear()
            self._say(request)
        else:
            self.derived.request(*request, title=self.job)
            if self.derived.pending and self.derived.value is None:
                self._say("Working…")

    def redraw(self) -> None:
        if self.derived.value is not None:
            self._landed()

    def redraw_soon(self) -> None:
        """For a mouse event in the picture, which must end before the picture is torn down."""
        QTimer.singleShot(0, self, self.redraw)

    def showEvent(self, event: QShowEvent) -> None:
        if self.derived.error:
            self.derived.clear()
        self.refresh()

    def _landed(self) -> None:
        if self.derived.error:
            self._say(str(self.derived.error))
            return
        self._pages.setCurrentIndex(1)
        self.draw(self.derived.value)
        self.caption.setVisible(bool(self.caption.text()))

    def _say(self, message: str) -> None:
        self.message.setText(for_window(message))
        self.caption.hide()
        self._pages.setCurrentIndex(0)


class FigureView(View):
    def __init__(self, document: Document) -> None:
        self.figure = Figure()
        super().__init__(document, self.figure)
        self.tools.addWidget(tool("image-outline", "Save this picture as PNG or SVG", self._save))

    def draw(self, outcome: Any) -> None:
        self.figure.reset()
        self.plot(outcome)

    def plot(self, outcome: Any) -> None:
        raise NotImplementedError

    def _save(self) -> None:
        save_picture(self, self.title, self.figure.save)


class TabularView(View):
    def __init__(self, document: Document) -> None:
        self.table = TableView()
        super().__init__(document, self.table)
        self.tools.addWidget(tool("content-copy", "Copy this table, to paste into a spreadsheet", self.table.copy_all))

    def draw(self, outcome: Any) -> None:
        self.table.show_columns(outcome)


def as_it_is(value: Any) -> Any:
    """The computation of a view that needs none."""
    return value


def save_picture(parent: QWidget, name: str, save: Callable[[Any], None], drawing: bool = True) -> None:
    kinds = {".png": "Picture"} | ({".svg": "Drawing"} if drawing else {})
    if path := dialogs.file_to_save(parent, "Save the picture", f"{name}.png", kinds):
        try:
            save(path)
        except OSError as error:
            dialogs.complain(parent, str(InputError.explaining(error)))


class OnRequestView(TabularView):
    """A table that is slow to make, and so waits for its button."""

    steps: ClassVar[tuple[Step, ...]]  # whose change puts it out of date
    table_name: ClassVar[str]  # in TABLES
    invitation: ClassVar[str]

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._asked: Snapshot | None = None
        self.controls.addWidget(button(self.job, self._ask, icon="play"))

    def forget(self) -> None:
        self._asked = None
        self.refresh()

    def request(self) -> Request | str:
        current = self._asked == self.pipeline.snapshot(*self.steps)
        return (with_runner, TABLES[self.table_name], self._asked) if current else self.invitation

    def _ask(self) -> None:
        self.derived.clear()
        self._asked = self.pipeline.snapshot(*self.steps)
        self.refresh()


class DomainChooser(Options):
    """Which domain's transform or variogram to show."""

    def among(self, result: Any) -> Any:
        if not result:
            return None
        self.offer({own.domain: own.domain for own in result.domains} | {"": "The whole deposit"})
        return next((own for own in result.domains if own.domain == self.value()), result)
