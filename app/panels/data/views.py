"""What was found in the files, and the samples made from them."""

from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QWidget

from app import theme
from app.document.document import Document
from app.panels.view import FigureView, Request, TabularView, View, as_it_is
from app.plots.charts import dots, line, rule
from app.widgets.basics import column, label, row, tool
from app.widgets.editors import Options
from app.widgets.notices import FindingsList
from app.widgets.table import TableView
from geocore.arrays import Floats
from geocore.data.declustering import means_by_cell_size, proposed_cell
from geocore.data.preparation import PreparedSamples
from geocore.data.sample_settings import SampleSettings
from geocore.errors import counted
from geocore.findings import Finding
from geocore.io.files import Files
from geocore.io.table import Table
from geocore.statistics.summaries import summarise
from geocore.work import Work

NO_SAMPLES = "The samples appear here once variables are ticked."


class FindingsView(View):
    title = "Findings"

    def __init__(self, document: Document) -> None:
        self.list, self.rows = FindingsList(document, with_rows=True), TableView()
        self._about = label(role="heading")
        self._lower = QWidget()
        self._lower.setLayout(column(row(self._about, tool("close", "Hide these rows", self._lower.hide)), self.rows))
        splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.addWidget(self.list)
        splitter.addWidget(self._lower)
        splitter.setSizes([300, 200])
        super().__init__(document, splitter)
        self.summary = label(role="heading", wrap=False)
        self.controls.addWidget(self.summary)
        self.list.rows_wanted.connect(self._show_rows)

    def request(self) -> Request | str:
        if not (prepared := self.pipeline.result("samples")):
            return NO_SAMPLES
        return _summarised, prepared, self.document.recipe.samples.only_tables, self.document.files

    def draw(self, outcome: tuple[PreparedSamples, str, dict[str, Table]]) -> None:
        prepared, summary, self._tables = outcome
        self.summary.setText(summary)
        self.list.present(prepared.findings or [Finding("Nothing unusual was found.", warning=False)])
        self._lower.hide()

    def _show_rows(self, finding: Finding) -> None:
        table = self._tables.get(finding.table)
        at = np.flatnonzero(np.isin(table.rows, finding.rows)) if table and finding.rows is not None else []
        if table and len(at):
            self.rows.show_file(replace(table, cells=table.cells.take(at), rows=table.rows[at]))
            self._about.setText(f"{table.name}: {counted(len(at), 'row')}, numbered as in the file")
        else:
            self.rows.show_columns({})
            self._about.setText(f"{finding.place}: not part of the table. Open the file itself to see.")
        self._lower.show()


class SamplesView(TabularView):
    title = "Samples"

    def request(self) -> Request | str:
        return (as_it_is, prepared) if (prepared := self.pipeline.result("samples")) else NO_SAMPLES

    def draw(self, outcome: PreparedSamples) -> None:
        self.table.show_columns(sample_table(outcome, slice(None)), np.arange(1, len(outcome.samples) + 1))


class TablesView(TabularView):
    title = "Tables as read"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.which = self.control("Table", Options(), redraws=True)

    def request(self) -> Request | str:
        settings = self.document.recipe.samples
        return (tables_of, settings.only_tables, self.document.files) if settings.tables else "No table is imported."

    def draw(self, outcome: dict[str, Table]) -> None:
        self.which.offer(list(outcome))
        self.table.show_file(table := outcome[self.which.value()])
        self.caption.setText(f"{counted(len(table), 'row')}, numbered as in the file.")


class BalanceView(TabularView):
    title = "Metal balance"

    def request(self) -> Request | str:
        if not (prepared := self.pipeline.result("samples")):
            return NO_SAMPLES
        return (as_it_is, prepared) if prepared.balance else "The samples are points, so nothing was composited."

    def draw(self, outcome: PreparedSamples) -> None:
        balance = outcome.balance
        assert balance
        count, unit = len(outcome.units), outcome.length_unit
        before, after = balance.metal_before[:count], balance.metal_after[:count]
        self.table.show_columns(
            {
                "Variable": outcome.labels,
                f"Assayed ({unit})": balance.length_before[:count],
                f"In samples ({unit})": balance.length_after[:count],
                "Metal assayed": before,
                "Metal in samples": after,
                "Change (%)": np.round(100 * (after / np.where(before == 0, np.nan, before) - 1), 6),
            }
        )
        self.caption.setText("Metal is grade times assayed length, before any filter or cap.")


class CellSizeView(FigureView):
    title, job = "Cell size", "Declustering"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.variable = self.control("Variable", Options(), redraws=True)

    def request(self) -> Request | str:
        return (_cell_means, prepared) if (prepared := self.pipeline.result("samples")) else NO_SAMPLES

    def plot(self, outcome: tuple[PreparedSamples, Floats, Floats]) -> None:
        prepared, widths, means = outcome
        self.variable.offer(dict(enumerate(prepared.labels)))
        at = self.variable.value()
        chart = self.figure.chart(
            x=f"Cell width ({prepared.length_unit})", y=f"Declustered mean of {prepared.labels[at]}"
        )
        chart.getAxis("bottom").setLogMode(True)
        raw = summarise(prepared.samples.values[:, at], np.ones(len(prepared.samples))).mean
        line(chart.vb, np.log10(widths[[0, -1]]), [raw, raw], theme.colours.faint, 1, dashed=True)
        line(chart.vb, np.log10(widths), means[:, at], theme.SERIES[0])
        dots(chart.vb, np.log10(widths), means[:, at], theme.SERIES[0])
        if prepared.cell:
            rule(chart.vb, x=np.log10(prepared.cell[0]), colour=theme.colours.selection)
        east, north, height = prepared.cell or proposed_cell(prepared.spacing)

        def choose(point: Any) -> None:
            width = float(f"{10 ** np.clip(point.x(), *np.log10(widths[[0, -1]])):.2g}")
            cell = {"method": "cell", "cell": (width, float(f"{width * north / east:.3g}"), height)}
            self.document.edit("change of cell size", {("samples", "declustering"): cell})

        chart.vb.on_click = choose
        self.caption.setText(
            "The level line is the raw mean, and the upright one the cell in use. Click to choose another."
        )


def sample_table(prepared: PreparedSamples, which: Any) -> dict[str, Any]:
    """Without the columns that these samples do not have."""
    samples = prepared.samples.take(which)
    columns: dict[str, Any] = {"Hole": samples.holes} if (samples.holes != "").any() else {}
    if prepared.balance:
        columns |= dict(zip(("From", "To"), samples.depths.T, strict=True))
    columns |= dict(zip(("Easting", "Northing", "Elevation"), samples.coordinates.T, strict=True))
    if (samples.rocks != "").any():
        columns["Rock type"] = samples.rocks
    return (
        columns | dict(zip(prepared.labels, samples.values.T, strict=True)) | {"Declustering weight": samples.weights}
    )


def tables_of(settings: SampleSettings, files: Files) -> dict[str, Table]:
    return {(table := files.table(file, key)).name: table for key, file in settings.tables.items()}


def _summarised(
    prepared: PreparedSamples, settings: SampleSettings, files: Files
) -> tuple[PreparedSamples, str, dict[str, Table]]:
    samples = prepared.samples
    summary = counted(len(samples), "sample")
    if holes := len(np.unique(samples.holes[samples.holes != ""])):
        summary += f" in {counted(holes, 'hole')}"
    summary += f", about {prepared.spacing.across:.3g} {prepared.length_unit} apart"
    if not samples.complete.all():
        summary += f"; {samples.complete.sum():,} have every variable"
    return prepared, summary, tables_of(settings, files)


def _cell_means(prepared: PreparedSamples, work: Work) -> tuple[PreparedSamples, Floats, Floats]:
    samples, cell = prepared.samples, prepared.cell or proposed_cell(prepared.spacing)
    return prepared, *means_by_cell_size(samples.coordinates, samples.values, cell, work)
