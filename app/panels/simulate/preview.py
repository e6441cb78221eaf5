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
from geocore.arrays import Floats
from geocore.data.targets import Blocks
from geocore.study.affording import in_words
from geocore.study.preview import estimate, preview
from geocore.study.simulation_step import Ingredients
from geocore.work import Work

_SLICES = {2: "Bench", 1: "Section along x", 0: "Section along y"}


class PreviewView(FigureView):
    title, job = "Preview", "Preview"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.variable, self.axis = self.control("", Options(), redraws=True), self.control("", Options(_SLICES))
        self.position = slider(200)
        self.position.setRange(0, 100)
        self.position.setValue(50)
        self.position.setPageStep(10)
        self.position.valueChanged.connect(self.refresh)
        self.controls.addWidget(self.position)

    def request(self) -> Request | str:
        layout = self.pipeline.current("targets")
        if not (layout and self.pipeline.is_current("variogram")):
            return "The preview appears here once the blocks and the variogram are up to date."
        if not isinstance(layout.targets, Blocks):
            return "Only blocks can be previewed."
        axis = self.axis.value()
        layers = np.flatnonzero(layout.targets.active.any(axis=tuple({0, 1, 2} - {2 - axis})))
        return (
            _preview,
            self.pipeline.snapshot("simulation"),
            axis,
            int(layers[round(self.position.value() / 100 * (len(layers) - 1))]),
        )

    def plot(self, outcome: tuple[Ingredients, int, int, Floats]) -> None:
        made_of, axis, layer, image = outcome
        prepared, blocks = made_of.prepared, made_of.layout.targets
        assert isinstance(blocks, Blocks)
        self.variable.offer(dict(enumerate(prepared.labels)))
        at, axes = self.variable.value(), [own for own in range(3) if own != axis]
        limits, (x, y) = (
            colour_limits(prepared.samples.values[:, at]),
            (f"Along the grid's {'xyz'[own]} ({prepared.length_unit})" for own in axes),
        )
        chart, picture = (
            self.figure.chart(x=x, y=y),
            pg.ImageItem(shades(image[at], limits), axisOrder="row-major", levels=None),
        )
        width, height = np.multiply(blocks.grid.size, blocks.grid.count)[axes]
        picture.setRect(QRectF(0, 0, width, height))
        chart.addItem(picture)
        chart.setAspectLocked(axis == 2 or width < 6 * height)
        self.figure.colour_bar(limits, prepared.labels[at], 1)
        domains = ", without domains" * (made_of.domain_settings.strategy != "none")
        self.caption.setText(f"The first realisation{domains}, in layer {layer + 1} of {blocks.grid.count[axis]}.")


def _preview(snapshot: Snapshot, axis: int, layer: int, work: Work) -> tuple[Ingredients, int, int, Floats]:
    made_of = snapshot.runner(work).ingredients(with_domains=False)
    return made_of, axis, layer, preview(made_of, axis, layer, work)


def cost_in_words(snapshot: Snapshot, work: Work) -> str:
    seconds, size = estimate(snapshot.runner(work).ingredients(with_domains=False), work)
    return f"A run should take about {duration(seconds)} here, and {in_words(size)} of disk."
