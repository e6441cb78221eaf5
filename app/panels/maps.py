"""Choosing what to map from a run."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from app.widgets.basics import label, row
from app.widgets.editors import Number, Options
from geocore.reporting.products import Product
from geocore.statistics.summaries import summarise
from geocore.study.run import Run

_STATISTICS = {
    "mean": "E-type (mean)",
    "above": "Probability above",
    "sd": "Standard deviation",
    "quantile": "Percentile",
    "realisation": "Realisation",
}
_PARAMETERS = {"above": "Cut-off", "quantile": "Per cent", "realisation": "Number"}


class MapChooser(QWidget):
    edited = Signal()

    def __init__(self, stacked: bool) -> None:
        super().__init__()
        self.variable, self.statistic = Options(narrow=stacked), Options(_STATISTICS, narrow=stacked)
        self.parameter, self._name = Number(width=0 if stacked else 70), label(wrap=False)
        if stacked:
            form = QFormLayout(self)
            form.setContentsMargins(0, 0, 0, 0)
            form.addRow("Variable", self.variable)
            form.addRow("Map", self.statistic)
            form.addRow(self._name, self.parameter)
        else:
            self.setLayout(row(self.variable, self.statistic, self._name, self.parameter))
        for editor in (self.variable, self.statistic):
            editor.edited.connect(lambda: self.parameter.present(None))
        for each in (self.variable, self.statistic, self.parameter):
            each.edited.connect(self.edited)

    def product(self, run: Run, cutoffs: dict[str, tuple[float, ...]]) -> Product:
        self.variable.offer(run.variables)
        variable, statistic = self.variable.value(), self.statistic.value()
        self._name.setText(_PARAMETERS.get(statistic, ""))
        for widget in (self._name, self.parameter):
            widget.setVisible(statistic in _PARAMETERS)
        match statistic:
            case "above":
                samples = run.prepared.samples
                median = summarise(samples.values[:, run.number_of(variable)], samples.weights).median
                usual = next(iter(cutoffs.get(variable, ())), float(f"{median:.2g}"))
                return Product(variable, statistic, self.parameter.value_or(usual))
            case "quantile":
                return Product(variable, statistic, self._within(50, 0, 100) / 100)
            case "realisation":
                return Product(variable, statistic, int(self._within(1, 1, run.simulated.realisations)))
        return Product(variable, statistic)

    def _within(self, usual: float, least: float, most: float) -> float:
        if not least <= (value := self.parameter.value_or(usual)) <= most:
            self.parameter.present(value := min(max(value, least), most), usual)
        return value
