"""Variogram maps, other measures of continuity, and the model as text."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QApplication, QPlainTextEdit

from app import theme
from app.panels.variogram.editor import ModelEditor
from app.panels.variogram.workbench import WAITING
from app.panels.view import FigureView, Request, View
from app.plots.charts import cells, dots, line, shades
from app.plots.figure import Pane, pen
from app.plots.variogram_canvas import direction_in_words
from app.widgets.basics import tool
from app.widgets.editors import Number, Options
from geocore.arrays import Triple, triple
from geocore.data.spacing import Spacing, round_length
from geocore.study.completion_step import Completed
from geocore.study.transform_step import Transformed
from geocore.study.variogram_step import Modelled
from geocore.variography.decorrelation import correlogram, covariances
from geocore.variography.experimental import ExperimentalVariogram, experimental_variograms
from geocore.variography.maps import VariogramMap, variogram_maps
from geocore.variography.model import Coregionalisation
from geocore.variography.wording import axes_in_words, for_a_report, for_gslib
from geocore.work import Work

_PIXELS = 161
_MEASURES = {"Variogram": lambda own: own.values, "Covariance": covariances, "Correlogram": correlogram}
_NOT_CURRENT = "This appears once the transform and the variogram are up to date."


def terms_of(names: Sequence[str]) -> dict[tuple[int, int], str]:
    """The direct terms, then the cross ones."""
    cells = [*((at, at) for at in range(len(names))), *combinations(range(len(names)), 2)]
    return {cell: " × ".join(dict.fromkeys(names[at] for at in cell)) for cell in cells}


class VariogramMapsView(FigureView):
    title, job = "Maps", "Variogram maps"

    def __init__(self, editor: ModelEditor) -> None:
        super().__init__(editor.document)
        self._editor, self.term = editor, self.control("Of", Options(), redraws=True)
        self.reach = self.control("Out to", Number(width=70))

    def request(self) -> Request | str:
        modelled, transformed, prepared = (
            self._editor.modelled,
            self._editor.transformed,
            self.pipeline.current("samples"),
        )
        if not (modelled and transformed and prepared):
            return _NOT_CURRENT
        self.term.offer({None: "Every factor, averaged"} | terms_of(modelled.names))
        usual = min(max(2 * max(modelled.scale), 5 * prepared.spacing.across), max(prepared.spacing.extent) / 2)
        reach, angles = (
            self.reach.value_or(round_length(usual), positive=True),
            self._editor.draft(modelled).model.angles,
        )
        return _maps, transformed, prepared.spacing, tuple(map(float, angles)), reach

    def plot(self, outcome: tuple[Triple, list[VariogramMap]]) -> None:
        (angles, maps), term, self.axes = outcome, self.term.value(), []
        limits = (-0.5, 0.5) if term and term[0] != term[1] else (0, 1.3)
        x, y = np.meshgrid(*[np.linspace(-1, 1, _PIXELS)] * 2)
        for at, own in enumerate(maps):
            values = own.values[..., *term] if term else np.diagonal(own.values, axis1=2, axis2=3).mean(axis=2)
            bearings = np.rint(np.arctan2(x, y) / np.pi * len(values)).astype(int) % len(values)
            lags = np.minimum(np.hypot(x, y) * values.shape[1], values.shape[1]).astype(int)
            sides = (f"{side} ({self.document.length_unit})" for side in own.sides)
            chart = self.figure.chart(*divmod(at, 2), next(sides), next(sides), own.title)
            chart.setAspectLocked()
            image = pg.ImageItem(
                shades(np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan)[bearings, lags], limits),
                axisOrder="row-major",
            )
            image.setRect(QRectF(-own.reach, -own.reach, 2 * own.reach, 2 * own.reach))
            chart.addItem(image)
            self.axes.append(self._add_axis(chart.vb, own, angles, at))
        self.figure.colour_bar(limits, "Variogram", 2)
        self.caption.setText(
            f"Drag the end of each line along the darkest part, in order. Axes: {axes_in_words(angles)}."
        )

    def _add_axis(self, pane: Pane, own: VariogramMap, angles: Triple, number: int) -> Any:
        bearing = np.radians(own.sign * angles[number] - own.offset)
        end = 0.9 * own.reach * np.array([np.sin(bearing), np.cos(bearing)])
        axis, colour = (
            line(pane, [-end[0], end[0]], [-end[1], end[1]], theme.colours.selection),
            theme.colours.selection,
        )
        handle = pg.TargetItem(end.tolist(), 13, "o", pen=pen(colour, 2), brush=theme.colours.base)
        pane.addItem(handle, ignoreBounds=True)

        def turned() -> None:
            angle = round(own.sign * (np.degrees(np.arctan2(handle.pos().x(), handle.pos().y())) % 180 + own.offset))
            if modelled := self._editor.modelled:
                draft = self._editor.draft(modelled).with_angles(
                    triple(angle if at == number else old for at, old in enumerate(angles))
                )
                self._editor.commit("turn of the axes", draft, modelled)

        handle.sigPositionChanged.connect(lambda: axis.setData(*np.outer(tuple(handle.pos()), [-1, 1])))
        handle.sigPositionChangeFinished.connect(turned)
        return handle


def _maps(
    transformed: Transformed, spacing: Spacing, angles: Triple, reach: float, work: Work
) -> tuple[Triple, list[VariogramMap]]:
    return angles, variogram_maps(transformed.samples.coordinates, transformed.factors, spacing, angles, reach, work)


class MeasuresView(FigureView):
    title, job = "Measures", "Variograms"

    def __init__(self, editor: ModelEditor) -> None:
        super().__init__(editor.document)
        self._editor, self.measure = editor, self.control("", Options(list(_MEASURES)), redraws=True)
        self.raw = self.control("of the", Options({False: "Gaussian factors", True: "Grades, as assayed"}))
        self.term = self.control("", Options(), redraws=True)

    def request(self) -> Request | str:
        modelled, transformed, completed = (
            self._editor.modelled,
            self._editor.transformed,
            self.pipeline.current("completion"),
        )
        return (
            (_measures, modelled, transformed, completed, self.raw.value())
            if transformed and completed
            else _NOT_CURRENT
        )

    def plot(self, outcome: tuple[Sequence[str], Sequence[ExperimentalVariogram], Coregionalisation | None]) -> None:
        (names, variograms, model), measure = outcome, self.measure.value()
        self.term.offer(terms_of(names))
        i, j = self.term.value()
        for place, own, colour in zip(cells(len(variograms)), variograms, theme.SERIES, strict=False):
            pane = self.figure.chart(
                *place, f"Distance ({self.document.length_unit})", measure, direction_in_words(own)
            ).vb
            values = _MEASURES[measure](own)[:, i, j]
            known = np.isfinite(values)
            dots(pane, own.distances[known], values[known], colour, 4 + 5 * np.sqrt(own.pairs[known] / own.pairs.max()))
            line(pane, [0, own.distances.max()], [0, 0], theme.colours.line, 1)
            if model:
                distances = np.linspace(1e-4, 1, 100) * own.distances.max()
                curve, sills = (
                    model.rises(own.bearing, distances).T @ [each.sills[i, j] for each in model.structures],
                    model.sills,
                )
                scale = np.sqrt(sills[i, i] * sills[j, j]) if measure == "Correlogram" else 1
                line(pane, distances, curve if measure == "Variogram" else (sills[i, j] - curve) / scale, colour)
        self.caption.setText(
            "Covariances are about each lag's own means. A cross term takes the pairs that have both variables."
        )


def _measures(
    modelled: Modelled, transformed: Transformed, completed: Completed, raw: bool, work: Work
) -> tuple[Any, ...]:
    samples, directions = transformed.samples, [own.direction for own in modelled.experimental]
    data = completed.samples.values[transformed.rows] if raw else transformed.factors
    found = experimental_variograms(
        samples.coordinates, data, directions, samples.hole_numbers, 3e7, work, with_spreads=True
    )
    found = tuple(own for own in found if len(own.pairs))
    return (samples.variables, found, None) if raw else (modelled.names, found, modelled.model)


class TextView(View):
    title = "Text"

    def __init__(self, editor: ModelEditor) -> None:
        self._editor, self.text = editor, QPlainTextEdit(readOnly=True)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        super().__init__(editor.document, self.text)
        self.gslib = self.control("For", Options({False: "A report", True: "GSLIB"}))
        self.tools.addWidget(
            tool("content-copy", "Copy this text", lambda: QApplication.clipboard().setText(self.text.toPlainText()))
        )

    def request(self) -> Request | str:
        if not (modelled := self._editor.modelled):
            return WAITING
        return (
            (for_gslib, modelled.model)
            if self.gslib.value()
            else (for_a_report, modelled.model, modelled.names, self.document.length_unit)
        )

    def draw(self, outcome: str) -> None:
        self.text.setPlainText(outcome)
