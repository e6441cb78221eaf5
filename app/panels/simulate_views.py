"""The targets among the samples, and a run one bench at a time."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QTransform
from PySide6.QtWidgets import QSlider

from app import theme
from app.document.document import Document
from app.panels.maps import MapChooser
from app.panels.view import FigureView, Request
from app.plots.block_map import BlockMap
from app.plots.charts import map_chart, shades
from app.plots.cloud import Cloud
from app.plots.figure import Pane
from app.widgets.basics import label
from app.widgets.jobs import duration
from geocore.arrays import Floats
from geocore.data.grid import Grid
from geocore.data.layout import Layout
from geocore.data.preparation import PreparedSamples
from geocore.data.targets import Blocks
from geocore.errors import counted

_MOST_DRAWN = 300_000


class TargetsView(FigureView):
    title = "Targets"

    def request(self) -> Request | str:
        layout, prepared = self.pipeline.result("targets"), self.pipeline.result("samples")
        return (_targets, layout, prepared) if layout and prepared else "The blocks appear here once there are samples."

    def plot(self, outcome: tuple[Layout, PreparedSamples, Floats]) -> None:
        layout, prepared, places = outcome
        targets, unit, samples = layout.targets, prepared.length_unit, prepared.samples.coordinates
        for row, axes in enumerate([(0, 1)] if prepared.spacing.planar else [(0, 1), (0, 2)]):
            pane = map_chart(self.figure, axes, unit, row, stretch=None if row else 1).vb
            if isinstance(targets, Blocks) and not any(targets.grid.rotation[1 - row :]):
                depth = targets.active.sum(axis=row)
                pixels = np.where(depth[..., None] > 0, theme.pixel(theme.SERIES[4]), 0).astype(np.uint8)
                pixels[..., 3] = np.where(depth > 0, 90 + 130 * depth / depth.max(), 0)
                _image(pane, pixels, targets.grid, axes)
            else:
                Cloud(pane, places[:, axes[0]], places[:, axes[1]], theme.SERIES[4])
            Cloud(pane, samples[:, axes[0]], samples[:, axes[1]], theme.colours.text, largest=1.5)
            self.figure.ci.layout.setRowStretchFactor(row, 3 - row)
        text = counted(len(targets), "point")
        if isinstance(targets, Blocks):
            text = f"{counted(len(targets), 'block')} of {' × '.join(f'{side:g}' for side in targets.grid.size)} {unit}"
        self.caption.setText(f"{text}, with the samples as dots.")


def _targets(layout: Layout, prepared: PreparedSamples) -> tuple[Layout, PreparedSamples, Floats]:
    return layout, prepared, layout.targets.coordinates[:: len(layout.targets) // _MOST_DRAWN + 1]


class BenchView(FigureView):
    title, job = "Result", "Mapping"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.chooser, self.bench, self._level = (
            MapChooser(stacked=False),
            QSlider(Qt.Orientation.Horizontal),
            label(wrap=False),
        )
        self.bench.setFixedWidth(160)
        self.bench.setPageStep(1)
        for widget in (self.chooser, self.bench, self._level):
            self.controls.addWidget(widget)
        self.chooser.edited.connect(self.refresh)
        self.bench.valueChanged.connect(self._show_bench)
        self._shown: tuple[BlockMap, Pane] | None = None

    def request(self) -> Request | str:
        if not (run := self.document.run):
            return "The realisations appear here after a run."
        return BlockMap.of, run, self.chooser.product(run, self.document.recipe.export.cutoffs)

    def plot(self, outcome: BlockMap) -> None:
        run, before, self._shown = outcome.run, self._shown, None
        pane, targets = map_chart(self.figure, (0, 1), run.prepared.length_unit).vb, run.layout.targets
        self.figure.colour_bar(outcome.limits, outcome.title, 1)
        simulated = run.simulated
        self.caption.setText(
            f"{counted(simulated.realisations, 'realisation')}, made in {duration(simulated.seconds)}."
        )
        self.bench.setVisible(isinstance(targets, Blocks) and targets.grid.count[2] > 1)
        if not isinstance(targets, Blocks):
            x, y, z = targets.coordinates.T
            Cloud(pane, x, y, shades(outcome.values, outcome.limits), heights=z)
            self._level.clear()
            return
        self.bench.setRange(0, targets.grid.count[2] - 1)
        if not before or before[0].run is not run:
            self.bench.setValue(int(np.argmax(targets.active.sum(axis=(1, 2)))))
        self._shown = outcome, pane
        self._show_bench()

    def _show_bench(self) -> None:
        if not self._shown:
            return
        (block_map, pane), level = self._shown, self.bench.value()
        targets, prepared = block_map.run.layout.targets, block_map.run.prepared
        assert isinstance(targets, Blocks)
        grid, active, first = targets.grid, targets.active[level], np.count_nonzero(targets.active[:level])
        values = np.full(active.shape, np.nan)
        values[active] = block_map.values[first : first + active.sum()]
        pane.clear()
        _image(pane, shades(values, block_map.limits), grid, (0, 1), level)
        places = prepared.samples.coordinates
        here = places[np.floor((places - grid.origin) @ grid.axes[2] / grid.size[2]) == level]
        Cloud(pane, here[:, 0], here[:, 1], theme.colours.text, largest=0.5)
        middle = grid.centres(np.array([0, 0, level]))[2]
        self._level.setText(f"Bench at {middle:.6g} {prepared.length_unit}" if grid.count[2] > 1 else "")


def _image(pane: Pane, pixels: Any, grid: Grid, axes: tuple[int, int], level: int = 0) -> None:
    """One pixel a block, on two of the grid's axes, seen along the world's third."""
    image = pg.ImageItem(pixels, axisOrder="row-major", levels=None)
    (across, along), corner = (grid.steps[np.ix_(axes, axes)], (grid.origin + level * grid.steps[2])[list(axes)])
    image.setTransform(QTransform(*across, *along, *corner))
    pane.addItem(image)
