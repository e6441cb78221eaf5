"""The matrix of direct and cross variograms, beside one of them enlarged, with handles to drag.

It is painted directly: a plotting library cannot redraw a hundred curves in a thirtieth of a second.
"""

import math
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QWidget

from app import theme
from app.plots.figure import LEFT, pen, save_painting
from app.plots.frames import Frame, paint_box, paint_curve, paint_dots, paint_text, paint_ticks, shrink_font
from geocore.arrays import Floats
from geocore.study.variogram_step import Modelled
from geocore.variography.angles import axes_from_angles
from geocore.variography.experimental import ExperimentalVariogram
from geocore.variography.model import Coregionalisation
from geocore.variography.wording import bearing_in_words

_GRIP = 9  # pixels
_CURVE = np.linspace(1e-4, 1, 48)
_NUDGES = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Down: (0, -1), Qt.Key.Key_Up: (0, 1)}


class Move(NamedTuple):
    """Of one structure's handle, in one direction. What is None stays as it is."""

    structure: int
    bearing: Floats
    reach: float | None
    level: float | None


class VariogramCanvas(QWidget):
    cell_chosen = Signal()
    moved = Signal(object)  # a Move, from where the gesture began
    released = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(420, 240)
        self.cell, self.chosen, self._press = (0, 0), cast(tuple[int, int] | None, None), cast(QPointF | None, None)
        self._modelled: Modelled | None = None
        self._points: tuple[object, QPixmap] | None = None

    def present(self, modelled: Modelled, model: Coregionalisation, unit: str) -> None:
        if modelled is not self._modelled:
            self._points, self._bearings = None, [own.bearing for own in modelled.experimental]
            self._reaches = [1.08 * own.distances.max() for own in modelled.experimental]
            self._extremes = np.max(
                [
                    np.abs(modelled.total),
                    *(
                        np.abs(own.values[own.pairs >= min(30, own.pairs.max())]).max(axis=0)
                        for own in modelled.experimental
                    ),
                ],
                axis=0,
            )
        self._modelled, self._model, self._unit = modelled, model, unit
        self.cell = self.cell if max(self.cell) < model.variables else (0, 0)
        if self.chosen and (self.chosen[0] >= len(self._bearings) or self.chosen[1] >= len(model.structures)):
            self.chosen = None
        self.update()

    def small_frames(self) -> dict[tuple[int, int], Frame]:
        count = self._model.variables
        side = QSizeF(self._matrix_width() / count, min(self.height() - 8, 1.25 * self._matrix_width()) / count)
        return {
            (i, j): Frame(
                QRectF(QPointF(4 + j * side.width(), 4 + i * side.height()), side).adjusted(1, 1, -2, -2),
                1,
                *self._span((i, j), 0.4),
            )
            for i in range(count if count > 1 else 0)
            for j in range(i + 1)
        }

    def large_frames(self) -> list[Frame]:
        left, count = self._matrix_width() + 6, len(self._reaches)
        across = 2 if count > 2 else 1
        side = QSizeF((self.width() - left) / across, self.height() / max(-(-count // across), 1))
        corners = (QPointF(left + at % across * side.width(), at // across * side.height()) for at in range(count))
        span = self._span(self.cell, 1)
        return [
            Frame(QRectF(corner, side).adjusted(36, 22, -10, -22), reach, *span)
            for corner, reach in zip(corners, self._reaches, strict=True)
        ]

    def handles(self) -> dict[tuple[int, int], QPointF]:
        """By direction and structure. One whose range is off the chart waits at its edge."""
        levels, found = np.cumsum([own.sills[self.cell] for own in self._model.structures]), {}
        for direction, (frame, bearing) in enumerate(zip(self.large_frames(), self._bearings, strict=True)):
            for number, own in enumerate(self._model.structures):
                reach = 0 if own.shape == "nugget" else min(own.reach(bearing), frame.reach)
                found[direction, number] = QPointF(*frame.pixels(reach, levels[number]))
        return found

    def save(self, path: Path) -> None:
        def paint(painter: QPainter) -> None:
            self._paint_points(painter)
            self._paint_model(painter)

        save_painting(path, self, paint)

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._modelled:
            return
        state = self.size(), self.cell, self.devicePixelRatioF()
        if not self._points or self._points[0] != state:
            self._points = state, (picture := QPixmap(self.size() * state[2]))
            picture.setDevicePixelRatio(state[2])
            picture.fill(theme.colours.base)
            with QPainter(picture) as painter:
                painter.setFont(self.font())
                self._paint_points(painter)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._points[1])
            self._paint_model(painter)
            for (direction, number), spot in self.handles().items():
                painter.setPen(pen(theme.SERIES[direction], 2))
                painter.setBrush(
                    QColor(theme.colours.selection if (direction, number) == self.chosen else theme.colours.base)
                )
                painter.drawRoundedRect(QRectF(spot.x() - 5, spot.y() - 5, 10, 10), 2, 2)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not self._modelled or event.button() != LEFT:
            return
        self.chosen = self._handle_at(event.position())
        self._press = event.position() if self.chosen else None
        self._grip = self.handles()[self.chosen] - event.position() if self.chosen else QPointF()
        for cell, frame in self.small_frames().items():
            if frame.area.contains(event.position()):
                self.cell = cell
                self.cell_chosen.emit()
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._press is not None and self.chosen:
            direction, number = self.chosen
            reach, level = self.large_frames()[direction].at(event.position() + self._grip)
            shift, nugget = event.position() - self._press, self._model.structures[number].shape == "nugget"
            reach = max(reach, self._reaches[direction] / 200)
            self.moved.emit(
                Move(
                    number,
                    self._bearings[direction],
                    None if nugget or abs(shift.x()) < 3 else reach,
                    None if abs(shift.y()) < 3 else level,
                )
            )
        elif self._modelled:
            self.setCursor(
                Qt.CursorShape.SizeAllCursor if self._handle_at(event.position()) else Qt.CursorShape.ArrowCursor
            )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._press is not None:
            self._press = None
            self.released.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not self.chosen or event.key() not in _NUDGES:
            return super().keyPressEvent(event)
        (direction, number), (x, y), structures = self.chosen, _NUDGES[Qt.Key(event.key())], self._model.structures
        step, bearing = (
            0.05 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 0.01,
            self._bearings[direction],
        )
        reach = (
            structures[number].reach(bearing) * (1 + 2 * step) ** x
            if x and structures[number].shape != "nugget"
            else None
        )
        self.moved.emit(
            Move(
                number,
                bearing,
                reach,
                sum(own.sills[self.cell] for own in structures[: number + 1]) + step * y if y else None,
            )
        )
        return self.released.emit()

    def _handle_at(self, point: QPointF) -> tuple[int, int] | None:
        gaps = {handle: math.hypot((spot - point).x(), (spot - point).y()) for handle, spot in self.handles().items()}
        return min((own for own in gaps if gaps[own] <= _GRIP), key=gaps.__getitem__, default=None)

    def _matrix_width(self) -> float:
        return self.width() * min(0.16 + 0.05 * self._model.variables, 0.5) * (self._model.variables > 1)

    def _span(self, cell: tuple[int, int], least: float) -> tuple[float, float]:
        most = 1.12 * float(np.clip(self._extremes[cell], 1.1 if cell[0] == cell[1] else least, 2))
        return (0 if cell[0] == cell[1] else -most), most

    def _name(self, cell: tuple[int, int]) -> str:
        assert self._modelled
        return " × ".join(dict.fromkeys(self._modelled.names[at] for at in cell))

    def _paint_points(self, painter: QPainter) -> None:
        assert self._modelled
        colours, variograms = theme.colours, self._modelled.experimental
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        shrink_font(painter)
        for cell, frame in self.small_frames().items():
            paint_box(painter, frame, self._modelled.total[cell], colours.accent if cell == self.cell else colours.line)
            for own, reach, colour in zip(variograms, self._reaches, theme.SERIES, strict=False):
                paint_dots(
                    painter,
                    frame.pixels(own.distances / reach, own.values[:, *cell]),
                    colour,
                    np.full(len(own.pairs), 1.2),
                )
            if frame.area.width() > 55 or cell[0] == cell[1]:
                paint_text(
                    painter,
                    frame.area.adjusted(2, 0, -2, 0),
                    self._name(cell),
                    colours.faint,
                    Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom,
                )
        for frame, own, colour in zip(self.large_frames(), variograms, theme.SERIES, strict=False):
            paint_box(painter, frame, self._modelled.total[self.cell], colours.line)
            paint_ticks(painter, frame, self._unit)
            paint_dots(
                painter,
                spots := frame.pixels(own.distances, own.values[:, *self.cell]),
                colour,
                1.5 + 2.5 * np.sqrt(own.pairs / own.pairs.max()),
            )
            paint_text(
                painter,
                frame.area.adjusted(0, -18, 0, 0),
                f"{self._name(self.cell)}. {direction_in_words(own)}",
                colour,
                Qt.AlignmentFlag.AlignLeft,
            )
            shown = -np.inf
            for x, pairs in zip(spots[0].tolist(), own.pairs.tolist(), strict=True):
                if x > shown + 26:  # pair counts, along the foot
                    shown, text = x, f"{pairs / 1000:.0f}k" if pairs >= 1000 else str(pairs)
                    paint_text(
                        painter,
                        QRectF(x - 20, frame.area.bottom() - 14, 40, 14),
                        text,
                        colours.faint,
                        Qt.AlignmentFlag.AlignCenter,
                    )

    def _paint_model(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        sills, small = np.array([own.sills for own in self._model.structures]), self.small_frames()
        i, j = self.cell
        for frame, bearing, colour in zip(self.large_frames(), self._bearings, theme.SERIES, strict=False):
            rises = self._model.rises(bearing, _CURVE * frame.reach).T
            curves = np.tensordot(rises, sills, 1)
            painter.setPen(pen(colour, 1))
            for cell, own in small.items():
                paint_curve(painter, own.pixels(_CURVE, curves[:, *cell]))
            painter.setPen(pen(colour, 2))
            paint_curve(painter, frame.pixels(_CURVE * frame.reach, curves[:, i, j]))
            painter.setPen(pen(theme.colours.warning, 1, dashed=True))
            for side in (1, -1) if i != j else ():  # the envelope of valid cross variograms
                paint_curve(
                    painter,
                    frame.pixels(_CURVE * frame.reach, side * rises @ np.sqrt(np.abs(sills[:, i, i] * sills[:, j, j]))),
                )


def direction_in_words(variogram: ExperimentalVariogram) -> str:
    own = variogram.direction
    return own.name if max(own.tolerances) == 90 else f"{own.name}: {bearing_in_words(axes_from_angles(own.angles)[0])}"
