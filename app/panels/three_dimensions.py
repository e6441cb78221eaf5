"""Blocks and drillholes in three dimensions."""

from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QSlider, QWidget

from app.document.derived import Derived
from app.document.document import Document
from app.panels.maps import MapChooser
from app.panels.panel import Panel
from app.panels.view import Request, View, save_picture
from app.plots.block_map import BlockMap
from app.plots.charts import colour_limits
from app.viewer.opengl import why_no_opengl
from app.viewer.surfaces import Surface, block_faces, drillholes, scattered
from app.widgets.basics import button, column, holding, tool
from app.widgets.editors import Number, Options, Tick
from geocore.arrays import Floats
from geocore.data.preparation import PreparedSamples
from geocore.data.spacing import round_length
from geocore.data.targets import Blocks
from geocore.errors import counted

if TYPE_CHECKING:
    from app.viewer.scene import Scene

_CUTS = {None: "Everything", 2: "One bench", 1: "West to east section", 0: "South to north section"}
_STEPS = 1000


@dataclass(frozen=True)
class _Picture:
    prepared: PreparedSamples
    holes: Surface
    title: str
    limits: tuple[float, float]
    at_samples: Floats | None
    blocks: Surface | None = None
    at_blocks: Floats | None = None
    caption: str = ""


class SceneView(View):
    title = "3D"

    def __init__(self, document: Document) -> None:
        self._body = QWidget()
        super().__init__(document, self._body)
        self.scene: Scene | None = None
        self.chooser, self.cut, self.position = (MapChooser(stacked=True), Options(_CUTS, narrow=True), QSlider())
        self.least, self.most, self.stretch = Number("lowest"), Number("highest"), Number()
        self.with_blocks, self.with_holes = Tick("Blocks", ticked=True), Tick("Drillholes", ticked=True)
        self.position.setOrientation(Qt.Orientation.Horizontal)
        self.position.setRange(0, _STEPS - 1)
        self.position.setValue(_STEPS // 2)
        for signal in (
            self.chooser.edited,
            self.cut.edited,
            self.position.valueChanged,
            self.least.edited,
            self.most.edited,
        ):
            signal.connect(self.refresh)
        for editor in (self.with_blocks, self.with_holes, self.stretch):
            editor.edited.connect(self.redraw)
        for view in ("Oblique", "Plan", "Looking north", "Looking east"):
            self.controls.addWidget(button(view, partial(self._look, view)))
        self.tools.addWidget(tool("image-outline", "Save this picture as PNG", self._save))
        self._map, self._library = Derived(document.tasks, self), Derived(document.tasks, self)
        for derived in (self._map, self._library):
            derived.changed.connect(self.refresh)
        self._obstacle, self._framed = why_no_opengl(), object()

    def request(self) -> Request | str:
        if self._obstacle:
            return f"{self._obstacle} Every other step works, and the Simulate step has maps of each bench."
        self._library.request(_load_vtk)
        if not self._library.value:
            return str(self._library.error or "Loading the 3D view…")
        run, prepared = self.document.run, self.pipeline.result("samples")
        self.position.setEnabled(self.cut.value() is not None)
        if not run:
            self.chooser.variable.offer(prepared.samples.variables if prepared else ())
            return (
                (_samples_only, prepared, self.chooser.variable.value())
                if prepared
                else "There is nothing to show yet."
            )
        self._map.request(
            BlockMap.of, run, self.chooser.product(run, self.document.recipe.export.cutoffs), title="Mapping"
        )
        if not self._map.value:
            return str(self._map.error or "Working…")
        window = self.least.value_or(-np.inf), self.most.value_or(np.inf)
        return _with_blocks, self._map.value, window, self.cut.value(), (self.position.value() + 0.5) / _STEPS

    def draw(self, outcome: _Picture) -> None:
        if not self.scene:
            self.scene = self._library.value.Scene(self._body)
            self._body.setLayout(column(self.scene.plotter))
        scene, extent = self.scene, outcome.prepared.spacing.extent
        flat = max(extent[:2]) / extent[2] if not outcome.prepared.spacing.planar else 0
        stretch = self.stretch.value_or(min(round_length(flat / 6), 10) if flat > 12 else 1, positive=True)
        scene.exaggerate(stretch)
        scene.show("blocks", outcome.blocks if self.with_blocks.value() else None, outcome.at_blocks, outcome.limits)
        scene.show("holes", outcome.holes if self.with_holes.value() else None, outcome.at_samples, outcome.limits)
        scene.legend(outcome.title)
        if self._framed != (framed := (extent, outcome.blocks is None, stretch)):
            self._framed = framed
            scene.look("Plan" if outcome.prepared.spacing.planar else "Oblique")
        scene.render()
        exaggeration = f"Heights are exaggerated {stretch:g} times. " if stretch != 1 else ""
        self.caption.setText(f"{outcome.caption}{exaggeration}Drag to turn, with Shift to pan; the wheel zooms.")

    def _look(self, view: str) -> None:
        if self.scene:
            self.scene.look(view)

    def _save(self) -> None:
        if self.scene:
            save_picture(self, "3D", {".png": "Picture"}, self.scene.save)


class ThreeDimensionsPanel(Panel):
    title, icon, page, step = "3D", "cube-outline", "3d", "simulation"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.view = view = SceneView(document)
        self.add_views(view)
        self.form.section("Map").put(view.chooser)
        shown = QFormLayout()
        shown.setContentsMargins(0, 0, 0, 0)
        for name, widget in {
            "Cut": view.cut,
            "Position": view.position,
            "Values from": view.least,
            "Values to": view.most,
            "Exaggeration": view.stretch,
        }.items():
            shown.addRow(name, widget)
        self.form.section("Show").put(holding(column(view.with_blocks, view.with_holes, shown)))

    def release(self) -> None:
        if self.view.scene:
            self.view.scene.close()


def _load_vtk() -> Any:
    return import_module("app.viewer.scene")


def _samples_only(prepared: PreparedSamples, variable: str) -> _Picture:
    samples, number = prepared.samples, prepared.samples.variables.index(variable)
    values = samples.values[:, number]
    return _Picture(
        prepared, drillholes(samples, _origin(prepared)), prepared.labels[number], colour_limits(values), values
    )


def _with_blocks(block_map: BlockMap, window: tuple[float, float], cut: int | None, position: float) -> _Picture:
    prepared, targets, values = block_map.run.prepared, block_map.run.layout.targets, block_map.values
    wanted, origin = (values >= window[0]) & (values <= window[1]), _origin(prepared)
    if isinstance(targets, Blocks):
        visible = np.zeros_like(targets.active)
        visible[targets.active] = wanted
        if cut is not None:
            layers = np.moveaxis(visible, 2 - cut, 0)
            layers[np.arange(len(layers)) != int(position * len(layers))] = False
        surface, count = block_faces(targets.grid, targets.active, visible, origin), int(visible.sum())
    else:
        if cut is not None:
            along = targets.coordinates[:, cut]
            wanted &= np.abs(along - along.min() - position * np.ptp(along)) <= np.ptp(along) / 40
        surface, count = scattered(targets.coordinates, wanted, origin), int(wanted.sum())
    caption = f"{count:,} of {counted(len(targets), 'block' if isinstance(targets, Blocks) else 'point')}. "
    holes = drillholes(prepared.samples, origin)
    return _Picture(prepared, holes, block_map.title, block_map.limits, block_map.at_samples, surface, values, caption)


def _origin(prepared: PreparedSamples) -> Floats:
    return prepared.samples.coordinates.mean(axis=0)
