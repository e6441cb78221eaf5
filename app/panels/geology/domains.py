"""The plurigaussian model, and the proportions that it gives."""

from typing import Any

import numpy as np

from app.document.document import Document
from app.panels.view import FigureView, Request, View, as_it_is
from app.plots.charts import cells, dots, line
from app.plots.rule_diagram import RuleDiagram
from app.plots.variogram_canvas import direction_in_words
from app.widgets.basics import button, column, holding, row
from app.widgets.table import TableView
from geocore.geology.plurigaussian import Plurigaussian
from geocore.study.domain_step import SimulatedDomains
from geocore.study.tables import square_table

_WAITING = "This appears once the plurigaussian model is fitted."


class RuleView(View):
    title = "Rule"

    def __init__(self, document: Document) -> None:
        self.diagram, self.contacts, self.proportions = RuleDiagram(document.rock_colours), TableView(), TableView()
        self.contacts.setMaximumWidth(440)
        self.proportions.setMaximumHeight(170)
        super().__init__(document, holding(column(row(self.diagram, self.contacts), self.proportions)))
        self.controls.addWidget(
            button("Propose the rule again", lambda: document.edit("rule proposal", {("domains", "rule"): None}))
        )
        self.diagram.edited.connect(lambda rule: document.edit("change of rule", {("domains", "rule"): rule.strips}))

    def request(self) -> Request | str:
        return (
            (_rule, fitted, self.pipeline.current("domains"))
            if (fitted := self.pipeline.result("plurigaussian"))
            else _WAITING
        )

    def draw(self, outcome: tuple[Plurigaussian, dict[str, Any]]) -> None:
        fitted, proportions = outcome
        self.diagram.present(fitted.rule, fitted.proportions.overall)
        self.contacts.show_columns(square_table("Logged contacts", fitted.rule.names, fitted.contacts.astype(int)))
        self.proportions.show_columns(proportions)
        self.proportions.setVisible(bool(proportions))
        self.caption.setText(
            "Only rock types that touch here can touch in a realisation. Drag one onto another, or to its side."
        )


def _rule(fitted: Plurigaussian, simulated: SimulatedDomains | None) -> tuple[Plurigaussian, dict[str, Any]]:
    return fitted, simulated.table() if simulated else {}


class IndicatorsView(FigureView):
    title = "Indicator variograms"

    def request(self) -> Request | str:
        return (as_it_is, fitted) if (fitted := self.pipeline.result("plurigaussian")) else _WAITING

    def plot(self, outcome: Plurigaussian) -> None:
        key, unit = (
            {name: self.document.rock_colours.of(name) for name in outcome.rule.names},
            self.document.length_unit,
        )
        for place, own, fitted in zip(cells(len(outcome.fitted)), outcome.experimental, outcome.fitted, strict=True):
            pane = self.figure.chart(*place, f"Distance ({unit})", "Variogram", direction_in_words(own)).vb
            for at, colour in enumerate(key.values()):
                dots(pane, own.distances, own.values[:, at, at], colour, 3 + 4 * np.sqrt(own.pairs / own.pairs.max()))
                line(pane, own.distances, fitted[:, at], colour, 1.5)
        self.figure.key(key, 2)
        first, second = (" × ".join(f"{length:.3g}" for length in own.ranges) for own in outcome.model.structures[::2])
        self.caption.setText(
            f"Lines are what the model gives. The Gaussians have ranges of {first} and {second} {unit}."
        )
