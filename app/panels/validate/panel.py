"""Whether the realisations can be trusted."""

from collections.abc import Callable

from app.document.document import Document
from app.panels.panel import Panel
from app.panels.validate.comparing import HoldOutView, RunsView, StrategiesView
from app.panels.validate.reproduction import (
    MomentsView,
    QuantilesView,
    ReproducedVariogramsView,
    SimulatedScatterView,
    SimulatedSwathsView,
    SummaryView,
)
from app.widgets.basics import button, column, holding, row
from app.widgets.editors import Number, Options, Text
from geocore.errors import InputError
from geocore.study.plan import Step
from geocore.study.recipe import Recipe


class ValidatePanel(Panel):
    page = "validate"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        views = (
            SummaryView,
            QuantilesView,
            MomentsView,
            SimulatedScatterView,
            ReproducedVariogramsView,
            SimulatedSwathsView,
        )
        self.runs = RunsView(document)
        self.add_views(*(view(document) for view in (*views, HoldOutView, StrategiesView)), self.runs)
        section = self.form.section("Hold out holes")
        kinds = Options({"split": "Every second hole", "folds": "In folds"}, narrow=True)
        tip = "Weights, transforms and automatic fits are made again without the held-out holes."
        section.add("How", kinds, ("validation", "hold_out"), tip, proposed=lambda: "split")
        section.add(
            "Folds", Number(), ("validation", "folds"), shown=lambda: document.recipe.validation.hold_out == "folds"
        )
        section.put(button("Run the hold-out", self._hold_out, icon="play"))
        self.name, self.kept = Text("a name for this run"), Options(narrow=True)
        self._keep = button("Keep", self._keep_run)
        self._actions = holding(row(button("Restore", self._restore), button("Forget", self._forget)))
        self.form.section("Kept runs").put(holding(column(row(self.name, self._keep), self.kept, self._actions)))
        self._list_runs(lambda runs: None)

    def watched(self) -> tuple[Step, ...]:
        return ("validation",)

    def findings(self) -> tuple[()]:
        return ()  # they are the summary

    def refresh(self) -> None:
        self._keep.setEnabled(self.pipeline.is_current("simulation"))
        super().refresh()

    def announce(self) -> None:
        if (problem := self.pipeline.problem("hold_out")) and problem[0] == "hold_out":
            self.notice.object_to(problem[1], self.document)
        else:
            super().announce()

    def _hold_out(self) -> None:
        self.document.edit(
            "hold-out", {("validation", "hold_out"): self.document.recipe.validation.hold_out or "split"}
        )
        self.pipeline.run("hold_out")
        self.tabs.setCurrentIndex([view.title for view in self.views].index(HoldOutView.title))

    def _keep_run(self) -> None:
        def keep(runs: dict[str, Recipe]) -> None:
            usual = next(name for number in range(1, len(runs) + 2) if (name := f"Run {number}") not in runs)
            runs[self.name.value() or usual] = self.document.recipe

        self._list_runs(keep)
        self.name.boxes[0].clear()

    def _restore(self) -> None:
        self._list_runs(lambda runs: self.document.adopt_settings("restoring of a run", runs[self.kept.value()]))

    def _forget(self) -> None:
        self._list_runs(lambda runs: runs.pop(self.kept.value(), None))

    def _list_runs(self, change: Callable[[dict[str, Recipe]], object]) -> None:
        try:
            runs = dict(before := self.document.folder.kept_runs())
            change(runs)
            if runs != before:
                self.document.folder.keep_runs(runs)
                self.runs.forget()
        except (InputError, OSError) as error:
            self.document.failed.emit(InputError.explaining(error))
            return
        self.kept.offer(list(runs))
        for widget in (self.kept, self._actions):
            widget.setVisible(bool(runs))
