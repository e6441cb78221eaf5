"""One variable at a time: statistics, histograms, probability plots and box plots."""

import math
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from scipy.special import ndtri

from app import theme
from app.panels.explore.focus import UNLOGGED, Exploring, ExploringFigure, Focus, Subset, off_scale, scaled
from app.panels.view import Request, TabularView
from app.plots.charts import bars, dots, line, rule
from app.plots.cloud import Cloud
from app.plots.figure import pen, tint
from app.widgets.editors import Options
from geocore.arrays import Floats
from geocore.data.filters import capping_effect
from geocore.data.preparation import PreparedSamples
from geocore.data.sample_settings import Bounds
from geocore.errors import InputError, counted
from geocore.statistics.summaries import Summary, histogram, histogram_edges, summarise

_PERCENTS = np.array([0.01, 0.1, 1, 5, 10, 25, 50, 75, 90, 95, 99, 99.9, 99.99])
_MOST_BOXES = 40


class StatisticsView(Exploring, TabularView):
    title = "Statistics"

    def __init__(self, focus: Focus) -> None:
        self.focus = focus
        super().__init__(focus.document)
        self.rows = self.control("Rows", Options({False: "Every variable", True: "Every rock type"}))

    def about(self, subset: Subset) -> Request:
        return _statistics, subset, self.focus.variable.value() if self.rows.value() else None

    def draw(self, outcome: tuple[Subset, list[list[Any]]]) -> None:
        subset, rows = outcome
        names = ["Variable", "Rock type", "Count", "Raw mean", "Declustered mean", "SD", "CV"]
        names += ["Minimum", "Q1", "Median", "Q3", "Maximum"]
        colours = {name: self.document.rock_colours.of(name) for name in subset.prepared.rock_names}
        self.table.show_rows(names, rows, colours)
        self.caption.setText(f"The spread and quartiles are {'declustered' if subset.declustered else 'raw'}.")


def _statistics(subset: Subset, by_rock_of: int | None) -> tuple[Subset, list[list[Any]]]:
    prepared, samples = subset.prepared, subset.prepared.samples
    wanted = [(variable, subset.rock) for variable in range(len(prepared.units))]
    if by_rock_of is not None:
        wanted = [(by_rock_of, rock) for rock in (None, *np.unique(samples.rocks).tolist())]
    rows = []
    for variable, rock in wanted:
        inside = subset._replace(rock=rock).inside
        values, weights = samples.values[inside, variable], samples.weights[inside]
        raw, declustered = summarise(values, np.ones(len(values))), summarise(values, weights)
        own = declustered if subset.declustered else raw
        rows.append(
            [
                *(prepared.labels[variable], "All" if rock is None else rock or UNLOGGED, own.count),
                *(raw.mean, declustered.mean, own.deviation, own.coefficient_of_variation),
                *(own.minimum, own.lower_quartile, own.median, own.upper_quartile, own.maximum),
            ]
        )
    return subset, rows


class HistogramsView(ExploringFigure):
    title = "Histograms"

    def __init__(self, focus: Focus) -> None:
        super().__init__(focus)
        self._overlays: list[tuple[Any, Floats, Floats, Floats]] = []
        focus.selection.changed.connect(self._mark)

    def about(self, subset: Subset) -> Request:
        return _histograms, subset, self.focus.logarithmic.value()

    def plot(self, outcome: tuple[Subset, bool, list[tuple[Floats, Floats, Floats, Summary]]]) -> None:
        subset, logarithmic, histograms = outcome
        across, self._overlays = math.ceil(math.sqrt(len(histograms))), []
        for at, (values, edges, shares, summary) in enumerate(histograms):
            title = f"mean {summary.mean:.4g}, CV {summary.coefficient_of_variation:.2f}" if summary.count else ""
            x, y = subset.prepared.labels[at], "" if at % across else "Frequency (%)"
            chart = self.figure.chart(*divmod(at, across), x, y, title)
            chart.getAxis("bottom").setLogMode(logarithmic)
            bars(chart.vb, edges, 100 * shares, theme.SERIES[0])
            overlay = bars(chart.vb, edges, 0 * shares, theme.colours.selection)
            self._overlays.append((overlay, values, edges, subset.weights))
            chart.vb.on_select = partial(self._select, values)
        self.caption.setText("Drag across bars to mark their samples." + off_scale(subset.values, logarithmic))
        self._mark()

    def _select(self, values: Floats, box: QRectF | None, adding: bool) -> None:
        self.focus.selection.mark(None if box is None else (values >= box.left()) & (values <= box.right()), adding)

    def _mark(self) -> None:
        marked = self.focus.selection.marked
        for overlay, values, edges, weights in self._overlays:
            own = marked if marked is not None and len(marked) == len(values) else np.zeros(len(values), bool)
            totals = np.histogram(values[own], edges, weights=weights[own])[0]
            overlay.setOpts(height=100 * totals / (weights[~np.isnan(values)].sum() or 1))


def _histograms(subset: Subset, logarithmic: bool) -> tuple[Subset, bool, list[tuple[Floats, Floats, Floats, Summary]]]:
    found = []
    for values in subset.values.T:
        shown = scaled(values, logarithmic)
        edges = histogram_edges(shown)
        found.append((shown, edges, histogram(shown, subset.weights, edges), summarise(values, subset.weights)))
    return subset, logarithmic, found


class ProbabilityView(ExploringFigure):
    """Shows the values before capping, with the caps as lines to drag."""

    title = "Probability"

    def about(self, subset: Subset) -> Request:
        return _probabilities, subset, *self.focus.scale()

    def plot(self, outcome: tuple[Subset, int, bool, Floats, Floats]) -> None:
        subset, variable, logarithmic, shown, scores = outcome
        prepared = subset.prepared
        chart = self.figure.chart(x=prepared.labels[variable], y="Cumulative probability (%)")
        chart.getAxis("bottom").setLogMode(logarithmic)
        chart.getAxis("left").setTicks([[(ndtri(percent / 100), f"{percent:g}") for percent in _PERCENTS]])
        chart.showGrid(y=True, alpha=0.15)
        Cloud(chart.vb, shown, scores, theme.SERIES[0], self.focus.selection)
        name, values = prepared.samples.variables[variable], prepared.uncapped[:, variable]
        caps = self.document.recipe.samples.caps.get(name, Bounds())
        self._hidden = off_scale(values, logarithmic)
        self._describe(prepared, variable, caps)
        everything = scaled(values, logarithmic)
        if np.isnan(everything).all():
            return
        least, most = np.nanmin(everything), np.nanmax(everything)
        margin = 0.02 * (most - least or 1)
        chart.vb.frame(x=(least - margin, most + margin))
        self.handles = {}
        for side, words, rest in (("lower", "Bottom cap", least - margin), ("upper", "Top cap", most + margin)):
            cap = getattr(caps, side)
            place = np.nan if cap is None else scaled(np.array(cap), logarithmic)
            self.handles[side] = handle = pg.InfiniteLine(
                float(np.nan_to_num(place, nan=rest)),
                pen=pen(theme.colours.warning, 2, dashed=cap is None),
                hoverPen=pen(theme.colours.selection, 3),
                movable=True,
                bounds=(least - margin, most + margin),
                label=words,
                labelOpts={"position": 0.08 if side == "upper" else 0.92, "color": theme.colours.warning},
            )
            chart.vb.addItem(handle, ignoreBounds=True)
            handle.sigDragged.connect(partial(self._drag, outcome, side, False))
            handle.sigPositionChangeFinished.connect(partial(self._drag, outcome, side, True))

    def _drag(self, outcome: tuple[Any, ...], side: str, dropped: bool, handle: Any) -> None:
        subset, variable, logarithmic = outcome[:3]
        name, values = subset.prepared.samples.variables[variable], subset.prepared.uncapped[:, variable]
        cap = float(f"{10 ** handle.value() if logarithmic else handle.value():.3g}")
        bites = (
            cap < np.nanmax(values)
            if side == "upper"
            else cap > np.nanmin(values[values > 0] if logarithmic else values)
        )
        caps = self.document.recipe.samples.caps.get(name, Bounds()).model_copy(update={side: cap if bites else None})
        self._describe(subset.prepared, variable, caps)
        if dropped:
            try:
                self.document.edit(f"capping of {name}", {("samples", "caps", name): caps})
            except InputError:
                self.redraw_soon()  # the caps crossed, and go back

    def _describe(self, prepared: PreparedSamples, variable: int, caps: Bounds) -> None:
        limits = [f"{words} {cap:g}" for words, cap in (("bottom", caps.lower), ("top", caps.upper)) if cap is not None]
        text = "Drag a line in from the edge to cap the values, and back out to remove the cap."
        if limits:
            samples = prepared.samples
            changed, lost = capping_effect(prepared.uncapped[:, variable], samples.weights * samples.lengths, caps)
            text = f"Capped at {' and '.join(limits)}: {counted(changed, 'sample')} changed in all rock types, "
            text += f"and {abs(lost):.2%} of the declustered metal {'lost' if lost >= 0 else 'gained'}."
        self.caption.setText(text + self._hidden)


def _probabilities(subset: Subset, variable: int, logarithmic: bool) -> tuple[Subset, int, bool, Floats, Floats]:
    values = np.where(subset.inside, subset.prepared.uncapped[:, variable], np.nan)
    order = np.argsort(values, kind="stable")[: np.sum(~np.isnan(values))]
    shares, scores = subset.weights[order] / (subset.weights[order].sum() or 1), np.full(len(values), np.nan)
    scores[order] = ndtri(np.cumsum(shares) - shares / 2)
    return subset, variable, logarithmic, scaled(values, logarithmic), scores


class BoxesView(ExploringFigure):
    title = "Boxes"

    def about(self, subset: Subset) -> Request:
        return _boxes, subset, *self.focus.scale()

    def plot(self, outcome: tuple[str, bool, dict[str | None, Summary]]) -> None:
        name, logarithmic, summaries = outcome
        chart = self.figure.chart(x=name)
        chart.getAxis("bottom").setLogMode(logarithmic)
        chart.invertY()
        ticks = []
        for at, (rock, own) in enumerate(summaries.items()):
            colour = theme.colours.faint if rock is None else self.document.rock_colours.of(rock)
            marks = [own.minimum, own.lower_quartile, own.median, own.upper_quartile, own.maximum, own.mean]
            least, lower, median, upper, most, mean = scaled(np.array(marks), logarithmic)
            line(chart.vb, [least, lower, np.nan, upper, most], [at] * 5, colour, 1.5)
            if not np.isnan(lower):
                box = pg.BarGraphItem(x0=[lower], x1=[upper], y=[at], height=0.6, brush=tint(colour, 0.6), pen=colour)
                chart.vb.addItem(box)
            line(chart.vb, [median] * 2, [at - 0.3, at + 0.3], theme.colours.text)
            if not np.isnan(mean):
                dots(chart.vb, [mean], [at], theme.colours.text)
                if rock is None:
                    rule(chart.vb, x=mean)
            ticks.append((at, f"{'All' if rock is None else rock or UNLOGGED} ({own.count:,})"))
        chart.getAxis("left").setTicks([ticks])
        self.caption.setText("Minimum, quartiles and maximum, with the mean as a dot, for the commonest rock types.")


def _boxes(subset: Subset, variable: int, logarithmic: bool) -> tuple[str, bool, dict[str | None, Summary]]:
    values, weights = subset.prepared.samples.values[:, variable], subset.weights
    rocks = [None, *subset.prepared.rock_names[:_MOST_BOXES]]
    summaries = {rock: summarise(values[own := subset._replace(rock=rock).inside], weights[own]) for rock in rocks}
    return (subset.prepared.labels[variable], logarithmic, {rock: own for rock, own in summaries.items() if own.count})
