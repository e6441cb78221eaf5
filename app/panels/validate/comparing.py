"""Held-out holes, and runs or strategies side by side."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from app import theme
from app.document.document import Document
from app.panels.view import OnRequestView, Request, View, save_picture
from app.plots.charts import band, line
from app.plots.figure import Figure
from app.widgets.basics import column, holding, tool
from app.widgets.editors import Options, Tick
from app.widgets.table import TableView
from geocore.arrays import Floats
from geocore.study.steps import HOLD_OUT, SIMULATION
from geocore.validation import INTERVALS, HeldOut

_KINDS = ("Accuracy", "Grade-tonnage", "Bias above two cut-offs")
_ACCURACY, _GRADE_TONNAGE, _BIAS = range(len(_KINDS))


class HoldOutView(View):
    """This view compares the held-out samples with the realisations at them, in a chart and a table."""

    title = "Hold-out"

    def __init__(self, document: Document) -> None:
        self.figure = Figure()
        self.table = TableView()
        self.table.setFixedHeight(170)
        super().__init__(document, holding(column(self.figure, self.table)))
        self.kind = self.control("Show", Options(_KINDS))
        self.first = self.control("", Options())
        self.second = self.control("", Options())
        self.rocks = self.control("", Tick("Rock proportions"), redraws=True)
        self.tools.addWidget(
            tool(
                "image-outline",
                "Save this picture as PNG or SVG",
                lambda: save_picture(self, self.title, self.figure.save),
            )
        )

    def request(self) -> Request | str:
        """Return the computation of the chosen curves, and show only the controls that apply to them."""
        if not (held := self.pipeline.result(HOLD_OUT)):
            return "Press Run the hold-out, to simulate at holes that the model has not seen."
        self.first.offer(dict(enumerate(held.labels)))
        self.second.offer({number: name for number, name in enumerate(held.labels) if number != self.first.value()})
        kind = _KINDS.index(self.kind.value())
        self.first.setVisible(kind != _ACCURACY)
        self.second.setVisible(kind == _BIAS)
        self.rocks.setVisible(bool(held.rocks))
        if kind == _BIAS and self.second.value() is None:
            return "This needs two variables."
        return _curves, held, kind, self.first.value(), self.second.value(), self.pipeline.is_current(HOLD_OUT)

    def draw(self, outcome: tuple[HeldOut, int, Any, bool]) -> None:
        """Plot the curves over the scores or the rock proportions, and say if they are out of date."""
        held, kind, curves, current = outcome
        self.figure.reset()
        self.table.show_columns(held.proportions_table() if held.rocks and self.rocks.value() else held.scores)
        plot = (self._accuracy, self._grade_tonnage, self._bias)[kind]
        text = plot(held, *curves)
        self.caption.setText(text if current else f"Out of date: run the hold-out again. {text}")

    def _accuracy(self, held: HeldOut, *curves: Floats) -> str:
        """Plot each variable's coverage against the intervals' probability, and return the caption."""
        pane = self.figure.chart(x="Probability of the interval", y="Share of true values in it").vb
        line(pane, [0, 1], [0, held.attainable(1)], theme.colours.faint, 1, dashed=True)
        key = dict(zip(held.labels, theme.SERIES * 9, strict=False))
        for coverage, colour in zip(curves, key.values(), strict=True):
            line(pane, INTERVALS, coverage, colour)
        self.figure.key(key, 1)
        return (
            f"The dashed line is a right model's, with {held.realisations.shape[1]} realisations. "
            "Below it the intervals are too narrow, and above it too wide."
        )

    def _grade_tonnage(self, held: HeldOut, name: str, cutoffs: Floats, shares: Floats, grades: Floats) -> str:
        """Plot the share and the mean grade above each cut-off, and return the caption.

        Both are (the truth and then each realisation, cut-offs).
        """
        charts = (("Share of the samples", shares), (f"Mean {name}", grades))
        for place, (words, curves) in enumerate(charts):
            pane = self.figure.chart(0, place, f"Cut-off on {name}", words).vb
            band(pane, cutoffs, np.fmin.reduce(curves[1:]), np.fmax.reduce(curves[1:]), theme.SERIES[0])
            line(pane, cutoffs, curves[0], theme.SERIES[5])
        return "The line is the held-out samples, and the band the range of the realisations."

    def _bias(self, held: HeldOut, names: list[str], x: Floats, y: Floats, bias: Floats) -> str:
        """Map the true less the simulated share of samples above cut-offs x and y, and return the caption."""
        most = max(100 * np.abs(bias).max(), 1)
        image = pg.ImageItem(
            100 * bias.T, axisOrder="row-major", levels=(-most, most), colorMap=pg.colormap.get("CET-D1")
        )
        image.setRect(QRectF(x[0], y[0], float(np.ptp(x)) or 1, float(np.ptp(y)) or 1))
        self.figure.chart(x=f"Cut-off on {names[0]}", y=f"Cut-off on {names[1]}").addItem(image)
        self.figure.colour_bar((-most, most), "True less simulated (%)", 1, "CET-D1")
        return "The share of samples above both cut-offs. Red is underestimated, and blue overestimated."


def _curves(held: HeldOut, kind: int, first: int, second: int, current: bool) -> tuple[HeldOut, int, Any, bool]:
    """Return the hold-out, the kind of chart, the arguments that plot it, and whether it is up to date."""
    assert held.scores  # worked out here, off the interface thread
    if kind == _ACCURACY:
        return held, kind, [held.accuracy(variable) for variable in range(len(held.labels))], current
    if kind == _GRADE_TONNAGE:
        return held, kind, (held.labels[first], *held.grade_tonnage(first)), current
    return held, kind, ([held.labels[first], held.labels[second]], *held.bias_map(first, second)), current


class StrategiesView(OnRequestView):
    """This view compares the domain strategies on held-out holes, when asked to."""

    title = "Strategies"
    job = "Compare the strategies"
    table_name = "strategies"
    steps = (HOLD_OUT,)
    invitation = "Hold out holes under each way of using rock types as domains. This runs seven simulations."


class RunsView(OnRequestView):
    """This view compares the kept runs, when asked to."""

    title = "Runs"
    job = "Compare the runs"
    table_name = "runs"
    steps = (SIMULATION,)
    invitation = "Keep a run under a name, change the settings and run again. The runs then compare here."
