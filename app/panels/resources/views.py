"""Statements, and grade-tonnage curves."""

from typing import Any

import numpy as np

from app import theme
from app.document.document import Document
from app.panels.view import FigureView, Request, TabularView, View
from app.plots.charts import band, line, rule
from app.widgets.basics import button, label, slider
from app.widgets.editors import Options
from app.widgets.table import figure
from geocore.reporting.statements import grade_heading, metal_heading
from geocore.reporting.tonnage import METAL
from geocore.study.resource_step import Resources

_SPANS = {
    (0, 1, 2, 3): "All classes",
    (0, 1, 2): "Measured to Inferred",
    (0, 1): "Measured and Indicated",
    (0,): "Measured",
}


class _OfResources(View):
    def request(self) -> Request | str:
        if not (resources := self.pipeline.result("resources")):
            return "The resources appear here after a run."
        return self.about(resources) if resources.breakdowns else "The targets are points, which have no tonnes."

    def about(self, resources: Resources) -> Request:
        raise NotImplementedError


class StatementView(_OfResources, TabularView):
    title = "Statement"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.heading = self.control("By", Options())
        self.summary = self.control(
            "Show", Options({"mean": "Means", "P10": "P10", "P50": "P50", "P90": "P90", "": "All four"})
        )

    def about(self, resources: Resources) -> Request:
        self.heading.offer(
            {
                own.heading: f"Class and {own.heading.lower()}" if own.heading else "Class"
                for own in resources.breakdowns
            }
        )
        self.caption.setText(resources.basis)
        return _statement, resources, self.heading.value(), self.summary.value()


def _statement(resources: Resources, heading: str, summary: str) -> dict[str, Any]:
    table, suffix = resources.statement(heading), f", {summary}"
    table = {
        name: np.rint(own).astype(np.int64)
        if name not in ("Class", heading) and np.all((own > 999) | (own == 0))
        else own
        for name, own in table.items()
    }
    return (
        {
            name.removesuffix(suffix): own
            for name, own in table.items()
            if name in ("Class", heading) or name.endswith(suffix)
        }
        if summary
        else table
    )


class GradeTonnageView(_OfResources, FigureView):
    title = "Grade-tonnage"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.span, self.variable = self.control("", Options(_SPANS)), self.control("Grade of", Options(), redraws=True)
        self.cutoff = slider(170)
        self.controls.addWidget(label("Cut-off", "faint", wrap=False))
        self.controls.addWidget(self.cutoff)
        self.controls.addWidget(button("Use in the statement", self._use))
        self.cutoff.valueChanged.connect(self._slide)
        self._rules: list[Any] = []

    def about(self, resources: Resources) -> Request:
        return _curves, resources, self.span.value()

    def plot(self, outcome: tuple[Resources, dict[str, Any]]) -> None:
        (resources, table), self._rules = outcome, []
        grades = list(map(grade_heading, resources.variables, resources.units))
        main = grades[resources.variables.index(resources.variable)]
        self.variable.offer(sorted(grades, key=lambda own: own != main))
        self.cutoff.setRange(0, len(resources.cutoffs) - 1)
        if not self.cutoff.value():
            self.cutoff.setValue(int(np.searchsorted(resources.cutoffs, self.document.recipe.resources.cutoff or 0)))
        for at, (quantity, scale, words) in enumerate(
            (("Tonnes", 1e-6, "Million tonnes"), (self.variable.value(), 1, self.variable.value()))
        ):
            pane = self.figure.chart(0, at, f"Cut-off on {main}", words).vb
            mean, low, high = (scale * table[f"{quantity}, {summary}"] for summary in ("mean", "P10", "P90"))
            band(pane, resources.cutoffs, low, high, theme.SERIES[at])
            line(pane, resources.cutoffs, mean, theme.SERIES[at])
            self._rules.append(rule(pane, x=0, colour=theme.colours.selection))
        self._slide()

    def _slide(self) -> None:
        if not self._rules or not self.derived.value:
            return
        (resources, table), at = self.derived.value, self.cutoff.value()
        for own in self._rules:
            own.setValue(resources.cutoffs[at])
        mean, low, high = (table[f"Tonnes, {summary}"][at] for summary in ("mean", "P10", "P90"))
        grades, metals = [], []
        for name, unit in zip(resources.variables, resources.units, strict=True):
            grade = table[f"{grade_heading(name, unit)}, mean"][at]
            grades.append(f"{name} {figure(grade)} {unit}")
            if unit in METAL:
                metal = table[f"{metal_heading(name, unit)}, mean"][at]
                metals.append(f"{name} {figure(metal.round() if metal > 999 else metal)} {METAL[unit][1]}")
        lines = [f"{title}:  {'   ·   '.join(own)}" for title, own in (("Grade", grades), ("Metal", metals)) if own]
        tonnes = f"At or above {resources.cutoffs[at]:g}: {mean:,.0f} t, from {low:,.0f} (P10) to {high:,.0f} (P90)."
        self.caption.setText("\n".join([tonnes, *lines]))

    def _use(self) -> None:
        if self.derived.value:
            self.document.edit(
                "change of cut-off",
                {("resources", "cutoff"): float(self.derived.value[0].cutoffs[self.cutoff.value()])},
            )


def _curves(resources: Resources, classes: tuple[int, ...]) -> tuple[Resources, dict[str, Any]]:
    return resources, resources.grade_tonnage(classes)
