"""The realisations beside the samples."""

import numpy as np
from PySide6.QtWidgets import QFrame, QScrollArea

from app import theme
from app.document.document import Document
from app.panels.variogram.views import terms_of
from app.panels.view import FigureView, Request, TabularView, View, as_it_is
from app.plots.charts import AXES, band, bars, cells, dots, line
from app.plots.cloud import Cloud
from app.plots.figure import Pane
from app.widgets.basics import column, empty, holding
from app.widgets.editors import Options
from app.widgets.notices import Notice
from geocore.arrays import Floats
from geocore.data.spacing import round_length
from geocore.statistics.profiles import Profile, profile
from geocore.statistics.summaries import histogram, histogram_edges
from geocore.validation.checks import Check
from geocore.validation.distributions import PROBABILITIES, cdf_errors
from geocore.validation.held_out import HeldOut
from geocore.validation.reproduction import Reproduction

_SAMPLES, _REALISATIONS = theme.SERIES[5], theme.SERIES[0]
_WAITING = "The checks appear here after a run."


class _OfRun(View):
    def request(self) -> Request | str:
        return self.about(found) if (found := self.pipeline.result("validation")) else _WAITING

    def about(self, found: Reproduction) -> Request | str:
        return as_it_is, found


class SummaryView(_OfRun):
    title = "Summary"

    def __init__(self, document: Document) -> None:
        self._cards, area = column(margin=4), QScrollArea(widgetResizable=True)
        area.setWidget(holding(self._cards))
        area.setFrameShape(QFrame.Shape.NoFrame)
        super().__init__(document, area)

    def about(self, found: Reproduction) -> Request:
        return _checks, found, self.pipeline.current("hold_out")

    def draw(self, outcome: list[Check]) -> None:
        empty(self._cards)
        for check in sorted(outcome, key=lambda own: [False, True, None].index(own.passed)):
            self._cards.addWidget(card := Notice())
            card.tell(
                f"{check.subject}: {check.verdict.lower()}.\n{check.text}",
                {True: "good", False: "warning", None: "information"}[check.passed],
            )
        self._cards.addStretch()
        self.caption.setText(
            "Samples and blocks cover different ground, so each sample is weighted by the blocks nearest to it."
        )


def _checks(found: Reproduction, held: HeldOut | None) -> list[Check]:
    return [*found.checks, *(held.checks if held else ())]


class QuantilesView(_OfRun, FigureView):
    title = "Histograms"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.kind = self.control("As", Options(["Histograms", "Q-Q plots", "Cumulative curves"]), redraws=True)
        self.reference = self.control(
            "Samples", Options({"declustered": "Declustered", "same_ground": "On the same ground"}), redraws=True
        )

    def plot(self, outcome: Reproduction) -> None:
        reference, samples = getattr(outcome, self.reference.value()), outcome.samples
        errors, kind = cdf_errors(outcome.simulated, reference), self.kind.value()
        weights = (
            samples.weights
            if reference is outcome.declustered
            else np.bincount(outcome.nearest, minlength=len(samples))
        )
        for at, place in enumerate(cells(len(outcome.labels))):
            name, sampled, simulated = outcome.labels[at], reference.quantiles[at], outcome.simulated.quantiles[:, at]
            y = {"Histograms": "Frequency (%)", "Q-Q plots": "Realisations"}.get(kind, "Probability")
            pane = self.figure.chart(*place, name, y, f"CDF error {errors[at]:.3f}").vb
            if kind == "Histograms":
                edges = histogram_edges(np.minimum(samples.values[:, at], sampled[-1]))
                shares = np.array([100 * histogram(own, np.ones(len(own)), edges) for own in outcome.values[at]])
                bars(pane, edges, 100 * histogram(samples.values[:, at], weights, edges), _SAMPLES)
                _spread(pane, (edges[1:] + edges[:-1]) / 2, shares)
            elif kind == "Q-Q plots":
                _spread(pane, sampled, simulated)
                line(pane, sampled, sampled, _SAMPLES, 1)
            else:
                for own in simulated:
                    line(pane, own, PROBABILITIES, _REALISATIONS, 1).setOpacity(0.3)
                line(pane, sampled, PROBABILITIES, _SAMPLES)
        self.caption.setText("Orange is the samples. Blue is the realisations, with their range.")


def _spread(pane: Pane, x: Floats, realisations: Floats) -> None:
    band(pane, x, realisations.min(axis=0), realisations.max(axis=0), _REALISATIONS)
    line(pane, x, realisations.mean(axis=0), _REALISATIONS)


class MomentsView(_OfRun, TabularView):
    title = "Statistics"

    def about(self, found: Reproduction) -> Request:
        return Reproduction.table, found


class SimulatedScatterView(_OfRun, FigureView):
    title = "Scatter"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.pair = self.control("Show", Options(), redraws=True)

    def about(self, found: Reproduction) -> Request | str:
        return (as_it_is, found) if found.pairs else "This needs at least two variables."

    def plot(self, outcome: Reproduction) -> None:
        self.pair.offer({None: "Every pair"} | {pair: name for name, pair in outcome.pairs.items()})
        names, sampled = outcome.labels, outcome.samples.values
        if pair := self.pair.value():
            panes = {pair[::-1]: self.figure.chart(x=names[pair[0]], y=names[pair[1]]).vb}
        else:
            panes = {
                (row + 1, column): own
                for (row, column), own in self.figure.matrix(names[1:], False, columns=names[:-1]).items()
            }
        for (y, x), pane in panes.items():
            Cloud(pane, sampled[:, x], sampled[:, y], _SAMPLES)
            Cloud(
                pane,
                outcome.values[x, 0, : len(sampled)],
                outcome.values[y, 0, : len(sampled)],
                _REALISATIONS,
                largest=1.2,
            )
        self.caption.setText("The first realisation, in blue, over the samples.")


class ReproducedVariogramsView(_OfRun, FigureView):
    title = "Variograms"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.term = self.control("Of", Options(), redraws=True)
        self.units = self.control("In", Options({0: "Normal scores", 1: "Original units"}), redraws=True)

    def plot(self, outcome: Reproduction) -> None:
        self.term.offer(terms_of(outcome.samples.variables))
        cell, units = self.term.value(), self.units.value()
        for place, own in zip(cells(len(outcome.continuity)), outcome.continuity, strict=True):
            error = own.errors(units)[cell]
            title = (
                f"{own.name}: RMS error {error:.2g}" if np.isfinite(error) else f"{own.name}: no targets at these lags"
            )
            pane = self.figure.chart(*place, f"Distance ({self.document.length_unit})", "Variogram", title).vb
            shown = np.isfinite(own.simulated[units, 0, :, *cell])
            _spread(pane, own.distances[shown], own.simulated[units][:, shown, *cell])
            dots(
                pane,
                own.distances,
                own.sampled[units, :, *cell],
                _SAMPLES,
                4 + 5 * np.sqrt(own.pairs / own.pairs.max()),
            )
            line(pane, [0, own.distances.max()], [0, 0], theme.colours.line, 1)
        self.caption.setText("Dots are the samples. Blue is the realisations among the holes, with their range.")


class SimulatedSwathsView(_OfRun, FigureView):
    title = "Swaths"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.variable = self.control("Of", Options())

    def about(self, found: Reproduction) -> Request:
        self.variable.offer(dict(enumerate(found.labels)))
        return _swaths, found, self.variable.value()

    def plot(self, outcome: tuple[str, list[tuple[int, Profile, Profile, Floats]]]) -> None:
        for place, (axis, sampled, nearest, simulated) in enumerate(outcome[1]):
            pane = self.figure.chart(place, 0, f"{AXES[axis]} ({self.document.length_unit})", outcome[0]).vb
            _spread(pane, nearest.positions, simulated)
            line(pane, nearest.positions, nearest.means, _SAMPLES)
            dots(pane, sampled.positions, sampled.means, theme.colours.faint, 5)
        self.figure.key(
            {"Realisations": _REALISATIONS, "Nearest sample": _SAMPLES, "Declustered samples": theme.colours.faint}, 1
        )


def _swaths(found: Reproduction, variable: int) -> tuple[str, list[tuple[int, Profile, Profile, Floats]]]:
    samples, even, swaths = found.samples, np.ones(len(found.places)), []
    for axis in np.flatnonzero(np.ptp(found.places, axis=0)):
        positions, width = found.places[:, axis], round_length(np.ptp(found.places[:, axis]) / 20)
        sampled = profile(samples.coordinates[:, axis], samples.values[:, variable], samples.weights, width)
        nearest = profile(positions, samples.values[found.nearest, variable], even, width)
        swaths.append(
            (
                axis,
                sampled,
                nearest,
                np.array([profile(positions, own, even, width).means for own in found.values[variable]]),
            )
        )
    return found.labels[variable], swaths
