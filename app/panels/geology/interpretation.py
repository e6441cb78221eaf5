"""What the realisations say of the interpreted model."""

from typing import Any

import numpy as np

from app.document.document import Document
from app.document.sources import Sources
from app.panels.view import Request, TabularView
from app.plots.charts import AXES
from app.widgets.table import TableView
from geocore.arrays import Integers
from geocore.data.targets import Blocks
from geocore.errors import InputError
from geocore.geology.interpretation import CONDITIONS, MISINTERPRETED, connected_groups
from geocore.study.tables import square_table

_MOST_GROUPS = 200


class _OfVerdicts(TabularView):
    def request(self) -> Request | str:
        sources = self.document.sources
        if sources and sources.checked:
            return self.tabulate, sources
        if sources and sources.layout.rocks is None:
            return (
                "There is no interpreted model. "
                "Import a block model with a rock column, or tick Interpret by indicator kriging."
            )
        return "This appears after a run."

    def tabulate(self, sources: Sources) -> Any:
        raise NotImplementedError


class ChangesView(_OfVerdicts):
    title = "Suggestions"

    def tabulate(self, sources: Sources) -> tuple[dict[str, Any], Integers]:
        verdicts = sources.verdicts
        return square_table("Interpreted, and suggested:", verdicts.names, verdicts.table), np.bincount(
            verdicts.conditions, minlength=6
        )

    def draw(self, outcome: tuple[dict[str, Any], Integers]) -> None:
        table, counts = outcome
        self.table.show_columns(table, None, {name: self.document.rock_colours.of(name) for name in list(table)[1:]})
        pairs = zip(CONDITIONS, counts, strict=True)
        self.caption.setText(
            "\n".join(f"{name}: {count:,} ({count / counts.sum():.1%})" for name, count in pairs if count)
        )


class GroupsView(_OfVerdicts):
    title = "Groups"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.table.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.table.clicked.connect(lambda index: document.spotlight_wanted.emit(self._groups[index.row()]))

    def tabulate(self, sources: Sources) -> tuple[list[Integers], list[list[Any]]]:
        verdicts, blocks = sources.verdicts, sources.layout.targets
        if not isinstance(blocks, Blocks):
            raise InputError("Points do not connect into groups.")
        groups = connected_groups(blocks, verdicts.conditions == MISINTERPRETED, _MOST_GROUPS)
        commonest = [
            [verdicts.names[np.bincount(codes[own]).argmax()] for codes in (verdicts.interpreted, verdicts.suggested)]
            for own in groups
        ]
        return groups, [
            [len(own), *rocks, *sources.layout.true_coordinates(own).mean(axis=0).round()]
            for own, rocks in zip(groups, commonest, strict=True)
        ]

    def draw(self, outcome: tuple[list[Integers], list[list[Any]]]) -> None:
        self._groups, rows = outcome
        colours = {name: self.document.rock_colours.of(name) for own in rows for name in own[1:3]}
        self.table.show_rows(["Blocks", "Mostly interpreted as", "Mostly suggested", *AXES], rows, colours)
        self.caption.setText(
            "Connected misinterpreted blocks, the largest first. Click a group to see it in 3D."
            if rows
            else "No block is flagged."
        )
