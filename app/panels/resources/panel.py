"""Classes, zones and statements."""

from functools import partial
from typing import Any

from app.document.document import Document
from app.panels.bench import BenchView
from app.panels.panel import Panel
from app.panels.resources.views import GradeTonnageView, StatementView
from app.panels.resources.zone_table import ZoneTable
from app.widgets.basics import label
from app.widgets.editors import Editor, Number, Numbers, Options, Tick
from geocore.arrays import Triple
from geocore.reporting.classes import DISCLAIMER, proposed_distances
from geocore.reporting.tonnage import USUAL_DENSITY
from geocore.study.plan import Step

_BY_CLASS = "For Measured, Indicated and Inferred."


class ResourcesPanel(Panel):
    page = "resources"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.add_views(
            StatementView(document), GradeTonnageView(document), BenchView(document, "classes"), ZoneTable(document)
        )
        section = self.form.section("Statement")
        self._variable = section.add(
            "Variable",
            Options(narrow=True),
            ("resources", "variable"),
            "That classes and cut-offs are on.",
            proposed=self._first,
        )
        section.add("Cut-off", Number("none"), ("resources", "cutoff"), "Applied to the blocks of each realisation.")
        self._add_classes()
        self._add_density()

    def watched(self) -> tuple[Step, ...]:
        return ("resources",)

    def refresh(self) -> None:
        variables = self.document.recipe.samples.variables
        self._variable.offer(variables)
        self._density.offer({None: "(none)"} | {name: name for name in variables})
        super().refresh()

    def _first(self) -> str | None:
        return next(iter(self.document.recipe.samples.variables), None)

    def _add_classes(self) -> None:
        def setting(name: str) -> Any:
            return self.document.recipe.at(("resources", name))

        def add(name: str, editor: Editor, key: str, tip: str, **options: Any) -> None:
            section.add(name, editor, ("resources", key), tip, **options)

        def distances() -> Triple | None:
            return proposed_distances(prepared.spacing) if (prepared := self.pipeline.result("samples")) else None

        section, drilled = self.form.section("Classes"), partial(setting, "needs_drilling")
        section.put(label(DISCLAIMER, "faint"))
        rules = Options({"block": "Each block", "production": "Production periods"}, narrow=True)
        add(
            "Judged on",
            rules,
            "rule",
            "By production, a quarter's tonnage must be precise for Measured, and a year's for Indicated.",
        )
        add(
            "Tonnes a year",
            Number(),
            "annual_tonnage",
            "The planned production.",
            shown=lambda: setting("rule") == "production",
        )
        section.head_columns("Measured", "Indicated", "Inferred")
        add(
            "Within",
            Numbers(*"MII"),
            "precisions",
            f"{_BY_CLASS} 0.15 is within 15% of the mean. Production periods use only the first.",
        )
        add("Confidence", Number(), "confidence", "The share of the realisations that must be within that.")
        add(
            "",
            Tick("Need drilling nearby"),
            "needs_drilling",
            "Otherwise a variable of low spread can pass on its histogram alone.",
        )
        add("Holes", Numbers(*"MII"), "holes", _BY_CLASS, shown=drilled)
        add("Within ({length})", Numbers(*"MII"), "distances", _BY_CLASS, proposed=distances, shown=drilled)
        add("", Tick("Smooth isolated blocks"), "smoothing", "An isolated block takes the commonest class round it.")

    def _add_density(self) -> None:
        def rocks() -> list[str]:
            resources = self.pipeline.result("resources")
            found = [own.names[:-1] for own in resources.breakdowns if own.heading == "Rock type"] if resources else []
            return sorted(set(self.document.recipe.resources.densities).union(*found))

        section = self.form.section("Density (t/m³)")
        self._density = section.add(
            "Simulated", Options(narrow=True), ("resources", "density_variable"), "It overrides all the rest."
        )
        tip = "For blocks that have none from their rock type or from the imported model."
        section.add("Constant", Number(), ("resources", "density"), tip, proposed=lambda: USUAL_DENSITY)
        by_rock = self.form.section("Density by rock type", folded=True)
        by_rock.repeat(
            rocks,
            lambda name: by_rock.add(
                name, Number(), ("resources", "densities", name), "It overrides an imported density."
            ),
        )
