"""Writing the block model, the statements, the report and the samples."""

from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget

from app.document.document import Document
from app.document.snapshot import with_runner
from app.panels.panel import Panel
from app.panels.view import Request, View
from app.widgets import dialogs
from app.widgets.basics import button
from app.widgets.editors import NumberList, Text, Tick
from app.widgets.notices import Notice
from geocore.io.sources import Key
from geocore.reporting.classes import CLASSES, DISCLAIMER
from geocore.study.export import MODEL_FORMATS, export, export_samples
from geocore.study.model_table import describe_columns
from geocore.study.plan import Step
from geocore.work import Work

_MODELS = {suffix: words for suffix, (words, _) in MODEL_FORMATS.items() if suffix not in (".gslib", ".out")}


class ExportPanel(Panel):
    page = "export"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.add_views(ColumnsView(document))
        self.outcome = Notice()
        self.centre.insertWidget(1, self.outcome)
        document.exported.connect(self._tell_written)
        self.model_button = button(
            "Export the block model…", partial(self._export, "block model", _MODELS), "main", "export"
        )
        self._of_results = [
            self.model_button,
            button("Export the statements…", partial(self._export, "statements", {".xlsx": "Excel workbook"})),
            button("Export the report…", partial(self._export, "report", {".pdf": "PDF"})),
        ]
        self.samples_button = button("Export the samples…", partial(self._export, "samples", {".csv": _MODELS[".csv"]}))
        for each in (*self._of_results, self.samples_button):
            self.form.put(each)
        self._add_columns()
        self._add_filters()

    def watched(self) -> tuple[Step, ...]:
        return ("resources",)

    def refresh(self) -> None:
        for each in self._of_results:
            each.setEnabled(self.pipeline.is_current("simulation") and self.pipeline.is_current("resources"))
        self.samples_button.setEnabled(self.pipeline.is_current("samples"))
        super().refresh()

    def _add_columns(self) -> None:
        def percents() -> list[float]:
            return [round(100 * quantile, 9) for quantile in self.document.recipe.export.quantiles]

        def quantiles(typed: list[float] | None) -> dict[Key, Any]:
            return {("export", "quantiles"): [round(percent / 100, 12) for percent in typed or ()]}

        section, tip = self.form.section("Columns"), "From 0 to 100, parted by spaces."
        section.add("Percentiles", NumberList("none"), ("export", "quantiles"), tip, read=percents, changes=quantiles)
        section.add("", Tick("Every realisation"), ("export", "realisations"))
        section.add("", Tick("Probabilities of rocks and zones"), ("export", "probabilities"))
        section.add(
            "", Tick("CSV in Datamine's layout"), ("export", "datamine"), "With IJK, XC, XINC, XMORIG, NX and the like."
        )
        cutoffs = self.form.section("Probability above cut-offs")
        cutoffs.repeat(
            lambda: self.document.recipe.samples.variables,
            lambda name: cutoffs.add(
                name, NumberList("none"), ("export", "cutoffs", name), "Grades, parted by spaces."
            ),
        )

    def _add_filters(self) -> None:
        def left_out() -> tuple[str, ...]:
            return self.document.recipe.export.except_classes

        def changes(name: str, ticked: bool) -> dict[Key, Any]:
            return {
                ("export", "except_classes"): [
                    own for own in CLASSES if (not ticked if own == name else own in left_out())
                ]
            }

        section = self.form.section("Only some blocks", folded=True)
        for name in CLASSES:
            read = partial(lambda name: name not in left_out(), name)
            section.add("", Tick(name), ("export", "except_classes", name), read=read, changes=partial(changes, name))
        section.add(
            "E-type", Text("such as Ni >= 0.8"), ("export", "where"), "Conditions on the mean grades, joined by 'and'."
        )

    def _tell_written(self, text: str) -> None:
        self.outcome.tell(text, "good")

    def _export(self, name: str, kinds: dict[str, str]) -> None:
        document, snapshot = self.document, self.pipeline.snapshot()
        if not (
            path := dialogs.file_to_save(
                self, f"Export the {name}", f"{document.title} {name}{next(iter(kinds))}", kinds
            )
        ):
            return

        def write(work: Work) -> None:
            if name == "samples":
                export_samples(snapshot.runner(work).run("samples").samples, path)
            else:
                export(snapshot.runner(work), path, document.title)

        self.outcome.tell("")
        document.tasks.start(
            (document, path),
            "Exporting",
            write,
            lambda _: document.exported.emit(f"Wrote the {name} to {path}"),
            document.failed.emit,
        )


class ColumnsView(View):
    title, job = "Columns", "Listing the columns"

    def __init__(self, document: Document) -> None:
        self.list = QListWidget()
        self.list.setAlternatingRowColors(True)
        super().__init__(document, self.list)
        self.list.itemChanged.connect(self._tick)
        self.caption.setText(f"Each row also has its centre and size: x, y, z, dx, dy and dz. {DISCLAIMER}")

    def request(self) -> Request | str:
        if not (self.pipeline.is_current("simulation") and self.pipeline.is_current("resources")):
            return "The block model's columns appear here once the run is up to date."
        return with_runner, describe_columns, self.pipeline.snapshot()

    def draw(self, outcome: dict[str, str]) -> None:
        with QSignalBlocker(self.list):
            if outcome != getattr(self, "_columns", None):
                self.list.clear()
                self.list.addItems([f"{name}:  {meaning}" for name, meaning in outcome.items()])
            self._columns = outcome
            for at, name in enumerate(outcome):
                unticked = name in self.document.recipe.export.except_columns
                self.list.item(at).setCheckState(Qt.CheckState.Unchecked if unticked else Qt.CheckState.Checked)

    def _tick(self) -> None:
        names = [
            name for at, name in enumerate(self._columns) if self.list.item(at).checkState() == Qt.CheckState.Unchecked
        ]
        self.document.edit("choice of columns", {("export", "except_columns"): names})
