"""One slice of one realisation, made as the settings change."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from app.document.document import Document
from app.document.snapshot import Snapshot
from app.panels.view import FigureView, Request
from app.plots.charts import colour_limits, shades
from app.widgets.basics import slider
from app.widgets.editors import Options
from app.widgets.jobs import duration
from geocore.analysis import estimate, preview
from geocore.arrays import Floats
from geocore.data import Blocks
from geocore.study import Ingredients, in_words
from geocore.study.steps import SIMULATION, TARGETS, VARIOGRAM
from geocore.work import Work

_SLICES = {2: "Bench", 1: "Section along x", 0: "Section along y"}  # by the axis that they cross
_FLATTEST = 6  # width over height, from which a section is stretched to fill the chart


class PreviewView(FigureView):
    """This view shows one slice of the first realisation, simulated without domains."""

    title = "Preview"
    job = "Preview"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.variable = self.control("", Options(), redraws=True)
        self.axis = self.control("", Options(_SLICES))
        self.position = slider(200)
        self.position.setRange(0, 100)
        self.position.setValue(50)
        self.position.setPageStep(10)
        self.position.valueChanged.connect(self.refresh)
        self.controls.addWidget(self.position)

    def request(self) -> Request | str:
        """Return the simulation of the layer that the slider picks, among those that have blocks."""
        layout = self.pipeline.current(TARGETS)
        if not (layout and self.pipeline.is_current(VARIOGRAM)):
            return "The preview appears here once the blocks and the variogram are up to date."
        if not isinstance(layout.targets, Blocks):
            return "Only blocks can be previewed."
        axis = self.axis.value()
        other_axes = tuple({0, 1, 2} - {2 - axis})  # the mask is (z, y, x)
        layers = np.flatnonzero(layout.targets.active.any(axis=other_axes))
        layer = int(layers[round(self.position.value() / 100 * (len(layers) - 1))])
        return _preview, self.pipeline.snapshot(SIMULATION), axis, layer

    def plot(self, outcome: tuple[Ingredients, int, int, Floats]) -> None:
        """Plot the chosen variable in the grid's own frame, on the samples' scale of colours."""
        made_of, axis, layer, image = outcome
        prepared = made_of.prepared
        blocks = made_of.layout.targets
        assert isinstance(blocks, Blocks)
        self.variable.offer(dict(enumerate(prepared.labels)), self.document.main_metal_in(prepared))
        variable = self.variable.value()
        limits = colour_limits(prepared.samples.values[:, variable])
        shown_axes = [other for other in range(3) if other != axis]
        x, y = (f"Along the grid's {'xyz'[shown]} ({prepared.length_unit})" for shown in shown_axes)
        chart = self.figure.chart(x=x, y=y)
        picture = pg.ImageItem(shades(image[variable], limits), axisOrder="row-major", levels=None)
        width, height = np.multiply(blocks.grid.size, blocks.grid.count)[shown_axes]
        picture.setRect(QRectF(0, 0, width, height))
        chart.addItem(picture)
        chart.setAspectLocked(axis == 2 or width < _FLATTEST * height)
        self.figure.colour_bar(limits, prepared.labels[variable], 1)
        domains = "" if made_of.domain_settings.strategy == "none" else ", without domains"
        self.caption.setText(f"The first realisation{domains}, in layer {layer + 1} of {blocks.grid.count[axis]}.")


def _preview(snapshot: Snapshot, axis: int, layer: int, work: Work) -> tuple[Ingredients, int, int, Floats]:
    """Return the ingredients, the axis, the layer, and its (variables, rows, columns) simulated values."""
    made_of = Ingredients.of(snapshot.runner(work))
    return made_of, axis, layer, preview(made_of, axis, layer, work)


def cost_in_words(snapshot: Snapshot, work: Work) -> str:
    """Return a sentence on the time and the disk that a run should take, from timing a little of it."""
    seconds, size = estimate(Ingredients.of(snapshot.runner(work)), work)
    return f"A run should take about {duration(seconds)} here, and {in_words(size)} of disk."
