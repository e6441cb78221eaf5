"""The truncation rule as a square of rock types, which can be dragged about."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from app import theme
from app.plots.figure import pen, tint
from app.theme import RockColours
from geocore.arrays import Floats
from geocore.geology.truncation import TruncationRule

_EDGE = 0.25  # of a box's width: a drop this near its side makes a new strip


class RuleDiagram(QWidget):
    edited = Signal(object)  # a TruncationRule

    def __init__(self, colours: RockColours) -> None:
        super().__init__()
        self.setMinimumSize(260, 220)
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self._colours, self._rule, self._proportions = colours, TruncationRule(()), np.empty(0)
        self._held: str | None = None
        self._trial: TruncationRule | None = None

    def present(self, rule: TruncationRule, proportions: Floats) -> None:
        self._rule, self._proportions, self._held, self._trial = rule, proportions, None, None
        self.update()

    def areas(self, rule: TruncationRule | None = None) -> dict[str, QRectF]:
        rule, whole = rule or self._rule, QRectF(self.rect()).adjusted(24, 4, -4, -24)
        shares = 0.8 * self._proportions + 0.2 / max(
            len(self._proportions), 1
        )  # a rare rock type must be big enough to drag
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
        with QPainter(self) as painter:
            for (name, area), share in zip(self.areas(self._trial).items(), self._proportions, strict=True):
                painter.setPen(pen(theme.colours.selection if name == self._held else theme.colours.base, 2))
                painter.setBrush(tint(self._colours.of(name), 0.55))
                painter.drawRect(area)
                painter.setPen(QColor(theme.colours.text))
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, f"{name}\n{share:.1%}")
            painter.setPen(QColor(theme.colours.faint))
            painter.drawText(
                self.rect(), Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, "First Gaussian"
            )
            painter.rotate(-90)
            painter.drawText(
                QRectF(-self.height(), 0, self.height(), 20), Qt.AlignmentFlag.AlignCenter, "Second Gaussian"
            )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._held = self._under(event.position())
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self._held or not (name := self._under(point := event.position())):
            return
        area, number = self.areas()[name], next(at for at, strip in enumerate(self._rule.strips) if name in strip)
        across = (point.x() - area.left()) / area.width()
        if _EDGE <= across <= 1 - _EDGE:
            self._trial = self._rule.moved(
                self._held, number, self._rule.strips[number].index(name) + (point.y() < area.center().y())
            )
        else:
            self._trial = self._rule.moved(self._held, number + (across > 0.5), None)
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        before = self._rule
        self.present(self._trial or before, self._proportions)
        if self._rule != before:
            self.edited.emit(self._rule)

    def _under(self, point: QPointF) -> str | None:
        return next((name for name, area in self.areas().items() if area.contains(point)), None)
