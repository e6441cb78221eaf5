"""Points, drawn straight into an image so that hundreds of thousands stay smooth."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QObject, QRectF, Signal
from PySide6.QtGui import QImage, QPainter

from app import theme
from app.plots.figure import Pane
from geocore.arrays import Flags, Floats


class Selection(QObject):
    """The samples that are marked in every plot."""

    changed = Signal()
    marked: Flags | None = None

    def mark(self, which: Flags | None, adding: bool = False) -> None:
        if adding and which is not None and self.marked is not None:
            which = which | self.marked
        self.marked = which if which is not None and which.any() else None
        self.changed.emit()


class Cloud(pg.GraphicsObject):
    """A point with a NaN coordinate is not drawn."""

    def __init__(
        self,
        pane: Pane,
        x: Floats,
        y: Floats,
        colours: theme.Pixels | str,
        selection: Selection | None = None,
        heights: Floats | None = None,
        largest: float = 2.6,
    ) -> None:
        """Later points cover earlier ones, unless they have heights. `largest` is a radius in pixels."""
        super().__init__()
        self._pane, self._selection, self._largest = pane, selection, largest
        self._count, self._known = len(x), np.flatnonzero(np.isfinite(x) & np.isfinite(y))
        if heights is not None:
            self._known = self._known[np.argsort(heights[self._known])]
        self._x, self._y = x[self._known], y[self._known]
        pixels = theme.pixel(colours) if isinstance(colours, str) else colours[self._known]
        self._colours = np.broadcast_to(_packed(pixels), self._x.shape)
        self._spans = [(own.min(), own.max()) if len(own) else (0, 1) for own in (self._x, self._y)]
        self._drawn: tuple[object, QImage] | None = None
        pane.addItem(self)
        if selection:
            pane.on_select = self._select
            selection.changed.connect(self._mark)

    def dataBounds(self, axis: int, frac: float = 1, orthoRange: Any = None) -> tuple[float, float]:
        return self._spans[axis]

    def boundingRect(self) -> QRectF:
        return self._pane.viewRect()

    def viewTransformChanged(self) -> None:
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: Any) -> None:
        matrix, sharpness = painter.worldTransform(), painter.device().devicePixelRatioF()
        area = matrix.mapRect(self._pane.viewRect()).toAlignedRect()
        state = area, matrix, sharpness
        if self._drawn is None or self._drawn[0] != state:
            across = (self._x * matrix.m11() + (matrix.dx() - area.left())) * sharpness
            down = (self._y * matrix.m22() + (matrix.dy() - area.top())) * sharpness
            image = self._image(across, down, int(area.width() * sharpness), int(area.height() * sharpness), sharpness)
            self._drawn = state, image
        painter.resetTransform()
        painter.drawImage(area, self._drawn[1])

    def _image(self, across: Floats, down: Floats, width: int, height: int, sharpness: float) -> QImage:
        seen = (across >= 0) & (across < width) & (down >= 0) & (down < height)
        room = np.sqrt(width * height / max(seen.sum(), 1))
        radius = np.clip(room / 4, 0.5 * sharpness, self._largest * sharpness)
        border = int(radius + sharpness) + 1
        canvas = np.zeros((height + 2 * border, width + 2 * border), np.uint32)
        places = (down[seen].astype(np.intp) + border) * canvas.shape[1] + across[seen].astype(np.intp) + border

        def stamp(which: Flags | slice, colours: Any, reach: float) -> None:
            rows, columns = np.mgrid[-border : border + 1, -border : border + 1]
            disc = (rows * canvas.shape[1] + columns)[np.hypot(rows, columns) <= reach]
            canvas.ravel()[places[which, None] + disc] = colours[:, None]

        stamp(slice(None), self._colours[seen], radius)
        if self._selection and (marked := self._selection.marked) is not None and len(marked) == self._count:
            stamp(marked[self._known][seen], _packed(theme.pixel(theme.colours.selection)), radius + sharpness / 2)
        whole = QImage(canvas.data, canvas.shape[1], canvas.shape[0], QImage.Format.Format_RGBA8888)
        return whole.copy(border, border, width, height)

    def _select(self, box: QRectF | None, adding: bool) -> None:
        assert self._selection
        inside = np.zeros(self._count, bool)
        if box is not None:
            x, y = self._x, self._y
            inside[self._known] = (x >= box.left()) & (x <= box.right()) & (y >= box.top()) & (y <= box.bottom())
        self._selection.mark(inside, adding)

    def _mark(self) -> None:
        self._drawn = None
        self.update()


def _packed(pixels: theme.Pixels) -> Any:
    return np.ascontiguousarray(pixels).view(np.uint32).ravel()
