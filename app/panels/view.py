"""One picture or table in a panel, with the controls above it."""

from collections.abc import Callable
from pathlib import Path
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
from geocore.outputs import TABLES
from geocore.study import AnyStep

Kind = TypeVar("Kind", bound=Editor)
Request = tuple[Callable[..., Any], *tuple[Any, ...]]


class View(QWidget):
    """A view is one picture or table, whose subclass says what to compute and how to draw it.

    That happens only while it shows, and only on a change.
    """

    title: ClassVar[str]
    job: ClassVar[str] = ""  # for a computation long enough to show and cancel, which is then given `work`

    def __init__(self, document: Document, body: QWidget) -> None:
        super().__init__()
        self.document = document
        self.pipeline = document.pipeline
        self.derived = Derived(document.tasks, self)
        self.derived.changed.connect(self._landed)
        self.message = label(role="faint")
        self.caption = label(role="faint")
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setMargin(40)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.message)
        self._pages.addWidget(body)
        self.controls = row()
        self.tools = row()
        layout = column(row(self.controls, None, self.tools), self._pages, self.caption, margin=6)
        layout.setStretchFactor(self._pages, 1)
        self.setLayout(layout)

    def request(self) -> Request | str:
        """Return a function and its arguments, to be run in the background; or why there is nothing to show."""
        raise NotImplementedError

    def draw(self, outcome: Any) -> None:
        """Show what the requested function returned."""
        raise NotImplementedError

    def control(self, name: str, editor: Kind, tip: str = "", redraws: bool = False) -> Kind:
        """Add an editor to the controls above the view, and return it.

        One that `redraws` changes only the look, and is read by `draw` rather than by `request`.
        """
        if name:
            self.controls.addWidget(label(name, "faint", wrap=False))
        self.controls.addWidget(editor)
        editor.setObjectName(name)
        explain(editor, tip)
        editor.edited.connect(self.redraw if redraws else self.refresh)
        return editor

    def refresh(self) -> None:
        """Start the computation if the view shows and its request has changed, or say why there is none."""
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
        """Draw the last outcome again, without computing it."""
        if self.derived.value is not None:
            self._landed()

    def redraw_soon(self) -> None:
        """Redraw after the current event: one from the mouse must end before its picture is torn down."""
        QTimer.singleShot(0, self, self.redraw)

    def showEvent(self, event: QShowEvent) -> None:
        """Refresh the view, trying again a computation that failed or was cancelled."""
        if self.derived.error:
            self.derived.clear()
        self.refresh()

    def _landed(self) -> None:
        """Show the outcome of the computation, or its error."""
        if self.derived.error:
            self._say(str(self.derived.error))
            return
        self._pages.setCurrentIndex(1)
        self.draw(self.derived.value)
        self.caption.setVisible(bool(self.caption.text()))

    def _say(self, message: str) -> None:
        """Show a message in place of the picture or table."""
        self.message.setText(for_window(message))
        self.caption.hide()
        self._pages.setCurrentIndex(0)


class FigureView(View):
    """This view is a figure of charts, which can be saved as PNG or SVG."""

    def __init__(self, document: Document) -> None:
        self.figure = Figure()
        super().__init__(document, self.figure)
        self.tools.addWidget(tool("image-outline", "Save this picture as PNG or SVG", self._save))

    def draw(self, outcome: Any) -> None:
        """Clear the figure, and plot the outcome."""
        self.figure.reset()
        self.plot(outcome)

    def plot(self, outcome: Any) -> None:
        """Add the charts of an outcome to the empty figure."""
        raise NotImplementedError

    def _save(self) -> None:
        save_picture(self, self.title, self.figure.save)


class TabularView(View):
    """This view is a table, which can be copied to a spreadsheet."""

    def __init__(self, document: Document) -> None:
        self.table = TableView()
        super().__init__(document, self.table)
        self.tools.addWidget(tool("content-copy", "Copy this table, to paste into a spreadsheet", self.table.copy_all))

    def draw(self, outcome: Any) -> None:
        """Show an outcome that maps headings to columns."""
        self.table.show_columns(outcome)


def as_it_is(value: Any) -> Any:
    """Return the value unchanged, as the computation of a view that needs none."""
    return value


def save_picture(parent: QWidget, name: str, save: Callable[[Path], None], drawing: bool = True) -> None:
    """Ask for a file and call `save` with its path. SVG is on offer only for a `drawing`."""
    kinds = {".png": "Picture"}
    if drawing:
        kinds[".svg"] = "Drawing"
    if path := dialogs.file_to_save(parent, "Save the picture", f"{name}.png", kinds):
        try:
            save(path)
        except OSError as error:
            dialogs.complain(parent, str(InputError.explaining(error)))


class OnRequestView(TabularView):
    """This view is a table that is slow to make, and so waits for its button."""

    steps: ClassVar[tuple[AnyStep, ...]]  # whose change puts it out of date
    table_name: ClassVar[str]  # in TABLES
    invitation: ClassVar[str]

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._asked: Snapshot | None = None
        self.controls.addWidget(button(self.job, self._ask, icon="play"))

    def forget(self) -> None:
        """Drop the table, and wait for the button again."""
        self._asked = None
        self.refresh()

    def request(self) -> Request | str:
        """Return the computation of the table if it was asked for as the steps now stand, or else the invitation."""
        current = self._asked == self.pipeline.snapshot(*self.steps)
        return (with_runner, TABLES[self.table_name], self._asked) if current else self.invitation

    def _ask(self) -> None:
        """Make the table afresh, for the study as it now stands."""
        self.derived.clear()
        self._asked = self.pipeline.snapshot(*self.steps)
        self.refresh()


class DomainChooser(Options):
    """This list chooses which domain's transform or variogram to show."""

    def among(self, result: Any) -> Any:
        """Offer a result's domains, and return its part for the chosen one, or itself for the whole deposit."""
        if not result:
            return None
        self.offer({part.domain: part.domain for part in result.domains} | {"": "The whole deposit"})
        return next((part for part in result.domains if part.domain == self.value()), result)
