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
from geocore.study import AnyStep, Recipe
from geocore.study.steps import HOLD_OUT, SIMULATION, VALIDATION


class ValidatePanel(Panel):
    """This panel shows the checks of a run, holds out holes, and keeps runs to compare."""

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
        self.name = Text("a name for this run")
        self.kept = Options(narrow=True)
        self._keep = button("Keep", self._keep_run)
        self._actions = holding(row(button("Restore", self._restore), button("Forget", self._forget)))
        self.form.section("Kept runs").put(holding(column(row(self.name, self._keep), self.kept, self._actions)))
        self._list_runs(lambda runs: None)

    def watched(self) -> tuple[AnyStep, ...]:
        """Return the validation step."""
        return (VALIDATION,)

    def findings(self) -> tuple[()]:
        """Return no findings, since the summary already shows them."""
        return ()

    def refresh(self) -> None:
        """Let a run be kept only while it is up to date, and refresh the rest of the panel."""
        self._keep.setEnabled(self.pipeline.is_current(SIMULATION))
        super().refresh()

    def announce(self) -> None:
        """Show the hold-out's own problem if it has one, and otherwise the usual notice."""
        if (problem := self.pipeline.problem(HOLD_OUT)) and problem[0] is HOLD_OUT:
            self.notice.object_to(problem[1], self.document)
        else:
            super().announce()

    def _hold_out(self) -> None:
        """Run the hold-out, of every second hole unless the recipe says otherwise, and turn to its tab."""
        method = self.document.recipe.validation.hold_out or "split"
        self.document.edit("hold-out", {("validation", "hold_out"): method})
        self.pipeline.run(HOLD_OUT)
        self.tabs.setCurrentIndex([view.title for view in self.views].index(HoldOutView.title))

    def _keep_run(self) -> None:
        """Keep the recipe under the typed name, or else as the first "Run n" that is free."""

        def keep(runs: dict[str, Recipe]) -> None:
            names = (f"Run {number}" for number in range(1, len(runs) + 2))
            usual = next(name for name in names if name not in runs)
            runs[self.name.value() or usual] = self.document.recipe

        self._list_runs(keep)
        self.name.boxes[0].clear()

    def _restore(self) -> None:
        """Take the settings of the chosen kept run."""
        self._list_runs(lambda runs: self.document.adopt_settings("restoring of a run", runs[self.kept.value()]))

    def _forget(self) -> None:
        """Remove the chosen run from those that are kept."""
        self._list_runs(lambda runs: runs.pop(self.kept.value(), None))

    def _list_runs(self, change: Callable[[dict[str, Recipe]], object]) -> None:
        """Let `change` alter the kept runs in place, save them if it did, and offer their names."""
        try:
            before = self.document.folder.kept_runs()
            runs = dict(before)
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
