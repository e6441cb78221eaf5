"""Writing the block model and the samples."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from app.document.document import Document
from app.panels.panel import Panel
from app.panels.view import Request, TabularView
from app.widgets import dialogs
from app.widgets.basics import button
from app.widgets.editors import NumberList
from app.widgets.notices import Notice
from geocore.errors import counted
from geocore.io.sources import Key
from geocore.study.export import export_samples
from geocore.study.model_table import describe_columns
from geocore.work import Work

_CSV = {".csv": "Comma-separated values"}


class ExportPanel(Panel):
    title, icon, page, step = "Export", "export", "export", "simulation"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.add_views(ColumnsView(document))
        self.outcome = Notice()
        self.centre.insertWidget(1, self.outcome)
        document.exported.connect(self._tell_written)
        self.model_button = button("Export the block model…", self._export_model, "main", "export")
        self.samples_button = button("Export the samples…", self._export_samples)
        self.form.put(self.model_button)
        self.form.put(self.samples_button)

        def percents() -> list[float]:
            return [round(100 * quantile, 9) for quantile in document.recipe.export.quantiles]

        def quantiles(typed: list[float] | None) -> dict[Key, Any]:
            return {("export", "quantiles"): [round(percent / 100, 12) for percent in typed or ()]}

        tip = "From 0 to 100, parted by spaces."
        section = self.form.section("Columns")
        section.add("Percentiles", NumberList("none"), ("export", "quantiles"), tip, read=percents, changes=quantiles)
        cutoffs = self.form.section("Probability above cut-offs")
        cutoffs.repeat(
            lambda: document.recipe.samples.variables,
            lambda name: cutoffs.add(
                name, NumberList("none"), ("export", "cutoffs", name), "Grades, parted by spaces."
            ),
        )

    def refresh(self) -> None:
        self.model_button.setEnabled(self.pipeline.is_current("simulation"))
        self.samples_button.setEnabled(self.pipeline.is_current("samples"))
        super().refresh()

    def _tell_written(self, text: str) -> None:
        self.outcome.tell(text, "good")

    def _export_model(self) -> None:
        run, settings = self.document.run, self.document.recipe.export
        if run and self.pipeline.is_current("simulation"):
            what = counted(len(run.layout.targets), "row")
            self._export("block model", what, lambda path, work: export_model(run, settings, path, work))

    def _export_samples(self) -> None:
        if self.pipeline.is_current("samples"):
            samples = self.pipeline.result("samples").samples
            self._export("samples", counted(len(samples), "sample"), lambda path, work: export_samples(samples, path))

    def _export(self, name: str, what: str, write: Callable[[Path, Work], None]) -> None:
        if path := dialogs.file_to_save(self, f"Export the {name}", f"{self.document.title} {name}.csv", _CSV):
            self.outcome.tell("")
            self.document.tasks.start(
                (self.document, path),
                "Exporting",
                lambda work: write(path, work),
                lambda _: self.document.exported.emit(f"Wrote {what} to {path}"),
                self.document.failed.emit,
            )


class ColumnsView(TabularView):
    title = "Columns"

    def request(self) -> Request | str:
        if not (run := self.document.run):
            return "The block model's columns appear here after a run."
        return describe_columns, run, self.document.recipe.export

    def draw(self, outcome: dict[str, str]) -> None:
        self.table.show_rows(["Column", "Meaning"], list(outcome.items()))
        self.caption.setText("The classes support a Competent Person's judgement, and do not replace it.")
