"""The embedded PyVista view. Importing this loads VTK, which takes seconds."""

from typing import Any

import numpy as np
import pyvista as pv
from numpy.typing import NDArray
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
_GRIP = 14  # pixels from a handle within which a press takes hold of it
_CLICK = 4  # pixels: a press and a release that are nearer than this are a click
_CELL_KINDS = {1: "verts", 2: "lines"}  # by the number of corners; any more make faces
_FOR_VALUES = ("cmap", "clim", "n_colors")  # options that a layer of one colour has no use for


class Scene(QWidget):
    """A scene draws named layers above a legend, in coordinates from a local origin."""

    picked = Signal(int)  # a target
    dragged = Signal(int, float)  # a section, and its position
    turned = Signal()

    def __init__(self, camera: Any = None) -> None:
        """Set up an empty scene. Scenes that share a camera move together."""
        super().__init__()
        self.plotter = plotter = QtInteractor(self, auto_update=False, multi_samples=0)
        self.legend = Legend()
        layout = column(plotter, self.legend)
        self.setLayout(layout)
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
        self._scale: Floats = np.ones(3)
        self._pressed = QPointF()
        self._held: int | None = None  # the section whose handle is being dragged

    def exaggerate(self, stretch: float) -> None:
        """Set the vertical exaggeration of the layers that are put from now on."""
        self._scale = np.array([1, 1, stretch])

    def put(self, name: str, surface: Surface | None, values: Floats | None = None, **look: Any) -> None:
        """Replace a layer. With no values it has one plain colour; with no surface it goes.

        The values are by the surface's owners. Each cell takes one, so that categories are never blended.
        `look` holds options for PyVista's `add_mesh`.
        """
        if old_actor := self.actors.pop(name, None):
            self.plotter.remove_actor(old_actor, reset_camera=False, render=False)
        if surface is None or not len(surface.cells):
            return
        self._surfaces[name] = surface
        corners = surface.cells.shape[1]
        cell_kind = _CELL_KINDS.get(corners, "faces")
        mesh = pv.PolyData(surface.points, **{cell_kind: pv.CellArray.from_regular_cells(surface.cells)})
        if values is None:
            plain = {option: setting for option, setting in look.items() if option not in _FOR_VALUES}
            look = {"color": theme.colours.faint} | plain
        else:
            mesh.cell_data["value"] = values[surface.owners]
            look |= {"scalars": "value", "nan_color": theme.NO_ROCK}
        usual = {"lighting": corners > 2, "ambient": 0.55, "diffuse": 0.5, "line_width": 3, "point_size": 6}
        self.actors[name] = self.plotter.add_mesh(
            mesh, **usual | look, show_scalar_bar=False, reset_camera=False, render=False
        )
        self.actors[name].SetScale(*self._scale)

    def put_handles(self, tracks: dict[int, tuple[Floats, float]]) -> None:
        """Replace the handles by which sections are dragged.

        For each section's number, `tracks` has the (2, 3) ends of its track and the handle's position, from 0 to 1.
        """
        self._tracks = tracks
        colour = theme.colours.selection
        ends = np.reshape([track for track, _ in tracks.values()], (-1, 3))
        lines = Surface(ends, np.arange(len(ends)).reshape(-1, 2), np.empty(0, int))
        self.put("tracks", lines, color=colour, line_width=1)
        places = np.reshape([self._handle_place(number) for number in tracks], (-1, 3))
        handles = scattered(places, np.ones(len(places), bool), np.zeros(3))
        self.put("handles", handles, color=colour, point_size=16, render_points_as_spheres=True)

    def put_coordinates(self, box: Floats | None, origin: Floats, unit: str) -> None:
        """Draw axes round the (lowest and highest, 3) box, labelled in the world's coordinates, or none for None."""
        self.plotter.remove_bounds_axes()
        if box is not None:
            titles = {f"{axis}title": f"{name} ({unit})" for axis, name in zip("xyz", AXES, strict=True)}
            counts = {"n_xlabels": 3, "n_ylabels": 3, "n_zlabels": 2}
            bounds = ((box - origin) * self._scale).T.ravel().tolist()
            ranges = box.T.ravel().tolist()
            look = {
                "fmt": "{0:.0f}",
                "font_size": 9,
                "color": theme.colours.faint,
                "use_3d_text": False,
                "location": "outer",
            }
            self.plotter.show_bounds(bounds=bounds, axes_ranges=ranges, **titles, **counts, **look)

    def look(self, view: str, at: str = "") -> None:
        """Turn the camera to a named view, and frame the layer `at`, or everything if there is no such layer."""
        self.plotter.view_vector(*_VIEWS[view], render=False)
        self.plotter.reset_camera(render=False, bounds=self.actors[at].bounds if at in self.actors else None)
        self.plotter.camera.zoom(0.6 if at in self.actors else 1.1)
        self.draw()

    def draw(self) -> None:
        """Render the scene."""
        self.plotter.reset_camera_clipping_range()
        self.plotter.render()

    def picture(self) -> NDArray[np.uint8]:
        """Return a screenshot, as (rows, columns, red green blue)."""
        return np.ascontiguousarray(self.plotter.screenshot(return_img=True)[..., :3])

    def paint_on(self, painter: QPainter) -> None:
        """Paint the scene and its legend where they lie in the parent widget."""
        pixels = self.picture()
        height, width, _ = pixels.shape
        painter.drawImage(
            self.plotter.geometry().translated(self.pos()),
            QImage(pixels.data, width, height, 3 * width, QImage.Format.Format_RGB888),
        )
        self.legend.render(painter, self.pos() + self.legend.pos())

    def on_screen(self, place: Floats) -> Floats:
        """Return the x and y at which a place is drawn, in Qt's pixels from the top left of the view."""
        renderer = self.plotter.renderer
        renderer.SetWorldPoint(*(place * self._scale), 1)
        renderer.WorldToDisplay()
        x, y, _ = np.array(renderer.GetDisplayPoint()) / self.devicePixelRatioF()
        return np.array([x, self.plotter.height() - y])

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Drag handles and pick blocks with the mouse, and return whether to keep the event from the camera."""
        kind = event.type()
        if kind == QEvent.Type.Wheel or (isinstance(event, QMouseEvent) and event.buttons()):
            QTimer.singleShot(0, self, self.turned.emit)  # once the camera has had the event
        if not isinstance(event, QMouseEvent):
            return False
        spot = np.array([event.position().x(), event.position().y()])
        if kind == QEvent.Type.MouseButtonPress:
            self._pressed = event.position()
            self._held = self._handle_near(spot)
        elif kind == QEvent.Type.MouseMove and self._held in self._tracks:
            start, end = map(self.on_screen, self._tracks[self._held][0])
            position = (spot - start) @ (end - start) / max(np.sum((end - start) ** 2), 1)
            self.dragged.emit(self._held, float(np.clip(position, 0, 1)))
        elif kind == QEvent.Type.MouseButtonRelease:
            was_dragging = self._held is not None
            self._held = None
            moved = (event.position() - self._pressed).manhattanLength()
            if not was_dragging and event.button() == LEFT and moved < _CLICK:
                self._pick(spot)
            return was_dragging
        return self._held is not None

    def _handle_near(self, spot: Floats) -> int | None:
        """Return the first section whose handle is within reach of a spot on the screen, or None."""
        for number in self._tracks:
            if np.linalg.norm(self.on_screen(self._handle_place(number)) - spot) < _GRIP:
                return number
        return None

    def _handle_place(self, number: int) -> Floats:
        """Return where a section's handle is, from the local origin."""
        (start, end), position = self._tracks[number]
        return start + position * (end - start)

    def _pick(self, spot: Floats) -> None:
        """Say `picked` with the target under a spot on the screen, if there is one."""
        if "blocks" not in self.actors:
            return
        surface = self._surfaces["blocks"]
        are_points = surface.cells.shape[1] == 1
        picker = vtkCellPicker()
        picker.SetTolerance(0.005 if are_points else 1e-6)
        picker.AddPickList(self.actors["blocks"])
        picker.PickFromListOn()
        scale = self.devicePixelRatioF()  # VTK counts the device's pixels, from the bottom
        if picker.Pick(spot[0] * scale, (self.plotter.height() - spot[1]) * scale, 0, self.plotter.renderer):
            self.picked.emit(int(surface.owners[picker.GetCellId()]))
