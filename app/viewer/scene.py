"""The embedded PyVista view. Importing this loads VTK, which takes seconds."""

from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget
from pyvistaqt import QtInteractor

from app import theme
from app.viewer.surfaces import Surface
from geocore import atomic
from geocore.arrays import Floats

# Where the camera stands, and which way is up on the screen.
VIEWS = {
    "Oblique": ((-0.55, -1, 0.75), (0, 0, 1)),
    "Plan": ((0, 0, 1), (0, 1, 0)),
    "Looking north": ((0, -1, 0), (0, 0, 1)),
    "Looking east": ((-1, 0, 0), (0, 0, 1)),
}


class Scene:
    def __init__(self, parent: QWidget) -> None:
        self.plotter = plotter = QtInteractor(parent, auto_update=False, multi_samples=0)
        plotter.setAcceptDrops(False)  # the window takes them
        plotter.iren.clear_key_event_callbacks()
        plotter.set_background(theme.colours.base)
        plotter.enable_terrain_style(mouse_wheel_zooms=True, shift_pans=True)
        plotter.enable_parallel_projection()
        plotter.add_axes(xlabel="E", ylabel="N", zlabel="Up", color=theme.colours.text)
        self.actors: dict[str, Any] = {}
        self._stretch = 1.0

    def show(
        self, name: str, surface: Surface | None, values: Floats | None = None, limits: tuple[float, float] = (0, 1)
    ) -> None:
        """Replace a layer. With no values it has one plain colour; with no surface it goes."""
        if old := self.actors.pop(name, None):
            self.plotter.remove_actor(old, reset_camera=False, render=False)
        if surface is None or not len(surface.cells):
            return
        corners = surface.cells.shape[1]
        cells = pv.CellArray.from_regular_cells(surface.cells)
        mesh = pv.PolyData(surface.points, **{{1: "verts", 2: "lines", 4: "faces"}[corners]: cells})
        look: dict[str, Any] = {"color": theme.colours.faint}
        if values is not None:
            mesh.cell_data["value"] = values[surface.owners]
            look = {"scalars": "value", "cmap": "viridis", "clim": limits, "nan_color": theme.NO_ROCK}
        self.actors[name] = actor = self.plotter.add_mesh(
            mesh,
            **look,
            lighting=corners == 4,
            ambient=0.55,
            diffuse=0.5,
            line_width=3,
            point_size=6,
            show_scalar_bar=False,
            reset_camera=False,
            render=False,
        )
        actor.SetScale(1, 1, self._stretch)

    def legend(self, title: str) -> None:
        """For the first layer that has values."""
        for old in list(self.plotter.scalar_bars.keys()):
            self.plotter.remove_scalar_bar(old, render=False)
        coloured = [actor.mapper for actor in self.actors.values() if actor.mapper.scalar_visibility]
        if coloured:
            bar = self.plotter.add_scalar_bar(
                title.replace("$", "\\$").replace("|", "/"),  # VTK would read these as mathematics and columns
                mapper=coloured[0],
                color=theme.colours.text,
                title_font_size=15,
                label_font_size=13,
                fmt="%.3g",
                position_x=0.3,
                position_y=0.03,
                width=0.45,
                height=0.08,
                render=False,
            )
            bar.SetVerticalTitleSeparation(8)

    def exaggerate(self, stretch: float) -> None:
        self._stretch = stretch
        for actor in self.actors.values():
            actor.SetScale(1, 1, stretch)

    def look(self, view: str) -> None:
        self.plotter.view_vector(*VIEWS[view], render=False)
        self.plotter.reset_camera(render=False)
        self.plotter.camera.zoom(1.15)
        self.render()

    def render(self) -> None:
        self.plotter.reset_camera_clipping_range()
        self.plotter.render()

    def picture(self) -> Any:
        """(rows, columns, red green blue)."""
        return np.ascontiguousarray(self.plotter.screenshot(return_img=True)[..., :3])

    def save(self, path: Path) -> None:
        pixels = self.picture()
        height, width, _ = pixels.shape
        with atomic.replacing(path) as draft:
            if not QImage(pixels.data, width, height, 3 * width, QImage.Format.Format_RGB888).save(str(draft)):
                raise OSError(0, "the picture could not be written", str(path))

    def close(self) -> None:
        self.plotter.close()
