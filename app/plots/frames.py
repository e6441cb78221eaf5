"""Charts that are painted directly."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from app import theme
from app.plots.figure import pen
from geocore.arrays import Floats
from geocore.data.spacing import round_length


@dataclass(frozen=True)
class Frame:
    """Where one chart is, and what it spans."""

    area: QRectF
    reach: float
    lowest: float
    highest: float

    def pixels(self, distances: Any, values: Any) -> tuple[Any, Any]:
        share = (np.clip(values, self.lowest, self.highest) - self.lowest) / (self.highest - self.lowest)
        return (
            self.area.left() + distances / self.reach * self.area.width(),
            self.area.bottom() - share * self.area.height(),
        )

    def at(self, point: QPointF) -> tuple[float, float]:
        share = (self.area.bottom() - point.y()) / self.area.height()
        return (point.x() - self.area.left()) / self.area.width() * self.reach, self.lowest + share * (
            self.highest - self.lowest
        )


def shrink_font(painter: QPainter) -> None:
    font = painter.font()
    font.setPointSizeF(max(font.pointSizeF(), 9) * 0.85)
    painter.setFont(font)


def paint_box(painter: QPainter, frame: Frame, sill: float, colour: str) -> None:
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(pen(theme.colours.line, 1, dashed=True))
    paint_curve(painter, frame.pixels(np.array([0, frame.reach]), np.array([sill, sill])))
    painter.setPen(pen(colour, 2 if colour == theme.colours.accent else 1))
    painter.drawRect(frame.area)


def paint_ticks(painter: QPainter, frame: Frame, unit: str) -> None:
    colour, step = theme.colours.text, round_length(frame.reach / 4)
    for distance in np.arange(0, frame.reach * 0.97, step):
        area = QRectF(frame.pixels(distance, 0)[0] - 35, frame.area.bottom() + 3, 70, 15)
        paint_text(
            painter,
            area,
            f"{distance:g} {unit}" if distance + step >= frame.reach * 0.97 else f"{distance:g}",
            colour,
            Qt.AlignmentFlag.AlignHCenter,
        )
    for value in np.arange(np.ceil(2 * frame.lowest), 2 * frame.highest) / 2:
        area = QRectF(frame.area.left() - 40, frame.pixels(0, value)[1] - 7, 32, 15)
        paint_text(painter, area, f"{value:zg}", colour, Qt.AlignmentFlag.AlignRight)


def paint_text(painter: QPainter, area: QRectF, text: str, colour: str, alignment: Qt.AlignmentFlag) -> None:
    painter.setPen(QColor(colour))
    painter.drawText(
        area, alignment, painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(area.width()))
    )


def paint_dots(painter: QPainter, spots: tuple[Floats, Floats], colour: str, radii: Floats) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))
    for x, y, radius in np.column_stack([*spots, radii]).tolist():
        painter.drawEllipse(QPointF(x, y), radius, radius)


def paint_curve(painter: QPainter, spots: tuple[Floats, Floats]) -> None:
    polygon = pg.functions.create_qpolygonf(len(spots[0]))
    pg.functions.ndarray_from_qpolygonf(polygon)[:] = np.column_stack(spots)
    painter.drawPolyline(polygon)
