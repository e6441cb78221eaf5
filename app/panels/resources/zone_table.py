"""Zones and mining units, as rows of conditions to point and click at."""

from functools import partial

from PySide6.QtWidgets import QFrame, QGridLayout, QLayout, QScrollArea

from app.document.document import Document
from app.panels.view import Request, View
from app.widgets.basics import button, column, empty, holding, label, row, tool
from app.widgets.editors import Number, Options, Text
from app.widgets.notices import Notice
from geocore.data.preparation import PreparedSamples
from geocore.errors import InputError
from geocore.reporting.zones import Term, Zone, Zoning, parse_rule, rule_text

_SIGNS = {">=": "≥", ">": ">", "<=": "≤", "<": "<"}


class ZoneTable(View):
    title = "Zones"

    def __init__(self, document: Document) -> None:
        self._rows, area = column(margin=4), QScrollArea(widgetResizable=True)
        area.setWidget(holding(self._rows))
        area.setFrameShape(QFrame.Shape.NoFrame)
        super().__init__(document, area)
        self.which = self.control("", Options({"zones": "Ore zones", "units": "Mining units"}))
        self.controls.addWidget(button("Add a zone", self._add, icon="plus"))

    @property
    def _zones(self) -> list[Zone]:
        return list(getattr(self.document.recipe.resources, self.which.value()))

    def request(self) -> Request | str:
        prepared = self.pipeline.result("samples")
        return (_reviewed, tuple(self._zones), prepared) if prepared else "Zones can be defined once there are samples."

    def draw(self, outcome: tuple[tuple[Zone, ...], list[str]]) -> None:
        zones, remarks = outcome
        empty(self._rows)
        for number, zone in enumerate(zones):
            self._rows.addWidget(self._card(number, zone))
        if not zones:
            self._rows.addWidget(label("Press Add a zone, to divide the blocks by cut-offs on any variables.", "faint"))
        for remark in remarks:
            self._rows.addWidget(notice := Notice())
            notice.tell(remark, "warning")
        self._rows.addStretch()
        self.caption.setText("In each realisation, a block goes to the first zone whose conditions it meets.")

    def _card(self, number: int, zone: Zone) -> QFrame:
        name, terms, conditions = Text(), parse_rule(zone.rule), QGridLayout()
        name.present(zone.name)
        name.setFixedWidth(150)
        name.setObjectName(f"zone.{number}.name")
        name.edited.connect(lambda: self._change(number, name=name.value() or zone.name))
        for at in range(len(terms)):
            conditions.addLayout(self._condition(number, terms, at), *divmod(at, 2))
        first = self.document.recipe.samples.variables[0]
        more = tool(
            "plus", "Add a condition", lambda: self._change(number, rule=rule_text([*terms, Term(first, ">=", 0)]))
        )
        up, remove = (
            tool("arrow-up", "Try this zone earlier", partial(self._raise, number)),
            tool("delete-outline", "Remove this zone", partial(self._remove, number)),
        )
        card = QFrame()
        card.setProperty("role", "notice")
        card.setLayout(row(name, conditions, more, None, up, remove, margin=5))
        return card

    def _condition(self, number: int, terms: list[Term], at: int) -> QLayout:
        def put(*new: Term) -> None:
            self._change(number, rule=rule_text([*terms[:at], *new, *terms[at + 1 :]]))

        variable, sign, cutoff = (
            Options(dict.fromkeys([*self.document.recipe.samples.variables, terms[at].variable]).keys()),
            Options(_SIGNS),
            Number(width=55),
        )
        for editor, value, part in zip((variable, sign, cutoff), terms[at], Term._fields, strict=True):
            editor.present(value)
            editor.setObjectName(f"zone.{number}.{at}.{part}")
            editor.edited.connect(lambda: put(Term(variable.value(), sign.value(), cutoff.value_or(terms[at].cutoff))))
        layout = row(variable, sign, cutoff, tool("close", "Remove this condition", put))
        layout.setSpacing(2)
        return layout

    def _add(self) -> None:
        zones, variables = self._zones, self.document.recipe.samples.variables
        name = next(
            own for number in range(1, len(zones) + 2) if (own := f"Zone {number}") not in [zone.name for zone in zones]
        )
        self._put([*zones, Zone(name=name, rule=rule_text(Term(own, ">=", 0) for own in variables[:1]))])

    def _change(self, number: int, **values: str) -> None:
        self._put([zone.model_copy(update=values) if at == number else zone for at, zone in enumerate(self._zones)])

    def _raise(self, number: int) -> None:
        zones = self._zones
        zones.insert(max(number - 1, 0), zones.pop(min(number, len(zones) - 1)))
        self._put(zones)

    def _remove(self, number: int) -> None:
        self._put([zone for at, zone in enumerate(self._zones) if at != number])

    def _put(self, zones: list[Zone]) -> None:
        try:
            self.document.edit("change of zones", {("resources", self.which.value()): zones})
        except InputError as error:
            self.caption.setText(f"{error} It was not changed.")


def _reviewed(zones: tuple[Zone, ...], prepared: PreparedSamples) -> tuple[tuple[Zone, ...], list[str]]:
    try:
        zoning = Zoning(zones, prepared.samples.variables)
    except InputError as error:
        return zones, [str(error)]
    return zones, [*zoning.overlaps(), *zoning.gaps(prepared.samples.values)]
