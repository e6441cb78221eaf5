"""Labels, buttons and rows. Text given to them is always shown as it is, never as markup."""

from collections.abc import Callable, Mapping
from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from app import theme


def label(text: str = "", role: str = "", wrap: bool = True) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    made.setText(text)
    made.setWordWrap(wrap)
    made.setProperty("role", role)
    return made


def icon_label(name: str, colour: str) -> QLabel:
    made = QLabel()
    made.setPixmap(theme.icon(name, colour).pixmap(18))
    made.setFixedWidth(22)
    return made


def button(text: str, action: Callable[[], object], role: str = "", icon: str = "") -> QPushButton:
    made = QPushButton(without_shortcut(text))
    made.setProperty("role", role)
    made.setAutoDefault(False)
    if icon:
        made.setIcon(theme.icon(icon, theme.colours.on_accent if role == "main" else None))
    made.clicked.connect(lambda: action())
    return made


def tool(icon: str, tip: str, action: Callable[[], object]) -> QToolButton:
    made = QToolButton()
    made.setIcon(theme.icon(icon))
    made.setAutoRaise(True)
    made.setAccessibleName(tip)
    explain(made, tip)
    made.clicked.connect(lambda: action())
    return made


def explain(widget: QWidget, tip: str) -> None:
    widget.setToolTip(f"<p>{escape(tip)}</p>" if tip else "")  # a paragraph wraps


def without_shortcut(text: str) -> str:
    return text.replace("&", "&&")


def row(*parts: QWidget | QLayout | str | None, margin: int = 0) -> QHBoxLayout:
    """Side by side. None is a stretch."""
    layout = QHBoxLayout()
    _fill(layout, parts, margin)
    return layout


def column(*parts: QWidget | QLayout | str | None, margin: int = 0) -> QVBoxLayout:
    layout = QVBoxLayout()
    _fill(layout, parts, margin)
    return layout


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def empty(layout: QLayout) -> None:
    while layout.count() and (item := layout.takeAt(0)):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            empty(inner)


def _fill(layout: QBoxLayout, parts: tuple[QWidget | QLayout | str | None, ...], margin: int) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(label(part, wrap=False) if isinstance(part, str) else part)


def slider(width: int = 0) -> QSlider:
    made = QSlider(Qt.Orientation.Horizontal)
    made.setPageStep(1)
    if width:
        made.setFixedWidth(width)
    return made


def labelled(rows: Mapping[str, QWidget | QLayout]) -> QWidget:
    """Controls of a view, under one another."""
    form = QFormLayout()
    form.setContentsMargins(0, 0, 0, 0)
    form.setVerticalSpacing(4)
    for name, part in rows.items():
        form.addRow(name, part)
    return holding(form)
