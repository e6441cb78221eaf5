"""The legend under a 3D view."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from app import theme


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._title, self._limits, self._key = "", (0.0, 1.0), dict[str, str]()

    def present(self, title: str, limits: tuple[float, float], key: dict[str, str]) -> None:
        self._title, self._limits, self._key = title, limits, key
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def paintEvent(self, event: QPaintEvent) -> None:
        height, centred = self.fontMetrics().height(), Qt.AlignmentFlag.AlignHCenter
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colours.base)
            painter.drawText(self.rect(), centred, self._title)
            for (name, colour), spot in zip(self._key.items(), self._spots(), strict=True):
                painter.fillRect(QRectF(spot.x(), spot.y() + 2, height - 4, height - 4), QColor(colour))
                painter.drawText(spot + QPointF(height, self.fontMetrics().ascent()), name)
            if self._key:
                return
            bar, pixels = (
                QRectF(self.width() * 0.2, height + 3, self.width() * 0.6, 10),
                theme.ramp(np.linspace(0, 1, 256)),
            )
            painter.drawImage(bar, QImage(pixels.data, 256, 1, QImage.Format.Format_RGBA8888))
            for share, value in zip(np.linspace(0, 1, 5), np.linspace(*self._limits, 5), strict=True):
                painter.drawText(
                    QRectF(bar.left() + share * bar.width() - 40, bar.bottom() + 1, 80, height),
                    centred,
                    f"{value:.3g}" if abs(value) < 1000 else f"{value:,.0f}",
                )

    def _spots(self) -> list[QPointF]:
        """Where each entry starts, in centred lines."""
        height, lines = self.fontMetrics().height(), list[list[int]]([[]])
        for name in self._key:
            width = self.fontMetrics().horizontalAdvance(name) + 2 * height
            if lines[-1] and sum(lines[-1]) + width > self.width():
                lines.append([])
            lines[-1].append(width)
        return [
            QPointF((self.width() - sum(widths) + height) / 2 + sum(widths[:at]), number * height + 3)
            for number, widths in enumerate(lines, 1)
            for at in range(len(widths))
        ]

    def _fit(self) -> None:
        height = self.fontMetrics().height()
        self.setFixedHeight(
            int(np.clip(max((spot.y() for spot in self._spots()), default=0) + height, 2 * height + 16, 7 * height))
        )
        self.update()
