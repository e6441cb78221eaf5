"""The factors, and what was done to the samples on the way."""

from itertools import combinations, cycle
from typing import Any

import numpy as np

from app import theme
from app.document.document import Document
from app.panels.data.views import sample_table
from app.panels.explore.focus import scaled
from app.panels.view import DomainChooser, FigureView, OnRequestView, Request, TabularView, View, as_it_is
from app.plots.charts import line, rule
from app.plots.cloud import Cloud, Selection
from app.plots.scatter import Scatter
from app.widgets.editors import Options, Tick
from geocore.data.preparation import PreparedSamples
from geocore.data.spacing import Spacing
from geocore.errors import counted
from geocore.simulation.gibbs import FORGOTTEN
from geocore.statistics.normality import MOST_TESTED, normality_table
from geocore.study.comparing import decorrelation_of
from geocore.study.completion_step import Completed
from geocore.study.transform_step import Transformed
from geocore.transforms.constraints import Constraints
from geocore.transforms.projections import FittedProjections
from geocore.variography.decorrelation import Decorrelation
from geocore.work import Work

_WAITING = "The factors appear here once the transform has run."


class _OfFactors(View):
    def __init__(self, document: Document, domain: DomainChooser) -> None:
        self._domain = domain
        super().__init__(document)  # type: ignore[call-arg]

    def request(self) -> Request | str:
        transformed = self._domain.among(self.pipeline.result("transform"))
        return self.about(transformed) if transformed else _WAITING

    def about(self, transformed: Transformed) -> Request | str:
        raise NotImplementedError


class BeforeAndAfterView(_OfFactors, FigureView):
    title = "Before and after"

    def about(self, transformed: Transformed) -> Request:
        return _scatters, transformed

    def plot(self, outcome: tuple[Scatter, Scatter]) -> None:
        self._selection = Selection()
        for at, (scatter, title) in enumerate(zip(outcome, ("Samples", "Gaussian factors"), strict=True)):
            scatter.draw(self.figure, selection=self._selection, left=at, title=title)
        self.caption.setText("Factors should be round clouds. P and S are Pearson's and Spearman's coefficients.")


def _scatters(transformed: Transformed) -> tuple[Scatter, Scatter]:
    samples = transformed.samples
    before = Scatter.of(samples.variables, samples.values, samples.weights)
    return before, Scatter.of(transformed.names, transformed.factors, samples.weights)


class ConvergenceView(_OfFactors, FigureView):
    title = "Convergence"

    def about(self, transformed: Transformed) -> Request | str:
        return (as_it_is, own) if (own := transformed.projections) else "This method does not iterate."

    def plot(self, outcome: FittedProjections) -> None:
        chart = self.figure.chart(x="Iteration", y="Projection index")
        chart.getAxis("left").setLogMode(True)
        line(chart.vb, np.arange(len(outcome.indices)), np.log10(outcome.indices), theme.SERIES[0])
        rule(chart.vb, y=np.log10(outcome.target), colour=theme.colours.good)
        chart.vb.frame(y=np.log10([min(outcome.indices.min(), outcome.target) / 1.3, outcome.indices.max() * 1.3]))
        verb = "reached" if outcome.converged else "did not reach"
        iterations = counted(len(outcome.indices) - 1, "iteration")
        self.caption.setText(f"The least Gaussian projection {verb} the dashed target in {iterations}.")


class NormalityView(_OfFactors, TabularView):
    title = "Normality"

    def about(self, transformed: Transformed) -> Request | str:
        self.caption.setText(
            f"At the 5% level, on up to {MOST_TESTED:,} samples. "
            f"Truly Gaussian data fails each test one time in twenty."
        )
        return (
            (normality_table, transformed.tests)
            if transformed.tests
            else "One variable's normal scores are Gaussian by construction."
        )


class IndependenceView(_OfFactors, FigureView):
    title, job = "Independence", "Cross-correlograms"

    def about(self, transformed: Transformed) -> Request | str:
        completed, prepared = self.pipeline.current("completion"), self.pipeline.current("samples")
        if len(transformed.names) < 2 or not (completed and prepared and self.pipeline.is_current("transform")):
            return "This needs two or more factors, and the transform to be up to date."
        return _independence, transformed, completed.constraints, prepared.spacing

    def plot(self, outcome: tuple[tuple[str, ...], Decorrelation]) -> None:
        (names, own), distance = outcome, f"Distance ({self.document.length_unit})"
        chart, key = self.figure.chart(0, 0, distance, "Cross-correlogram", span=2), {}
        for (x, y), colour in zip(combinations(range(len(names)), 2), cycle(theme.SERIES)):
            key[f"{names[x]} × {names[y]}"] = colour
            line(chart.vb, own.distances, own.correlograms[:, x, y], colour, 1.5)
        chart.vb.frame(y=np.array([-1, 1]) * max(0.3, own.largest))
        rule(chart.vb, y=0)
        for at, (name, values, best) in enumerate((("τ", own.tau, 0), ("κ", own.kappa, 1))):
            pane = self.figure.chart(
                1, at, distance, f"Tercan's {name}", f"Mean {values.mean():.3f}; {best} is best"
            ).vb
            line(pane, own.distances, values, theme.SERIES[0])
            pane.frame(y=(min(0, values.min()), max(1, values.max())))
        self.figure.key(key, 2)
        self.caption.setText(own.advice)


def _independence(
    transformed: Transformed, constraints: Constraints, spacing: Spacing, work: Work
) -> tuple[tuple[str, ...], Decorrelation]:
    return transformed.names, decorrelation_of(transformed, constraints, spacing, work)


class TreatedView(TabularView):
    title = "Constraints"

    def request(self) -> Request | str:
        completed, prepared = self.pipeline.current("completion"), self.pipeline.current("samples")
        if not (completed and prepared):
            return _WAITING
        if not len(completed.treated):
            if completed.constraints.bound:
                return "No sample breaks a constraint."
            return "Choose a composition or a fraction, and any samples that break it are listed here."
        self.caption.setText(
            f"{counted(len(completed.treated), 'sample')} were changed or left out. These are their values before that."
        )
        return _treated, prepared, completed


def _treated(prepared: PreparedSamples, completed: Completed) -> dict[str, Any]:
    columns, closure = sample_table(prepared, completed.treated), completed.constraints.closure
    if not closure:
        return columns
    sums = 100 * np.nansum(closure.shares(prepared.samples.values[completed.treated]), axis=1)
    order = np.argsort(-np.abs(sums - 100) if closure.closed else -sums, kind="stable")
    return {name: values[order] for name, values in {"Share of the total (%)": sums, **columns}.items()}


class ImputationView(FigureView):
    title = "Imputation"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.variable, self.other = (self.control(name, Options(), redraws=True) for name in ("Imputed", "against"))
        self.logarithmic = self.control("", Tick("Logarithmic scale"), redraws=True)

    def request(self) -> Request | str:
        completed = self.pipeline.result("completion")
        imputed = bool(completed and completed.imputation)
        for control in (self.variable, self.other, self.logarithmic):
            control.setEnabled(imputed)
        if imputed:
            return as_it_is, completed
        return "Nothing is imputed. Where samples lack some of their assays, the imputed values are shown here."

    def plot(self, outcome: Completed) -> None:
        assert outcome.imputation
        names, missing, memory = outcome.samples.variables, np.isnan(outcome.samples.values), outcome.imputation.memory
        self.variable.offer({at: name for at, name in enumerate(names) if missing[:, at].any()})
        self.other.offer({at: name for at, name in enumerate(names) if at != self.variable.value()})
        x, y, values = self.other.value(), self.variable.value(), scaled(outcome.versions[0], self.logarithmic.value())
        chart = self.figure.chart(0, 0, names[x], names[y], "The first imputation", span=2)
        chart.setLogMode(*[self.logarithmic.value()] * 2)
        key = {"Measured": theme.SERIES[0], "Imputed": theme.SERIES[1]}
        Cloud(
            chart.vb,
            values[:, x],
            values[:, y],
            np.array([theme.pixel(own) for own in key.values()])[missing[:, y].astype(int)],
        )
        chart = self.figure.chart(1, 0, "Sweep", "Memory of the start", "Convergence", span=2)
        chart.getAxis("left").setLogMode(True)
        line(chart.vb, np.arange(len(memory)), np.log10(np.maximum(memory, 1e-4)), theme.SERIES[0])
        rule(chart.vb, y=np.log10(FORGOTTEN), colour=theme.colours.good)
        self.figure.ci.layout.setRowStretchFactor(0, 2)
        self.figure.ci.layout.setRowStretchFactor(1, 1)
        self.figure.key(key, 2)
        measured, imputed = outcome.versions[0, ~missing[:, y], y].mean(), outcome.versions[:, missing[:, y], y].mean()
        self.caption.setText(f"{names[y]} averages {measured:.4g} where measured, and {imputed:.4g} where imputed.")


class CompareView(OnRequestView):
    title, job, table_name, steps = "Compare", "Compare the methods", "transforms", ("completion",)
    invitation = "Try every method on these samples: normality, decorrelation, reproduction, constraints and time."
