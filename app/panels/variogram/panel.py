"""The model of coregionalisation, over the experimental variograms."""

from collections.abc import Callable
from typing import Any

from app.document.document import Document
from app.panels.panel import Panel
from app.panels.variogram.editor import ModelEditor
from app.panels.variogram.views import MeasuresView, TextView, VariogramMapsView
from app.panels.variogram.workbench import Workbench
from app.widgets.basics import button, explain
from app.widgets.editors import Number, Options
from geocore.data.spacing import Spacing
from geocore.study.plan import Step
from geocore.variography.directions import proposed_bandwidth


class VariogramPanel(Panel):
    page = "variogram"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.editor = editor = ModelEditor(document)
        self.add_views(Workbench(editor), VariogramMapsView(editor), MeasuresView(editor), TextView(editor))
        self.add_domain_chooser(editor.domain, "variogram")
        section = self.form.section("Model")
        kinds = Options({False: "A full LMC", True: "Independent"}, narrow=True)
        section.add(
            "Factors", kinds, ("variogram", "independent"), "The Transform step says whether independence will do."
        )
        self._afresh = button("Fit automatically", editor.forget)
        explain(self._afresh, "Forget the edits, and find the axes, ranges and sills afresh.")
        section.put(self._afresh)
        self._add_experimental()

    def watched(self) -> tuple[Step, ...]:
        return ("variogram",)

    def refresh(self) -> None:
        super().refresh()
        self._afresh.setEnabled(bool(self.editor.settings.structures))

    def _add_experimental(self) -> None:
        def lag() -> float | None:
            found = modelled.experimental if (modelled := self.editor.modelled) else ()
            return float(f"{2 * found[0].direction.edges[1]:.3g}") if found else None

        def by_spacing(proposal: Callable[[Spacing], float]) -> Callable[[], float | None]:
            return lambda: float(f"{proposal(own.spacing):.3g}") if (own := self.pipeline.result("samples")) else None

        def add(name: str, key: str, tip: str, proposed: Callable[[], Any] = lambda: None) -> None:
            section.add(name, Number("automatic"), ("variogram", key), tip, proposed=proposed)

        section = self.form.section("Experimental variograms")
        ways = {
            "axes": "The model's axes",
            "horizontal-vertical": "Horizontal and vertical",
            "omnidirectional": "Omnidirectional",
        }
        section.add(
            "Along", Options(ways, narrow=True), ("variogram", "directions"), "Down the holes is always shown too."
        )
        add(
            "Lag ({length})",
            "lag",
            "Between holes. By default each direction has its own, from the drill spacing.",
            lag,
        )
        add(
            "Steep lag ({length})",
            "down_hole_lag",
            "Down the holes, and in steep directions.",
            by_spacing(lambda own: own.along),
        )
        add("Number of lags", "lags", "In each direction.")
        add("Tolerance (°)", "tolerance", "Off the direction. By default 22.5°, narrowed across the anisotropy.")
        add(
            "Bandwidth ({length})",
            "bandwidth",
            "The greatest distance off the direction.",
            by_spacing(proposed_bandwidth),
        )
