"""The legend under a 3D view."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from app import theme

_SHADES = 256
_TICKS = 5


class Legend(QWidget):
    """A legend shows a title over a key of categories or, if there are none, over a colour bar."""

    def __init__(self) -> None:
        super().__init__()
        self._title = ""
        self._limits = (0.0, 1.0)
        self._key: dict[str, str] = {}

    def present(self, title: str, limits: tuple[float, float], key: dict[str, str]) -> None:
        """Show each category's colour or, if the key is empty, a colour bar between the limits."""
        self._title = title
        self._limits = limits
        self._key = key
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Wrap the key to the new width."""
        self._fit()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Paint the title, and the key or the colour bar."""
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colours.base)
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignHCenter, self._title)
            if self._key:
                self._paint_key(painter)
            else:
                self._paint_colour_bar(painter)

    def _paint_key(self, painter: QPainter) -> None:
        height = self.fontMetrics().height()
        for (name, colour), spot in zip(self._key.items(), self._spots(), strict=True):
            painter.fillRect(QRectF(spot.x(), spot.y() + 2, height - 4, height - 4), QColor(colour))
            painter.drawText(spot + QPointF(height, self.fontMetrics().ascent()), name)

    def _paint_colour_bar(self, painter: QPainter) -> None:
        height = self.fontMetrics().height()
        bar = QRectF(self.width() * 0.2, height + 3, self.width() * 0.6, 10)
        pixels = theme.ramp(np.linspace(0, 1, _SHADES))
        painter.drawImage(bar, QImage(pixels.data, _SHADES, 1, QImage.Format.Format_RGBA8888))
        for share, value in zip(np.linspace(0, 1, _TICKS), np.linspace(*self._limits, _TICKS), strict=True):
            box = QRectF(bar.left() + share * bar.width() - 40, bar.bottom() + 1, 80, height)
            text = f"{value:.3g}" if abs(value) < 1000 else f"{value:,.0f}"
            painter.drawText(box, Qt.AlignmentFlag.AlignHCenter, text)

    def _spots(self) -> list[QPointF]:
        """Return the top left corner of each entry of the key, in centred lines."""
        height = self.fontMetrics().height()
        lines: list[list[int]] = [[]]  # the widths of the entries in each
        for name in self._key:
            width = self.fontMetrics().horizontalAdvance(name) + 2 * height
            if lines[-1] and sum(lines[-1]) + width > self.width():
                lines.append([])
            lines[-1].append(width)
        spots = []
        for number, widths in enumerate(lines, 1):
            left = (self.width() - sum(widths) + height) / 2
            spots += [QPointF(left + sum(widths[:entry]), number * height + 3) for entry in range(len(widths))]
        return spots

    def _fit(self) -> None:
        """Take the height that the key needs, up to seven lines."""
        height = self.fontMetrics().height()
        needed = max((spot.y() for spot in self._spots()), default=0) + height
        self.setFixedHeight(int(np.clip(needed, 2 * height + 16, 7 * height)))
        self.update()
