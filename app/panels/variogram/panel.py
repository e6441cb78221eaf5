"""The model of coregionalisation, over the experimental variograms."""

from collections.abc import Callable

from app.document.document import Document
from app.panels.panel import Panel
from app.panels.variogram.editor import ModelEditor
from app.panels.variogram.views import MeasuresView, TextView, VariogramMapsView
from app.panels.variogram.workbench import Workbench
from app.widgets.basics import button, explain
from app.widgets.editors import Number, Options
from geocore.data import Spacing
from geocore.study import AnyStep
from geocore.study.steps import SAMPLES, VARIOGRAM
from geocore.variography import proposed_bandwidth


class VariogramPanel(Panel):
    """This page sets how the experimental variograms are computed, and edits the model over them."""

    page = "variogram"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.editor = editor = ModelEditor(document)
        self.add_views(Workbench(editor), VariogramMapsView(editor), MeasuresView(editor), TextView(editor))
        self.add_domain_chooser(editor.domain, VARIOGRAM)
        section = self.form.section("Model")
        kinds = Options({False: "A full LMC", True: "Independent"}, narrow=True)
        tip = "The Transform step says whether independence will do."
        section.add("Factors", kinds, ("variogram", "independent"), tip)
        self._afresh = button("Fit automatically", editor.forget)
        explain(self._afresh, "Forget the edits, and find the axes, ranges and sills afresh.")
        section.put(self._afresh)
        self._add_experimental()

    def watched(self) -> tuple[AnyStep, ...]:
        """Return the variogram, as the step to keep up to date while the page shows."""
        return (VARIOGRAM,)

    def refresh(self) -> None:
        """Refresh the page, and offer an automatic fit if the recipe gives its own model."""
        super().refresh()
        self._afresh.setEnabled(self.editor.is_edited)

    def _add_experimental(self) -> None:
        """Add the section for the experimental variograms' directions, lags and tolerances."""

        def lag() -> float | None:
            """Return the lag in use in the first direction, whose first class is half a lag wide."""
            modelled = self.editor.modelled
            if not (modelled and modelled.experimental):
                return None
            half_lag = modelled.experimental[0].direction.edges[1]
            return float(f"{2 * half_lag:.3g}")

        def by_spacing(proposal: Callable[[Spacing], float]) -> Callable[[], float | None]:
            """Return a function that gives this proposal for the latest samples, to three figures."""

            def proposed() -> float | None:
                prepared = self.pipeline.result(SAMPLES)
                return float(f"{proposal(prepared.spacing):.3g}") if prepared else None

            return proposed

        def add(name: str, key: str, tip: str, proposed: Callable[[], float | None] = lambda: None) -> None:
            section.add(name, Number("automatic"), ("variogram", key), tip, proposed=proposed)

        section = self.form.section("Experimental variograms")
        ways = {
            "axes": "The model's axes",
            "horizontal-vertical": "Horizontal and vertical",
            "omnidirectional": "Omnidirectional",
        }
        tip = "Down the holes is always shown too."
        section.add("Along", Options(ways, narrow=True), ("variogram", "directions"), tip)
        tip = "Between holes. By default each direction has its own, from the drill spacing."
        add("Lag ({length})", "lag", tip, lag)
        tip = "Down the holes, and in steep directions."
        add("Steep lag ({length})", "down_hole_lag", tip, by_spacing(lambda spacing: spacing.along))
        add("Number of lags", "lags", "In each direction.")
        add("Tolerance (°)", "tolerance", "Off the direction. By default 22.5°, narrowed across the anisotropy.")
        tip = "The greatest distance off the direction."
        add("Bandwidth ({length})", "bandwidth", tip, by_spacing(proposed_bandwidth))
