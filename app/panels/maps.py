"""Choosing what to map."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from app.document.sources import Sources
from app.plots.block_map import GRADE_MAPS, MapChoice, maps_of
from app.widgets.basics import label, row, slider
from app.widgets.editors import Number, Options
from geocore.statistics.summaries import summarise

_PARAMETERS = {"above": "Cut-off", "quantile": "Per cent", "realisation": "Number", "rocks": "Number"}


class MapChooser(QWidget):
    edited = Signal()

    def __init__(self, stacked: bool, preferred: Sequence[str] = ()) -> None:
        """It shows the first of the `preferred` kinds that there is, until the user chooses."""
        super().__init__()
        self.kind, self.subject = Options(narrow=stacked), Options(narrow=stacked)
        self.parameter, self._name, self._of = (
            Number(width=0 if stacked else 55),
            label(wrap=False),
            label("Of", wrap=False),
        )
        self.slider, self._preferred = slider(), preferred
        if stacked:
            form = QFormLayout(self)
            form.setContentsMargins(0, 0, 0, 0)
            form.addRow("Map", self.kind)
            form.addRow(self._of, self.subject)
            form.addRow(self._name, row(self.parameter, self.slider))
        else:
            self.slider.setFixedWidth(70)
            self.setLayout(row(self.kind, self._of, self.subject, self._name, self.parameter, self.slider))
        for widget in (self._name, self.parameter, self.slider):
            widget.hide()
        self.kind.edited.connect(lambda: self.prefer())
        self.slider.valueChanged.connect(self._slid)
        for editor in (self.kind, self.subject):
            editor.edited.connect(lambda: self.parameter.present(None))
        for each in (self.kind, self.subject, self.parameter):
            each.edited.connect(self.edited)

    def prefer(self, *kinds: str) -> None:
        self._preferred = kinds

    def choice(self, sources: Sources, cutoffs: dict[str, tuple[float, ...]]) -> MapChoice | None:
        self.kind.offer(kinds := maps_of(sources))
        self.kind.present(next((own for own in self._preferred if own in kinds), self.kind.value()))
        kind, samples = self.kind.value(), sources.prepared.samples
        subjects: Sequence[str] = samples.variables if kind in GRADE_MAPS or not kind else ()
        if kind in ("zones", "units"):
            subjects = [zone.name for zone in getattr(sources, kind)]
        elif kind == "rock" and sources.rocks:
            subjects = sources.rocks.names
        self.subject.offer(subjects)
        self._name.setText(_PARAMETERS.get(kind, ""))
        numbered = kind in ("realisation", "rocks")
        for widgets, shown in (
            ((self._of, self.subject), subjects),
            ((self._name, self.parameter), kind in _PARAMETERS),
            ((self.slider,), numbered),
        ):
            for widget in widgets:
                widget.setVisible(bool(shown))
        subject, parameter = self.subject.value() or "", 0.0
        if kind == "above":
            median = summarise(samples.values[:, samples.variables.index(subject)], samples.weights).median
            parameter = self.parameter.value_or(next(iter(cutoffs.get(subject, ())), float(f"{median:.2g}")))
        elif kind == "quantile":
            parameter = self._within(50, 0, 100) / 100
        elif numbered:
            simulated = sources.run.simulated if sources.run else sources.rocks
            count = simulated.realisations if simulated else 1
            parameter = int(self._within(1, 1, count))
            with QSignalBlocker(self.slider):
                self.slider.setRange(1, count)
                self.slider.setValue(parameter)
        return MapChoice(kind, subject, parameter) if kind else None

    def _slid(self, number: int) -> None:
        self.parameter.present(number)
        self.edited.emit()

    def _within(self, usual: float, least: float, most: float) -> float:
        if not least <= (value := self.parameter.value_or(usual)) <= most:
            self.parameter.present(value := min(max(value, least), most), usual)
        return value
