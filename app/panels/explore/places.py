"""Variables in space: maps, sections, swaths, vertical proportions and contacts."""

from itertools import combinations
from typing import Any

import numpy as np
import pyqtgraph as pg

from app import theme
from app.panels.explore.focus import UNLOGGED, ExploringFigure, Focus, Subset, scaled
from app.panels.view import Request
from app.plots.charts import AXES, colour_limits, dots, line, map_chart, rule, shades
from app.plots.cloud import Cloud
from app.plots.figure import tint
from app.widgets.editors import Number, Options
from geocore.arrays import Floats, Texts
from geocore.data.preparation import PreparedSamples
from geocore.data.spacing import round_length
from geocore.statistics.parts import centred_log_ratios, logarithms
from geocore.statistics.profiles import Profile, contact_distances, profile, proportions


class MapsView(ExploringFigure):
    """A plan, and a section through a band of it that can be dragged."""

    title = "Maps"

    def __init__(self, focus: Focus) -> None:
        super().__init__(focus)
        self.by_rock = self.control("Colour by", Options({False: "Variable", True: "Rock type"}), redraws=True)
        self.along = self.control("Section", Options({0: "West to east", 1: "South to north"}), redraws=True)
        self._bands: dict[int, tuple[float, float]] = {}

    def about(self, subset: Subset) -> Request:
        return _mapped, subset, self.focus.variable.value()

    def plot(self, outcome: tuple[Subset, int, Floats, tuple[float, float], theme.Pixels]) -> None:
        subset, variable, places, limits, colours = outcome
        prepared, by_rock = subset.prepared, self.by_rock.value()
        if by_rock:
            places = np.where(subset.inside[:, None], prepared.samples.coordinates, np.nan)
            colours = self.document.rock_pixels(prepared)
        plan = map_chart(self.figure, (0, 1), prepared.length_unit)
        Cloud(plan.vb, places[:, 0], places[:, 1], colours, self.focus.selection, heights=places[:, 2])
        self.caption.setText("Drag over samples to mark them. The wheel zooms, and a double click restores.")
        if not prepared.spacing.planar:
            self._add_section(prepared, plan, places, colours)
        if by_rock:
            self.rock_key(prepared, 1)
        else:
            self.figure.colour_bar(limits, prepared.labels[variable], 1)

    def _add_section(self, prepared: PreparedSamples, plan: Any, places: Floats, colours: theme.Pixels) -> None:
        along, everywhere = self.along.value(), prepared.samples.coordinates
        across = everywhere[:, 1 - along]
        middle, width = across[np.argmin(np.abs(across - across.mean()))], prepared.spacing.sparse
        edges = self._bands.get(along, (np.inf, np.inf))
        if edges[0] > across.max() or edges[1] < across.min():
            edges = middle - width, middle + width
        orientation = "vertical" if along else "horizontal"
        self.band = band = pg.LinearRegionItem(
            edges, orientation, tint(theme.colours.accent, 0.15), theme.colours.accent
        )
        plan.vb.addItem(band, ignoreBounds=True)
        section = map_chart(self.figure, (along, 2), prepared.length_unit, row=1, stretch=None)
        section.vb.frame(*np.column_stack([everywhere.min(axis=0), everywhere.max(axis=0)])[[along, 2]])
        self.figure.ci.layout.setRowStretchFactor(0, 3)
        self.figure.ci.layout.setRowStretchFactor(1, 2)

        def cut() -> None:
            lower, upper = self._bands[along] = band.getRegion()
            section.vb.clear()
            heights = np.where((across >= lower) & (across <= upper), places[:, 2], np.nan)
            Cloud(section.vb, places[:, along], heights, colours, self.focus.selection)

        band.sigRegionChanged.connect(cut)
        cut()
        self.caption.setText(f"The section shows the band on the plan, which can be moved. {self.caption.text()}")


def _mapped(subset: Subset, variable: int) -> tuple[Subset, int, Floats, tuple[float, float], theme.Pixels]:
    values = subset.values[:, variable]
    places = np.where(np.isnan(values)[:, None], np.nan, subset.prepared.samples.coordinates)
    return subset, variable, places, (limits := colour_limits(values)), shades(values, limits)


class SwathsView(ExploringFigure):
    title = "Swaths"

    def about(self, subset: Subset) -> Request:
        return _swaths, subset, *self.focus.scale()

    def plot(self, outcome: tuple[Subset, int, bool, Floats, list[Profile]]) -> None:
        subset, variable, logarithmic, shown, profiles = outcome
        prepared = subset.prepared
        for axis, own in enumerate(profiles):
            chart = self.figure.chart(axis, 0, f"{AXES[axis]} ({prepared.length_unit})", prepared.labels[variable])
            chart.getAxis("left").setLogMode(logarithmic)
            places = prepared.samples.coordinates[:, axis]
            Cloud(chart.vb, places, shown, theme.colours.backdrop, self.focus.selection)
            line(chart.vb, own.positions, scaled(own.means, logarithmic), theme.colours.accent)
            chart.vb.frame(
                y=colour_limits(np.append(shown, np.repeat(scaled(own.means, logarithmic), len(shown) // 90)))
            )
        self.caption.setText("The mean in each slice, over the samples.")


def _swaths(subset: Subset, variable: int, logarithmic: bool) -> tuple[Subset, int, bool, Floats, list[Profile]]:
    values, places = subset.values[:, variable], subset.prepared.samples.coordinates
    profiles = [
        profile(places[:, axis], values, subset.weights, _slice_width(subset.prepared, axis))
        for axis in range(2 if subset.prepared.spacing.planar else 3)
    ]
    return subset, variable, logarithmic, scaled(values, logarithmic), profiles


def _slice_width(prepared: PreparedSamples, axis: int) -> float:
    spacing = prepared.spacing
    return round_length(max(spacing.along if axis == 2 else spacing.across, spacing.extent[axis] / 40))


class ProportionsView(ExploringFigure):
    title, needs_rocks = "Proportions", True

    def about(self, subset: Subset) -> Request:
        return _proportions, subset

    def plot(self, outcome: tuple[PreparedSamples, float, Floats, Texts, Floats]) -> None:
        prepared, width, levels, rocks, shares = outcome
        chart = self.figure.chart(x="Proportion (%)", y=f"Elevation ({prepared.length_unit})")
        ends, colours = 100 * np.cumsum(shares, axis=1), {}
        for rock, end, share in zip(rocks.tolist(), ends.T, 100 * shares.T, strict=True):
            colours[rock or UNLOGGED] = colour = self.document.rock_colours.of(rock)
            chart.addItem(
                pg.BarGraphItem(x0=end - share, x1=end, y=levels, height=width, brush=colour, pen=pg.mkPen(None))
            )
        self.figure.key(colours, 1)
        self.caption.setText(f"The share of each rock type in slices of {width:g} {prepared.length_unit}.")


def _proportions(subset: Subset) -> tuple[PreparedSamples, float, Floats, Texts, Floats]:
    samples, width = subset.prepared.samples, _slice_width(subset.prepared, 2)
    return (subset.prepared, width, *proportions(samples.coordinates[:, 2], samples.rocks, subset.weights, width))


class ContactsView(ExploringFigure):
    title, needs_rocks = "Contacts", True

    def __init__(self, focus: Focus) -> None:
        super().__init__(focus)
        self.first, self.second = self.control("Between", Options()), self.control("and", Options())
        forms = {"raw": "Grades", "clr": "Centred log-ratios", "pairs": "Pairwise log-ratios"}
        self.form = self.control("Of", Options(forms), "Log-ratios are free of the effect of a constant sum.")
        self.step = self.control("Step", Number(width=55), "The width of each class of distance.")

    def about(self, subset: Subset) -> Request | str:
        prepared, rocks = subset.prepared, subset.prepared.rock_names
        self.first.offer(rocks)
        self.second.offer([rock for rock in rocks if rock != self.first.value()])
        if len(rocks) < 2:
            return "There is only one rock type."
        if self.form.value() != "raw" and len(prepared.units) < 2:
            return "Log-ratios need at least two variables."
        step = self.step.value_or(round_length(prepared.spacing.along), positive=True)
        sides = self.first.value(), self.second.value()
        return _contacts, subset, sides, self.form.value(), self.focus.variable.value(), step

    def plot(self, outcome: tuple[PreparedSamples, tuple[str, str], dict[str, Profile]]) -> None:
        prepared, sides, profiles = outcome
        across = int(np.ceil(np.sqrt(len(profiles))))
        for at, (name, own) in enumerate(profiles.items()):
            chart = self.figure.chart(*divmod(at, across), f"Distance to the contact ({prepared.length_unit})", name)
            rule(chart.vb, x=0)
            for rock, side in zip(sides, (own.positions < 0, own.positions > 0), strict=True):
                x, y, colour = own.positions[side], own.means[side], self.document.rock_colours.of(rock)
                if side.any():
                    chart.addItem(pg.ErrorBarItem(x=x, y=y, height=2 * own.deviations[side], pen=tint(colour, 0.4)))
                    line(chart.vb, x, y, colour)
                    dots(chart.vb, x, y, colour, 3 + 7 * np.sqrt(own.counts[side] / own.counts.max()))
        self.figure.key({rock: self.document.rock_colours.of(rock) for rock in sides}, across)
        text = "Means and standard deviations; larger dots have more samples. A jump at zero is a hard contact."
        near = any(len(own.counts) for own in profiles.values())
        self.caption.setText(text if near else "These rock types are nowhere near each other. Try a longer step.")


def _contacts(
    subset: Subset, sides: tuple[str, str], form: str, variable: int, step: float
) -> tuple[PreparedSamples, tuple[str, str], dict[str, Profile]]:
    prepared, samples = subset.prepared, subset.prepared.samples
    names = samples.variables
    columns = dict(zip(prepared.labels, samples.values.T, strict=True))
    if form == "clr":
        columns = {f"clr {name}": own for name, own in zip(names, centred_log_ratios(samples.values).T, strict=True)}
    elif form == "pairs":
        logs = logarithms(samples.values)
        pairs = [pair for pair in combinations(range(len(names)), 2) if len(names) <= 5 or variable in pair]
        columns = {f"ln({names[one]}/{names[other]})": logs[:, one] - logs[:, other] for one, other in pairs}
    first, second = (samples.rocks == rock for rock in sides)
    distances = contact_distances(samples.coordinates, first, second, prepared.spacing.along)
    distances[np.abs(distances) >= 10 * step] = np.nan
    return (prepared, sides, {name: profile(distances, own, subset.weights, step) for name, own in columns.items()})
