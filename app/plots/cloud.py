"""Points, drawn straight into an image so that hundreds of thousands stay smooth."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QObject, QRectF, Signal
from PySide6.QtGui import QImage, QPainter

from app import theme
from app.plots.figure import Pane
from geocore.arrays import Flags, Floats


class Selection(QObject):
    """A selection holds the samples that are marked in every plot: a flag for each sample, or None if none is."""

    changed = Signal()
    marked: Flags | None = None

    def mark(self, which: Flags | None, adding: bool = False) -> None:
        """Mark these samples in place of the marked ones or, if `adding`, as well. None clears the marks."""
        if adding and which is not None and self.marked is not None:
            which = which | self.marked
        self.marked = which if which is not None and which.any() else None
        self.changed.emit()


class Cloud(pg.GraphicsObject):
    """A cloud draws points in a pane, smaller as they crowd. A point with a NaN coordinate is not drawn."""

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
        """Add the points to the pane. With a selection, a box dragged in the pane marks them.

        Later points cover earlier ones, unless they have heights. `largest` is a radius in pixels.
        """
        super().__init__()
        self._pane = pane
        self._selection = selection
        self._largest = largest
        self._count = len(x)
        self._known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
        if heights is not None:
            self._known = self._known[np.argsort(heights[self._known])]
        self._x, self._y = x[self._known], y[self._known]
        pixels = theme.pixel(colours) if isinstance(colours, str) else colours[self._known]
        self._colours = np.broadcast_to(_packed(pixels), self._x.shape)
        self._spans = [(values.min(), values.max()) if len(values) else (0, 1) for values in (self._x, self._y)]
        self._drawn: tuple[object, QImage] | None = None  # the last image, and the view that it is of
        pane.addItem(self)
        if selection:
            pane.on_select = self._select
            selection.changed.connect(self._mark)

    def dataBounds(self, axis: int, frac: float = 1, orthoRange: Any = None) -> tuple[float, float]:
        """Return the least and greatest coordinate of all the points on an axis."""
        return self._spans[axis]

    def boundingRect(self) -> QRectF:
        """Return the whole of the pane's view, which the image covers."""
        return self._pane.viewRect()

    def viewTransformChanged(self) -> None:
        """Tell Qt that the bounds have moved with the view."""
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: Any) -> None:
        """Paint the image of the points, which is made afresh only if the view or the marks have changed."""
        matrix = painter.worldTransform()
        sharpness = painter.device().devicePixelRatioF()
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
        """Return an image with a disc at each point. Lengths are in device pixels, `sharpness` to a logical one."""
        seen = (across >= 0) & (across < width) & (down >= 0) & (down < height)
        room = np.sqrt(width * height / max(seen.sum(), 1))  # between points, were they evenly spread
        radius = np.clip(room / 4, 0.5 * sharpness, self._largest * sharpness)
        border = int(radius + sharpness) + 1  # so that a disc at the edge needs no clipping
        canvas = np.zeros((height + 2 * border, width + 2 * border), np.uint32)
        places = (down[seen].astype(np.intp) + border) * canvas.shape[1] + across[seen].astype(np.intp) + border

        def stamp(which: Flags | slice, colours: NDArray[np.uint32], reach: float) -> None:
            rows, columns = np.mgrid[-border : border + 1, -border : border + 1]
            disc = (rows * canvas.shape[1] + columns)[np.hypot(rows, columns) <= reach]
            canvas.ravel()[places[which, None] + disc] = colours[:, None]

        stamp(slice(None), self._colours[seen], radius)
        marked = self._selection.marked if self._selection else None
        if marked is not None and len(marked) == self._count:
            highlight = _packed(theme.pixel(theme.colours.selection))
            stamp(marked[self._known][seen], highlight, radius + sharpness / 2)
        whole = QImage(canvas.data, canvas.shape[1], canvas.shape[0], QImage.Format.Format_RGBA8888)
        return whole.copy(border, border, width, height)

    def _select(self, box: QRectF | None, adding: bool) -> None:
        """Mark the points in the box."""
        assert self._selection
        inside = np.zeros(self._count, bool)
        if box is not None:
            x, y = self._x, self._y
            inside[self._known] = (x >= box.left()) & (x <= box.right()) & (y >= box.top()) & (y <= box.bottom())
        self._selection.mark(inside, adding)

    def _mark(self) -> None:
        """Repaint with the new marks."""
        self._drawn = None
        self.update()


def _packed(pixels: theme.Pixels) -> NDArray[np.uint32]:
    """Return each pixel's four bytes as one number, in a flat array."""
    return np.ascontiguousarray(pixels).view(np.uint32).ravel()
