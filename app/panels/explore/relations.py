"""Variables together: scatter plots, ternary diagrams and the pattern of missing assays."""

from typing import Any

import numpy as np
import pyqtgraph as pg

from app import theme
from app.panels.explore.focus import ExploringFigure, Focus, Subset, off_scale, scaled
from app.panels.view import Request
from app.plots.charts import line
from app.plots.cloud import Cloud
from app.plots.figure import pen
from app.plots.scatter import Scatter, described
from app.widgets.editors import Options
from geocore.arrays import Flags, Floats, Integers
from geocore.errors import counted, listing
from geocore.statistics.dependence import closed_sums, point_density
from geocore.statistics.parts import TRIANGLE, centred_ternary
from geocore.statistics.summaries import missing_patterns

_COLOURINGS = {False: "Density", True: "Rock type"}
_MOST_PATTERNS = 20


class ScatterView(ExploringFigure):
    title, fewest_variables = "Scatter", 2

    def __init__(self, focus: Focus) -> None:
        super().__init__(focus)
        self.pair = self.control("Show", Options(), "Or click a plot to enlarge it.", redraws=True)
        self.by_rock = self.control("Colour by", Options(_COLOURINGS), redraws=True)

    def about(self, subset: Subset) -> Request:
        return _scatter, subset, self.focus.logarithmic.value()

    def plot(self, outcome: tuple[Subset, Scatter, str]) -> None:
        subset, scatter, advice = outcome
        names = subset.prepared.samples.variables
        self.pair.offer({None: "Every pair"} | {(x, y): f"{names[y]} against {names[x]}" for x, y in scatter.densities})
        colours = self.document.rock_pixels if self.by_rock.value() else None
        if pair := self.pair.value():
            x, y = pair
            title = described(scatter.dependences[pair]).replace("\n", ", ")
            chart = self.figure.chart(x=scatter.names[x], y=scatter.names[y], title=title)
            shades = scatter.densities[pair] if colours is None else colours(subset.prepared)
            Cloud(chart.vb, scatter.data[:, x], scatter.data[:, y], shades, self.focus.selection)
        else:
            scatter.draw(self.figure, colours and colours(subset.prepared), self.focus.selection, self._enlarge)
        if colours:
            self.rock_key(subset.prepared, 1)
        self.caption.setText(advice)

    def _enlarge(self, pair: tuple[int, int]) -> None:
        self.pair.present(pair)
        self.redraw_soon()


def _scatter(subset: Subset, logarithmic: bool) -> tuple[Subset, Scatter, str]:
    values, names = subset.values, subset.prepared.samples.variables
    labels = [f"log {own}" if logarithmic else own for own in subset.prepared.labels]
    scatter = Scatter.of(labels, scaled(values, logarithmic), subset.weights)
    flagged = [f"{names[x]}–{names[y]}" for (x, y), own in scatter.dependences.items() if own.complexities]
    advice = "No pair looks non-linear, heteroscedastic or constrained, so normal scores alone may do."
    if flagged:
        advice = (
            f"Normal scores alone would not reproduce the shape of {listing(flagged, 6)}: use a multivariate transform."
        )
    for group, weighted in closed_sums(values)[:3]:
        total = " + ".join(names[column] for column in group)
        advice += f" {total} looks closed{', once weighted as for oxides' if weighted else ''}."
    return subset, scatter, advice + off_scale(values, logarithmic)


class TernaryView(ExploringFigure):
    title, fewest_variables = "Ternary", 3

    def __init__(self, focus: Focus) -> None:
        super().__init__(focus)
        self.corners = [self.control(name, Options()) for name in ("Left", "Right", "Top")]
        self.by_rock = self.control("Colour by", Options(_COLOURINGS), redraws=True)
        self._names: tuple[str, ...] = ()

    def about(self, subset: Subset) -> Request | str:
        if self._names != (names := subset.prepared.samples.variables):
            self._names = names
            for at, corner in enumerate(self.corners):
                corner.offer(dict(enumerate(names)))
                corner.present(at)
        parts = tuple(corner.value() for corner in self.corners)
        return (_ternary, subset, parts) if len(set(parts)) == 3 else "Choose three different variables."

    def plot(self, outcome: tuple[Subset, tuple[int, ...], Floats, theme.Pixels]) -> None:
        subset, parts, places, densities = outcome
        chart = self.figure.chart()
        chart.showAxes(False)
        chart.setAspectLocked()
        for share in np.arange(1, 5) / 5:
            for turn in range(3):
                apex, *base = np.roll(TRIANGLE, turn, axis=0)
                x, y = (share * apex + (1 - share) * np.array(base)).T
                line(chart.vb, x, y, theme.colours.line, 1)
        x, y = TRIANGLE[[0, 1, 2, 0]].T
        line(chart.vb, x, y, theme.colours.faint, 1.5)
        for part, corner, anchor in zip(parts, TRIANGLE, ((0.5, 0), (0.5, 0), (0.5, 1)), strict=True):
            name = pg.TextItem(subset.prepared.samples.variables[part], theme.colours.text, anchor=anchor)
            name.setPos(*corner)
            chart.vb.addItem(name)
        by_rock = self.by_rock.value()
        colours = self.document.rock_pixels(subset.prepared) if by_rock else densities
        Cloud(chart.vb, places[:, 0], places[:, 1], colours, self.focus.selection)
        chart.vb.frame((-0.05, 1.05), (-0.05, 0.92))
        if by_rock:
            self.rock_key(subset.prepared, 1)
        text = "Centred: each part is divided by its geometric mean."
        if hidden := int(np.sum(subset.inside & np.isnan(places[:, 0]))):
            text += f" Not shown: {counted(hidden, 'sample')} with a part missing or not above zero."
        self.caption.setText(text)


def _ternary(subset: Subset, parts: tuple[int, ...]) -> tuple[Subset, tuple[int, ...], Floats, theme.Pixels]:
    places = centred_ternary(subset.values[:, parts])
    return subset, parts, places, theme.crowding(point_density(*places.T))


class MissingView(ExploringFigure):
    title = "Missing"

    def about(self, subset: Subset) -> Request:
        return _missing, subset

    def plot(self, outcome: tuple[Subset, Flags, Integers]) -> None:
        subset, patterns, counts = outcome
        chart, shown = self.figure.chart(y="Samples"), patterns[:_MOST_PATTERNS]
        rows, columns = np.indices(shown.shape).reshape(2, -1)
        brushes = [theme.SERIES[0] if own else theme.colours.base for own in shown.ravel()]
        chart.addItem(
            pg.BarGraphItem(x=columns, y=rows, width=0.94, height=0.86, brushes=brushes, pen=pen(theme.colours.line))
        )
        chart.invertY()
        chart.vb.frame(y=(-0.5, max(len(shown), 8) - 0.5))
        shares = counts @ patterns / counts.sum()
        names = [f"{name}: {share:.0%}" for name, share in zip(subset.prepared.samples.variables, shares, strict=True)]
        chart.showAxes((True, True, False, False), showValues=(True, True, False, False))
        chart.getAxis("top").setTicks([list(enumerate(names))])
        chart.getAxis("left").setTicks([[(at, f"{count:,}") for at, count in enumerate(counts[:_MOST_PATTERNS])]])

        def mark(point: Any) -> None:
            at = round(point.y())
            alike = np.all(~np.isnan(subset.values) == shown[at], axis=1) if 0 <= at < len(shown) else None
            self.focus.selection.mark(alike)

        chart.vb.on_click = mark
        rarer = f" Rarer ones hold {counts[_MOST_PATTERNS:].sum():,} more." if len(counts) > _MOST_PATTERNS else ""
        self.caption.setText(f"Each row is a combination of assayed variables. Click one to mark its samples.{rarer}")


def _missing(subset: Subset) -> tuple[Subset, Flags, Integers]:
    return subset, *missing_patterns(subset.values[subset.inside])
