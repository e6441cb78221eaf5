"""The first page."""

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Signal
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from app import preferences, theme
from app.widgets.basics import button, column, explain, holding, label, row
from geocore.examples import EXAMPLES

_MOST_ABANDONED = 2
_MOST_RECENT = 6  # with the abandoned ones


class Welcome(QWidget):
    """The welcome page offers to import, to open, the examples and the recent projects."""

    import_wanted = Signal()
    open_wanted = Signal()
    project_wanted = Signal(object)  # its path
    example_wanted = Signal(object)
    recovery_wanted = Signal(object)  # the path of an unsaved study

    def __init__(self) -> None:
        super().__init__()
        logo = QLabel()
        logo.setPixmap(theme.logo().pixmap(64))
        motto = label("From drillholes to a block model, with its uncertainty", "faint", wrap=False)
        halves = [self._ways_to_start(), self._recent_projects()]
        for half in halves:
            half.setFixedWidth(420)
        banner = row(logo, column(label("Orelens", "title"), motto), None)
        middle = column(banner, row(*halves))
        middle.setSpacing(22)
        self.setLayout(column(None, row(None, middle, None), None, None))

    def _ways_to_start(self) -> QWidget:
        """Return the cards for importing, for opening and for each example."""
        start = column(
            label("Start", "heading"),
            _card("Import files…", "Or drop them here: CSV, Excel, GSLIB, Parquet", "import", self.import_wanted.emit),
            _card("Open a project…", "Choose its folder", "folder-open-outline", self.open_wanted.emit),
            label("\nExamples", "heading"),
        )
        for example in EXAMPLES:
            open_example = partial(self.example_wanted.emit, example)
            start.addWidget(_card(example.title, example.description, "school-outline", open_example))
        start.addStretch()
        return holding(start)

    def _recent_projects(self) -> QWidget:
        """Return the cards for the unsaved studies that can be recovered, and for the recent projects."""
        recent = column(label("Recent projects", "heading"))
        abandoned = preferences.abandoned_studies()[:_MOST_ABANDONED]
        for path in abandoned:
            modified = time.localtime((path / "unsaved.toml").stat().st_mtime)
            when = time.strftime("%d %B, %H:%M", modified)
            recover = partial(self.recovery_wanted.emit, path)
            recent.addWidget(_card("Recover an unsaved study", f"from {when}", "backup-restore", recover))
        for path in preferences.recent_projects()[: _MOST_RECENT - len(abandoned)]:
            card = _card(path.name, f"in {path.parent.name}", "history", partial(self.project_wanted.emit, path))
            recent.addWidget(card)
            explain(card, str(path))
        if recent.count() == 1:  # only the heading
            recent.addWidget(label("Projects appear here once they are saved.", "faint"))
        recent.addStretch()
        return holding(recent)


def _card(title: str, remark: str, icon: str, action: Callable[[], object]) -> QPushButton:
    """Return a large button with an icon, a title and a remark under it."""
    card = button(f"  {title}\n  {remark}", action, "card", icon)
    card.setIconSize(QSize(26, 26))
    card.setObjectName(title)
    return card
