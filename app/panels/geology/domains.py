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
from geocore.geology import Plurigaussian
from geocore.outputs import square_table
from geocore.study import SimulatedDomains
from geocore.study.steps import DOMAINS, PLURIGAUSSIAN

_WAITING = "This appears once the plurigaussian model is fitted."


class RuleView(View):
    """This view edits the truncation rule, beside the logged contacts and the simulated proportions."""

    title = "Rule"

    def __init__(self, document: Document) -> None:
        self.diagram = RuleDiagram(document.rock_colours)
        self.contacts = TableView()
        self.proportions = TableView()
        self.contacts.setMaximumWidth(440)
        self.proportions.setMaximumHeight(170)
        super().__init__(document, holding(column(row(self.diagram, self.contacts), self.proportions)))
        self.controls.addWidget(
            button("Propose the rule again", lambda: document.edit("rule proposal", {("domains", "rule"): None}))
        )
        self.diagram.edited.connect(lambda rule: document.edit("change of rule", {("domains", "rule"): rule.strips}))

    def request(self) -> Request | str:
        """Return the computation of the proportions, once the model is fitted."""
        fitted = self.pipeline.result(PLURIGAUSSIAN)
        return (_rule, fitted, self.pipeline.current(DOMAINS)) if fitted else _WAITING

    def draw(self, outcome: tuple[Plurigaussian, dict[str, Any]]) -> None:
        """Show the rule and the contacts, and the proportions if the domains have been simulated."""
        fitted, proportions = outcome
        self.diagram.present(fitted.rule, fitted.proportions.overall)
        self.contacts.show_columns(square_table("Logged contacts", fitted.rule.names, fitted.contacts.astype(int)))
        self.proportions.show_columns(proportions)
        self.proportions.setVisible(bool(proportions))
        self.caption.setText(
            "Only rock types that touch here can touch in a realisation. Drag one onto another, or to its side."
        )


def _rule(fitted: Plurigaussian, simulated: SimulatedDomains | None) -> tuple[Plurigaussian, dict[str, Any]]:
    """Return the model, and the table of simulated proportions, which is empty if there are none."""
    return fitted, simulated.table() if simulated else {}


class IndicatorsView(FigureView):
    """This view sets each rock type's indicator variogram beside the plurigaussian model's."""

    title = "Indicator variograms"

    def request(self) -> Request | str:
        """Return the fitted model as it is, once there is one."""
        fitted = self.pipeline.result(PLURIGAUSSIAN)
        return (as_it_is, fitted) if fitted else _WAITING

    def plot(self, outcome: Plurigaussian) -> None:
        """Plot a chart for each direction, with larger dots at lags that have more pairs."""
        key = {name: self.document.rock_colours.of(name) for name in outcome.rule.names}
        unit = self.document.length_unit
        places = cells(len(outcome.fitted))
        for place, variogram, fitted in zip(places, outcome.experimental, outcome.fitted, strict=True):
            pane = self.figure.chart(*place, f"Distance ({unit})", "Variogram", direction_in_words(variogram)).vb
            sizes = 3 + 4 * np.sqrt(variogram.pairs / variogram.pairs.max())
            for rock, colour in enumerate(key.values()):
                dots(pane, variogram.distances, variogram.values[:, rock, rock], colour, sizes)
                line(pane, variogram.distances, fitted[:, rock], colour, 1.5)
        self.figure.key(key, 2)
        structures = outcome.model.structures[::2]  # one for each Gaussian
        first, second = (" × ".join(f"{length:.3g}" for length in structure.ranges) for structure in structures)
        self.caption.setText(
            f"Lines are what the model gives. The Gaussians have ranges of {first} and {second} {unit}."
        )
