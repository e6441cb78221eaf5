"""The embedded PyVista view. Importing this loads VTK, which takes seconds."""

from typing import Any, cast

import numpy as np
import pyvista as pv
from PySide6.QtCore import QEvent, QObject, QPointF, QTimer, Signal
from PySide6.QtGui import QImage, QMouseEvent, QPainter
from PySide6.QtWidgets import QWidget
from pyvistaqt import QtInteractor
from vtkmodules.vtkRenderingCore import vtkCellPicker

from app import theme
from app.plots.charts import AXES
from app.plots.figure import LEFT
from app.viewer.legend import Legend
from app.viewer.surfaces import Surface, scattered
from app.widgets.basics import column
from geocore.arrays import Floats

# Where the camera stands, and which way is up on the screen.
_VIEWS = {
    "Oblique": ((-0.55, -1, 0.75), (0, 0, 1)),
    "Plan": ((0, 0, 1), (0, 1, 0)),
    "Looking north": ((0, -1, 0), (0, 0, 1)),
    "Looking east": ((-1, 0, 0), (0, 0, 1)),
}
_GRIP = 14  # pixels


class Scene(QWidget):
    picked = Signal(int)  # a target
    dragged = Signal(int, float)  # a section, and its position
    turned = Signal()

    def __init__(self, camera: Any = None) -> None:
        """Scenes that share a camera move together."""
        super().__init__()
        self.plotter = plotter = QtInteractor(self, auto_update=False, multi_samples=0)
        self.legend = Legend()
        self.setLayout(layout := column(plotter, self.legend))
        layout.setSpacing(0)
        plotter.setAcceptDrops(False)  # the window takes them
        plotter.iren.clear_key_event_callbacks()
        plotter.set_background(theme.colours.base)
        plotter.enable_terrain_style(mouse_wheel_zooms=True, shift_pans=True)
        plotter.enable_parallel_projection()
        if camera is not None:
            plotter.camera = camera
        plotter.add_axes(xlabel="E", ylabel="N", zlabel="Up", color=theme.colours.text)
        plotter.installEventFilter(self)
        self.actors: dict[str, Any] = {}
        self._surfaces: dict[str, Surface] = {}
        self._tracks: dict[int, tuple[Floats, float]] = {}
        self._scale, self._pressed, self._held = np.ones(3), QPointF(), cast(int | None, None)

    def exaggerate(self, stretch: float) -> None:
        """Before the layers are shown."""
        self._scale = np.array([1, 1, stretch])

    def put(self, name: str, surface: Surface | None, values: Floats | None = None, **look: Any) -> None:
        """Replace a layer. With no values it has one plain colour; with no surface it goes.

        Each cell takes one value, so that categories are never blended.
        """
        if old := self.actors.pop(name, None):
            self.plotter.remove_actor(old, reset_camera=False, render=False)
        if surface is None or not len(surface.cells):
            return
        corners, self._surfaces[name] = surface.cells.shape[1], surface
        mesh = pv.PolyData(
            surface.points,
            **{{1: "verts", 2: "lines"}.get(corners, "faces"): pv.CellArray.from_regular_cells(surface.cells)},
        )
        if values is None:
            look = {"color": theme.colours.faint} | {
                name: own for name, own in look.items() if name not in ("cmap", "clim", "n_colors")
            }
        else:
            mesh.cell_data["value"] = values[surface.owners]
            look |= {"scalars": "value", "nan_color": theme.NO_ROCK}
        usual = {"lighting": corners > 2, "ambient": 0.55, "diffuse": 0.5, "line_width": 3, "point_size": 6}
        self.actors[name] = self.plotter.add_mesh(
            mesh, **usual | look, show_scalar_bar=False, reset_camera=False, render=False
        )
        self.actors[name].SetScale(*self._scale)

    def put_handles(self, tracks: dict[int, tuple[Floats, float]]) -> None:
        """For each section, the ends of its handle's track and where on it the handle is."""
        self._tracks = tracks
        ends = np.reshape([own for own, _ in tracks.values()], (-1, 3))
        spots, colour = np.reshape([self._spot(number) for number in tracks], (-1, 3)), theme.colours.selection
        self.put("tracks", Surface(ends, np.arange(len(ends)).reshape(-1, 2), np.empty(0)), color=colour, line_width=1)
        self.put(
            "handles",
            scattered(spots, np.ones(len(spots), bool), 0),
            color=colour,
            point_size=16,
            render_points_as_spheres=True,
        )

    def put_coordinates(self, box: Floats | None, origin: Floats, unit: str) -> None:
        """Axes round the (lowest and highest, 3) box, labelled in the world's coordinates."""
        self.plotter.remove_bounds_axes()
        if box is not None:
            titles = {f"{axis}title": f"{name} ({unit})" for axis, name in zip("xyz", AXES, strict=True)}
            counts = {"n_xlabels": 3, "n_ylabels": 3, "n_zlabels": 2}
            bounds, ranges = ((box - origin) * self._scale).T.ravel().tolist(), box.T.ravel().tolist()
            look = {
                "fmt": "{0:.0f}",
                "font_size": 9,
                "color": theme.colours.faint,
                "use_3d_text": False,
                "location": "outer",
            }
            self.plotter.show_bounds(bounds=bounds, axes_ranges=ranges, **titles, **counts, **look)

    def look(self, view: str, at: str = "") -> None:
        """At one layer, or at everything."""
        self.plotter.view_vector(*_VIEWS[view], render=False)
        self.plotter.reset_camera(render=False, bounds=self.actors[at].bounds if at in self.actors else None)
        self.plotter.camera.zoom(0.6 if at in self.actors else 1.1)
        self.draw()

    def draw(self) -> None:
        self.plotter.reset_camera_clipping_range()
        self.plotter.render()

    def picture(self) -> Any:
        """(rows, columns, red green blue)."""
        return np.ascontiguousarray(self.plotter.screenshot(return_img=True)[..., :3])

    def paint_on(self, painter: QPainter) -> None:
        pixels = self.picture()
        height, width, _ = pixels.shape
        painter.drawImage(
            self.plotter.geometry().translated(self.pos()),
            QImage(pixels.data, width, height, 3 * width, QImage.Format.Format_RGB888),
        )
        self.legend.render(painter, self.pos() + self.legend.pos())

    def on_screen(self, place: Floats) -> Floats:
        renderer = self.plotter.renderer
        renderer.SetWorldPoint(*(place * self._scale), 1)
        renderer.WorldToDisplay()
        x, y, _ = np.array(renderer.GetDisplayPoint()) / self.devicePixelRatioF()
        return np.array([x, self.plotter.height() - y])

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind == QEvent.Type.Wheel or (isinstance(event, QMouseEvent) and event.buttons()):
            QTimer.singleShot(0, self, self.turned.emit)
        if not isinstance(event, QMouseEvent):
            return False
        spot = np.array([event.position().x(), event.position().y()])
        if kind == QEvent.Type.MouseButtonPress:
            near = (
                number for number in self._tracks if np.linalg.norm(self.on_screen(self._spot(number)) - spot) < _GRIP
            )
            self._pressed, self._held = event.position(), next(near, None)
        elif kind == QEvent.Type.MouseMove and self._held in self._tracks:
            start, end = map(self.on_screen, self._tracks[self._held][0])
            self.dragged.emit(
                self._held, float(np.clip((spot - start) @ (end - start) / max(np.sum((end - start) ** 2), 1), 0, 1))
            )
        elif kind == QEvent.Type.MouseButtonRelease:
            held, self._held = self._held, None
            if held is None and event.button() == LEFT and (event.position() - self._pressed).manhattanLength() < 4:
                self._pick(spot)
            return held is not None
        return self._held is not None

    def _spot(self, number: int) -> Floats:
        (start, end), position = self._tracks[number]
        return start + position * (end - start)

    def _pick(self, spot: Floats) -> None:
        if "blocks" not in self.actors:
            return
        picker, scale = vtkCellPicker(), self.devicePixelRatioF()
        picker.SetTolerance(0.005 if self._surfaces["blocks"].cells.shape[1] == 1 else 1e-6)
        picker.AddPickList(self.actors["blocks"])
        picker.PickFromListOn()
        if picker.Pick(spot[0] * scale, (self.plotter.height() - spot[1]) * scale, 0, self.plotter.renderer):
            self.picked.emit(int(self._surfaces["blocks"].owners[picker.GetCellId()]))
