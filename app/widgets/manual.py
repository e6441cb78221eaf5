"""The manual."""

from importlib.resources import files

from PySide6.QtCore import QUrl
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from app.widgets.basics import column, row, tool


class Manual(QDialog):
    """This dialog shows the pages of the manual."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Orelens manual")
        self.resize(860, 680)
        self.browser = QTextBrowser()
        self.browser.setOpenExternalLinks(True)
        self.browser.document().setDocumentMargin(18)
        back = tool("arrow-left", "Back", self.browser.backward)
        contents = tool("table-of-contents", "Contents", lambda: self.turn_to("index"))
        self.setLayout(column(row(back, contents, None), self.browser, margin=6))

    def turn_to(self, page: str) -> None:
        """Show a page, named by its file without the extension, and bring the manual to the front."""
        self.browser.setSource(QUrl.fromLocalFile(str(files("resources") / "docs" / f"{page}.md")))
        self.show()
        self.raise_()
