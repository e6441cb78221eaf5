"""The truncation rule as a square of rock types, which can be dragged about."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from app import theme
from app.plots.figure import pen, tint
from app.theme import RockColours
from geocore.arrays import Floats
from geocore.geology import TruncationRule

_EDGE = 0.25  # of a box's width: a drop this near its side makes a new strip


class RuleDiagram(QWidget):
    """The diagram gives each rock type a box, with the first Gaussian across and the second up."""

    edited = Signal(object)  # a TruncationRule

    def __init__(self, colours: RockColours) -> None:
        super().__init__()
        self.setMinimumSize(260, 220)
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self._colours = colours
        self._rule = TruncationRule(())
        self._proportions: Floats = np.empty(0)
        self._held: str | None = None  # the rock type that is being dragged
        self._trial: TruncationRule | None = None  # the rule that dropping it now would give

    def present(self, rule: TruncationRule, proportions: Floats) -> None:
        """Show a rule, with proportions in the order of its names, and end any drag."""
        self._rule = rule
        self._proportions = proportions
        self._held = None
        self._trial = None
        self.update()

    def areas(self, rule: TruncationRule | None = None) -> dict[str, QRectF]:
        """Return each rock type's box in pixels, under this rule or else the one that was presented."""
        rule = rule or self._rule
        whole = QRectF(self.rect()).adjusted(24, 4, -4, -24)
        # A rare rock type must be big enough to drag.
        shares = 0.8 * self._proportions + 0.2 / max(len(self._proportions), 1)
        return {
            name: QRectF(
                whole.left() + left * whole.width(),
                whole.bottom() - top * whole.height(),
                (right - left) * whole.width(),
                (top - foot) * whole.height(),
            )
            for name, ((left, right), (foot, top)) in zip(rule.names, rule.boxes(shares).tolist(), strict=True)
        }

    def paintEvent(self, event: QPaintEvent) -> None:
        """Paint the boxes, as a drop would leave them if one is being dragged, and name the axes."""
        align = Qt.AlignmentFlag
        with QPainter(self) as painter:
            for (name, area), share in zip(self.areas(self._trial).items(), self._proportions, strict=True):
                painter.setPen(pen(theme.colours.selection if name == self._held else theme.colours.base, 2))
                painter.setBrush(tint(self._colours.of(name), 0.55))
                painter.drawRect(area)
                painter.setPen(QColor(theme.colours.text))
                painter.drawText(area, align.AlignCenter | Qt.TextFlag.TextWordWrap, f"{name}\n{share:.1%}")
            painter.setPen(QColor(theme.colours.faint))
            painter.drawText(self.rect(), align.AlignHCenter | align.AlignBottom, "First Gaussian")
            painter.rotate(-90)
            painter.drawText(QRectF(-self.height(), 0, self.height(), 20), align.AlignCenter, "Second Gaussian")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Pick up the rock type under the mouse."""
        self._held = self._under(event.position())
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Try the held rock type above or below the box under the mouse or, near its side, in a new strip."""
        if not self._held:
            return
        point = event.position()
        name = self._under(point)
        if not name:
            return
        area = self.areas()[name]
        strip = next(number for number, names in enumerate(self._rule.strips) if name in names)
        across = (point.x() - area.left()) / area.width()
        if _EDGE <= across <= 1 - _EDGE:
            place = self._rule.strips[strip].index(name)
            above = point.y() < area.center().y()
            self._trial = self._rule.moved(self._held, strip, place + 1 if above else place)
        else:
            on_right = across > 0.5
            self._trial = self._rule.moved(self._held, strip + 1 if on_right else strip, None)
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Drop the held rock type, and say `edited` if that changes the rule."""
        before = self._rule
        self.present(self._trial or before, self._proportions)
        if self._rule != before:
            self.edited.emit(self._rule)

    def _under(self, point: QPointF) -> str | None:
        """Return the rock type whose box holds the point, if any does."""
        return next((name for name, area in self.areas().items() if area.contains(point)), None)
