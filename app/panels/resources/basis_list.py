"""The basis of the statement, as it stands under the figures."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QScrollArea

from app.widgets.basics import column, empty, holding, label
from app.widgets.wording import for_window
from geocore.outputs import Basis


class BasisList(QScrollArea):
    """This list has a line for each matter that the statement rests on, and marks those that were only assumed."""

    def __init__(self) -> None:
        super().__init__()
        self._rows = QGridLayout()
        self._rows.setHorizontalSpacing(10)
        self._rows.setVerticalSpacing(1)
        self._rows.setColumnStretch(2, 1)
        self.setObjectName("Basis")
        self.setWidget(holding(column(self._rows, None, margin=2)))
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)

    def present(self, basis: Basis | None) -> None:
        """Show a basis, or say that it is not known."""
        empty(self._rows)
        if not basis:
            self._rows.addWidget(label("The basis of this earlier statement is lost. Run the study.", "error"), 0, 2)
            return
        top = Qt.AlignmentFlag.AlignTop
        for number, line in enumerate(basis.lines):
            if not number or line.basis != basis.lines[number - 1].basis:
                self._rows.addWidget(label(line.basis, "heading", wrap=False), number, 0, top)
            if line.assumed or line.warning:
                mark = label("Assumed" if line.assumed else "Warning", "error" if line.warning else "faint", wrap=False)
                self._rows.addWidget(mark, number, 1, top)
            words = label(for_window(line.message))
            words.setAlignment(top)
            self._rows.addWidget(words, number, 2)
