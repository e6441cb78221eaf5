"""From grades to Gaussian factors."""

import numpy as np

from app import theme
from app.document.document import Document
from app.panels.panel import Panel
from app.panels.view import FigureView, Request, as_it_is
from app.plots.charts import line, rule
from app.plots.cloud import Selection
from app.plots.scatter import Scatter
from app.widgets.editors import Limits, Number, Options
from geocore.errors import counted
from geocore.study.transform_step import Transformed

_WAITING = "The factors appear here once the transform has run."


class TransformPanel(Panel):
    title, icon, page, step, watched = ("Transform", "chart-bell-curve", "transform", "transform", ("transform",))

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.add_views(BeforeAndAfterView(document), ConvergenceView(document))
        section, methods = (self.form.section("To Gaussian"), {"ppmt": "PPMT", "normal-score": "Normal scores only"})
        tip = "PPMT also removes curved and constrained relations between variables, and restores them afterwards."
        section.add("Method", Options(methods, narrow=True), ("transform", "method"), tip)

        section = self.form.section("PPMT stopping", folded=True)
        section.shown = lambda: document.recipe.transform.method == "ppmt"
        section.add("Most iterations", Number(), ("transform", "iterations"))
        tip = "It stops once the data is as Gaussian as this percentile of truly Gaussian samples. Lower is stricter."
        section.add("Target percentile", Number(), ("transform", "stopping_percentile"), tip)

        tails = self.form.section("Tails", folded=True)
        tip = "The lowest and highest value that may be simulated. By default, those of the samples."
        tails.repeat(
            lambda: document.recipe.samples.variables,
            lambda name: tails.add(name, Limits(), ("transform", "tails", name), tip),
        )


class BeforeAndAfterView(FigureView):
    title = "Before and after"

    def request(self) -> Request | str:
        return (_scatters, result) if (result := self.pipeline.result("transform")) else _WAITING

    def plot(self, outcome: tuple[Scatter, Scatter]) -> None:
        self._selection = Selection()
        for at, (scatter, title) in enumerate(zip(outcome, ("Samples", "Gaussian factors"), strict=True)):
            scatter.draw(self.figure, selection=self._selection, left=at, title=title)
        self.caption.setText("Factors should be round clouds. P and S are Pearson's and Spearman's coefficients.")


def _scatters(transformed: Transformed) -> tuple[Scatter, Scatter]:
    samples = transformed.samples
    before = Scatter.of(samples.variables, samples.values, samples.weights)
    return before, Scatter.of(transformed.names, transformed.factors, samples.weights)


class ConvergenceView(FigureView):
    title = "Convergence"

    def request(self) -> Request | str:
        if not (result := self.pipeline.result("transform")):
            return _WAITING
        return (as_it_is, result.pursuit) if result.pursuit else "This transform takes a single pass."

    def plot(self, outcome: FittedPursuit) -> None:
        chart = self.figure.chart(x="Iteration", y="Projection index")
        chart.getAxis("left").setLogMode(True)
        line(chart.vb, np.arange(len(outcome.indices)), np.log10(outcome.indices), theme.SERIES[0])
        rule(chart.vb, y=np.log10(outcome.target), colour=theme.colours.good)
        chart.vb.frame(y=np.log10([min(outcome.indices.min(), outcome.target) / 1.3, outcome.indices.max() * 1.3]))
        verb = "reached" if outcome.converged else "did not reach"
        iterations = counted(len(outcome.indices) - 1, "iteration")
        self.caption.setText(f"The least Gaussian projection {verb} the dashed target in {iterations}.")
