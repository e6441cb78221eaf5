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
    """Return a label of plain, selectable text. Its role chooses its style in the theme."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    widget.setText(text)
    widget.setWordWrap(wrap)
    widget.setProperty("role", role)
    return widget


def icon_label(name: str, colour: str) -> QLabel:
    """Return a label that shows only an icon."""
    widget = QLabel()
    widget.setPixmap(theme.icon(name, colour).pixmap(18))
    widget.setFixedWidth(22)
    return widget


def button(text: str, action: Callable[[], object], role: str = "", icon: str = "") -> QPushButton:
    """Return a button that calls `action` with no arguments."""
    widget = QPushButton(without_shortcut(text))
    widget.setProperty("role", role)
    widget.setAutoDefault(False)
    if icon:
        widget.setIcon(theme.icon(icon, theme.colours.on_accent if role == "main" else None))
    widget.clicked.connect(lambda: action())
    return widget


def tool(icon: str, tip: str, action: Callable[[], object]) -> QToolButton:
    """Return a flat button with only an icon. Its tip is also its name for screen readers."""
    widget = QToolButton()
    widget.setIcon(theme.icon(icon))
    widget.setAutoRaise(True)
    widget.setAccessibleName(tip)
    explain(widget, tip)
    widget.clicked.connect(lambda: action())
    return widget


def explain(widget: QWidget, tip: str) -> None:
    """Give a widget a tool tip of plain text."""
    widget.setToolTip(f"<p>{escape(tip)}</p>" if tip else "")  # a paragraph wraps


def without_shortcut(text: str) -> str:
    """Return the text with each ampersand doubled, so that Qt shows it and makes no shortcut of it."""
    return text.replace("&", "&&")


def row(*parts: QWidget | QLayout | str | None, margin: int = 0) -> QHBoxLayout:
    """Return a layout of the parts side by side. A string becomes a label, and None a stretch."""
    layout = QHBoxLayout()
    _fill(layout, parts, margin)
    return layout


def column(*parts: QWidget | QLayout | str | None, margin: int = 0) -> QVBoxLayout:
    """Return a layout of the parts under one another. A string becomes a label, and None a stretch."""
    layout = QVBoxLayout()
    _fill(layout, parts, margin)
    return layout


def holding(layout: QLayout) -> QWidget:
    """Return a plain widget that holds the layout."""
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def empty(layout: QLayout) -> None:
    """Take everything out of a layout and the layouts within it, and delete the widgets."""
    while layout.count() and (part := layout.takeAt(0)):
        if widget := part.widget():
            widget.hide()
            widget.deleteLater()
        elif inner := part.layout():
            empty(inner)


def _fill(layout: QBoxLayout, parts: tuple[QWidget | QLayout | str | None, ...], margin: int) -> None:
    """Add the parts to a row or a column, and set its margin in pixels."""
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(label(part, wrap=False) if isinstance(part, str) else part)


def slider(width: int = 0) -> QSlider:
    """Return a horizontal slider, of a fixed width in pixels if one is given."""
    widget = QSlider(Qt.Orientation.Horizontal)
    widget.setPageStep(1)
    if width:
        widget.setFixedWidth(width)
    return widget


def labelled(rows: Mapping[str, QWidget | QLayout]) -> QWidget:
    """Return a widget with the controls of a view under one another, each beside its name."""
    form = QFormLayout()
    form.setContentsMargins(0, 0, 0, 0)
    form.setVerticalSpacing(4)
    for name, part in rows.items():
        form.addRow(name, part)
    return holding(form)
