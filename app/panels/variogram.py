"""The model of coregionalisation, over the experimental variograms."""

import numpy as np

from app import theme
from app.document.document import Document
from app.panels.panel import Panel
from app.panels.view import FigureView, Request, TabularView, as_it_is
from app.plots.charts import dots, line, rule
from app.plots.figure import Pane
from app.widgets.basics import button
from app.widgets.editors import Number, Options
from geocore.study.variogram_step import Modelled
from geocore.variography.angles import axes_from_angles, azimuth_and_plunge
from geocore.variography.experimental import ExperimentalVariogram

_WAITING = "The variograms appear here once they are computed."


class VariogramPanel(Panel):
    title, icon, page, step = "Variogram", "chart-bell-curve-cumulative", "variogram", "variogram"
    watched = ("variogram",)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.add_views(FitView(document), ModelView(document))
        section = self.form.section("Experimental variograms")
        tip = "Along the model's axes. By default each axis has its own, from the drill spacing."
        section.add("Lag ({length})", Number("automatic"), ("variogram", "lag"), tip)
        section.add("Down-hole lag ({length})", Number("automatic"), ("variogram", "down_hole_lag"))
        section = self.form.section("Model from the recipe")
        section.shown = lambda: document.recipe.variogram.structures
        section.put(button("Fit automatically", lambda: document.edit("fit", {("variogram", "structures"): None})))


class FitView(FigureView):
    title = "Fit"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.directions = self.control("Directions", Options(), redraws=True)
        self.pair = self.control("Show", Options(), "Or click a plot to enlarge it.", redraws=True)

    def request(self) -> Request | str:
        return (as_it_is, result) if (result := self.pipeline.result("variogram")) else _WAITING

    def plot(self, outcome: Modelled) -> None:
        names, everything = outcome.names, outcome.experimental
        groups = (everything[:2], everything[2:], *((each,) for each in everything))
        wordings = dict.fromkeys(tuple(each.direction.name for each in group) for group in groups if group)
        self.directions.offer({own: " and ".join(own).capitalize() for own in wordings})
        cells = [(row, column) for row in range(len(names)) for column in range(row + 1)]
        self.pair.offer({None: "All"} | {cell: " × ".join(dict.fromkeys(names[at] for at in cell)) for cell in cells})
        shown = {
            theme.SERIES[at]: each
            for at, each in enumerate(everything)
            if each.direction.name in self.directions.value()
        }
        distance = f"Distance ({self.document.length_unit})"
        if cell := self.pair.value():
            panes = {cell: self.figure.chart(x=distance, y=f"γ of {self.pair.box.currentText()}").vb}
        else:
            panes = self.figure.matrix(names, whole=False, x=distance)
        for cell, pane in panes.items():
            self._draw_cell(pane, outcome, cell, shown, len(panes) == 1)
        self.figure.key({_described(each): colour for colour, each in shown.items()}, 1)
        self.caption.setText("Dots are experimental, and larger with more pairs. Lines are the model.")

    def _draw_cell(
        self,
        pane: Pane,
        modelled: Modelled,
        cell: tuple[int, int],
        shown: dict[str, ExperimentalVariogram],
        large: bool,
    ) -> None:
        reach = max((each.distances.max() for each in shown.values()), default=1)
        distances, values = np.linspace(reach * 1e-6, reach, 120), [0.0]
        rule(pane, y=modelled.model.sills[cell])
        for colour, each in shown.items():
            line(pane, distances, modelled.model.variogram(distances[:, None] * each.axis)[:, *cell], colour, 1.5)
            sizes = (3 + 4 * np.sqrt(each.pairs / each.pairs.max())) * (1.5 if large else 1)
            dots(pane, each.distances, each.values[:, *cell], colour, sizes)
            values += each.values[:, *cell].tolist()
        limits = (0, 1.2) if cell[0] == cell[1] else (-0.4, 0.4)
        pane.frame((0, reach), (min(limits[0], *values), max(limits[1], *values)))
        pane.on_click = lambda _: self._enlarge(None if large else cell)
        if not large:
            pane.write(" × ".join(dict.fromkeys(modelled.names[at] for at in cell)), theme.colours.faint, (1, 1), 8)

    def _enlarge(self, cell: tuple[int, int] | None) -> None:
        self.pair.present(cell)
        self.redraw_soon()


def _described(variogram: ExperimentalVariogram) -> str:
    azimuth, plunge = azimuth_and_plunge(axes_from_angles(variogram.direction.angles)[0])
    name = variogram.direction.name
    return name if variogram.direction.down_hole else f"{name}: {plunge:.0f}° to {azimuth:03.0f}°"


class ModelView(TabularView):
    title = "Model"

    def request(self) -> Request | str:
        return (as_it_is, result) if (result := self.pipeline.result("variogram")) else _WAITING

    def draw(self, outcome: Modelled) -> None:
        unit, names, structures = self.document.length_unit, outcome.names, outcome.model.structures
        rows = [f"{axis} range ({unit})" for axis in ("Major", "Semi-major", "Minor")]
        rows += [f"GSLIB angle {number} (°)" for number in (1, 2, 3)]
        upper = np.triu_indices(len(names))
        rows += [f"Sill of {' × '.join(dict.fromkeys([names[a], names[b]]))}" for a, b in zip(*upper, strict=True)]
        columns = {
            f"{number}. {own.shape.title()}": [
                *([None] * 6 if own.shape == "nugget" else np.round([*own.ranges, *own.angles], 1)),
                *np.round(own.sills[upper], 4),
            ]
            for number, own in enumerate(structures, start=1)
        }
        self.table.show_columns({"": rows} | columns)
