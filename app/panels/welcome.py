"""The first page."""

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Signal
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from app import preferences, theme
from app.widgets.basics import button, column, explain, holding, label, row
from geocore.examples.catalogue import EXAMPLES


class Welcome(QWidget):
    import_wanted, open_wanted = Signal(), Signal()
    project_wanted, example_wanted, recovery_wanted = Signal(object), Signal(object), Signal(object)

    def __init__(self) -> None:
        super().__init__()
        logo = QLabel()
        logo.setPixmap(theme.logo().pixmap(64))
        motto = label("From drillholes to a block model, with its uncertainty", "faint", wrap=False)
        start = column(
            label("Start", "heading"),
            _card("Import files…", "Or drop them here: CSV, Excel, GSLIB, Parquet", "import", self.import_wanted.emit),
            _card("Open a project…", "Choose its folder", "folder-open-outline", self.open_wanted.emit),
            label("\nExamples", "heading"),
            *(
                _card(own.title, own.description, "school-outline", partial(self.example_wanted.emit, own))
                for own in EXAMPLES
            ),
            None,
        )
        recent = column(label("Recent projects", "heading"))
        for path in (abandoned := preferences.abandoned_studies()[:2]):
            when = time.strftime("%d %B, %H:%M", time.localtime((path / "unsaved.toml").stat().st_mtime))
            recent.addWidget(
                _card(
                    "Recover an unsaved study",
                    f"from {when}",
                    "backup-restore",
                    partial(self.recovery_wanted.emit, path),
                )
            )
        for path in preferences.recent_projects()[: 6 - len(abandoned)]:
            recent.addWidget(
                card := _card(path.name, f"in {path.parent.name}", "history", partial(self.project_wanted.emit, path))
            )
            explain(card, str(path))
        if recent.count() == 1:
            recent.addWidget(label("Projects appear here once they are saved.", "faint"))
        recent.addStretch()
        halves = [holding(start), holding(recent)]
        for half in halves:
            half.setFixedWidth(420)
        middle = column(row(logo, column(label("Orelens", "title"), motto), None), row(*halves))
        middle.setSpacing(22)
        self.setLayout(column(None, row(None, middle, None), None, None))


def _card(title: str, remark: str, icon: str, action: Callable[[], object]) -> QPushButton:
    card = button(f"  {title}\n  {remark}", action, "card", icon)
    card.setIconSize(QSize(26, 26))
    card.setObjectName(title)
    return card
