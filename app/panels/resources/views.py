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
from geocore.reporting import METAL, grade_heading, metal_heading
from geocore.study import Resources
from geocore.study.steps import RESOURCES

_SPANS = {
    (0, 1, 2, 3): "All classes",
    (0, 1, 2): "Measured to Inferred",
    (0, 1): "Measured and Indicated",
    (0,): "Measured",
}
_MOST_WITH_DECIMALS = 999


class _OfResources(View):
    """This view shows part of the latest resources."""

    def request(self) -> Request | str:
        """Return the subclass's request, once there are resources that have tonnes."""
        if not (resources := self.pipeline.result(RESOURCES)):
            return "The resources appear here after a run."
        return self.about(resources) if resources.breakdowns else "The targets are points, which have no tonnes."

    def about(self, resources: Resources) -> Request:
        """Return what to compute from the resources."""
        raise NotImplementedError


class StatementView(_OfResources, TabularView):
    """This view is the resource statement, by class and optionally by one more grouping."""

    title = "Statement"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.heading = self.control("By", Options())
        self.summary = self.control(
            "Show", Options({"mean": "Means", "P10": "P10", "P50": "P50", "P90": "P90", "": "All four"})
        )

    def about(self, resources: Resources) -> Request:
        """Offer the groupings, state the basis, and return the computation of the chosen statement."""
        headings = [breakdown.heading for breakdown in resources.breakdowns]
        self.heading.offer({heading: f"Class and {heading.lower()}" if heading else "Class" for heading in headings})
        self.caption.setText(resources.basis)
        return _statement, resources, self.heading.value(), self.summary.value()


def _statement(resources: Resources, heading: str, summary: str) -> dict[str, Any]:
    """Return a statement's columns for one summary, or for all if it is ''. Columns of large figures are rounded."""
    suffix = f", {summary}"
    table = {}
    for name, column in resources.statement(heading).items():
        is_label = name in ("Class", heading)
        if not is_label and np.all((column > _MOST_WITH_DECIMALS) | (column == 0)):
            column = np.rint(column).astype(np.int64)
        if not summary:
            table[name] = column
        elif is_label or name.endswith(suffix):
            table[name.removesuffix(suffix)] = column
    return table


class GradeTonnageView(_OfResources, FigureView):
    """This view plots tonnes and grade against the cut-off, with a slider to read them at one."""

    title = "Grade-tonnage"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.span = self.control("", Options(_SPANS))
        self.variable = self.control("Grade of", Options(), redraws=True)
        self.cutoff = slider(170)
        self.controls.addWidget(label("Cut-off", "faint", wrap=False))
        self.controls.addWidget(self.cutoff)
        self.controls.addWidget(button("Use in the statement", self._use))
        self.cutoff.valueChanged.connect(self._slide)
        self._rules: list[Any] = []

    def about(self, resources: Resources) -> Request:
        """Return the computation of the curves for the chosen classes."""
        return _curves, resources, self.span.value()

    def plot(self, outcome: tuple[Resources, dict[str, Any]]) -> None:
        """Plot the mean tonnes and grade, each in a band from P10 to P90."""
        resources, table = outcome
        self._rules = []
        grades = list(map(grade_heading, resources.variables, resources.units))
        main = grades[resources.variables.index(resources.variable)]
        self.variable.offer(sorted(grades, key=lambda grade: grade != main))
        self.cutoff.setRange(0, len(resources.cutoffs) - 1)
        if not self.cutoff.value():
            stated_cutoff = self.document.recipe.resources.cutoff or 0
            self.cutoff.setValue(int(np.searchsorted(resources.cutoffs, stated_cutoff)))
        chosen = self.variable.value()
        charts = (("Tonnes", 1e-6, "Million tonnes"), (chosen, 1, chosen))
        for place, (quantity, scale, words) in enumerate(charts):
            pane = self.figure.chart(0, place, f"Cut-off on {main}", words).vb
            mean, low, high = (scale * table[f"{quantity}, {summary}"] for summary in ("mean", "P10", "P90"))
            band(pane, resources.cutoffs, low, high, theme.SERIES[place])
            line(pane, resources.cutoffs, mean, theme.SERIES[place])
            self._rules.append(rule(pane, x=0, colour=theme.colours.selection))
        self._slide()

    def _slide(self) -> None:
        """Move the markers to the slider's cut-off, and give the tonnes, grades and metal there."""
        if not self._rules or not self.derived.value:
            return
        resources, table = self.derived.value
        row = self.cutoff.value()
        cutoff = resources.cutoffs[row]
        for marker in self._rules:
            marker.setValue(cutoff)
        grades = []
        metals = []
        for name, unit in zip(resources.variables, resources.units, strict=True):
            grade = table[f"{grade_heading(name, unit)}, mean"][row]
            grades.append(f"{name} {figure(grade)} {unit}")
            if unit in METAL:
                metal = table[f"{metal_heading(name, unit)}, mean"][row]
                if metal > _MOST_WITH_DECIMALS:
                    metal = metal.round()
                metals.append(f"{name} {figure(metal)} {METAL[unit][1]}")
        mean, low, high = (table[f"Tonnes, {summary}"][row] for summary in ("mean", "P10", "P90"))
        lines = [f"At or above {cutoff:g}: {mean:,.0f} t, from {low:,.0f} (P10) to {high:,.0f} (P90)."]
        for title, figures in (("Grade", grades), ("Metal", metals)):
            if figures:
                lines.append(f"{title}:  {'   ·   '.join(figures)}")
        self.caption.setText("\n".join(lines))

    def _use(self) -> None:
        """Make the slider's cut-off the statement's."""
        if self.derived.value:
            resources, _ = self.derived.value
            cutoff = float(resources.cutoffs[self.cutoff.value()])
            self.document.edit("change of cut-off", {("resources", "cutoff"): cutoff})


def _curves(resources: Resources, classes: tuple[int, ...]) -> tuple[Resources, dict[str, Any]]:
    """Return the resources, and their grade-tonnage table for these classes."""
    return resources, resources.grade_tonnage(classes)
