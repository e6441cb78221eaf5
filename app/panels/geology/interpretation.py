"""What the realisations say of the interpreted model."""

from typing import Any

import numpy as np

from app.document.document import Document
from app.document.sources import Sources
from app.panels.view import Request, TabularView
from app.plots.charts import AXES
from app.widgets.table import TableView
from geocore.arrays import Integers
from geocore.data import Blocks
from geocore.errors import InputError
from geocore.geology import CONDITIONS, MISINTERPRETED, connected_groups
from geocore.outputs import square_table

_MOST_GROUPS = 200


class _OfVerdicts(TabularView):
    """This view is a table made from the check of the interpreted model."""

    def request(self) -> Request | str:
        """Return the computation of the table, or say what the check still needs."""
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
        """Return what `draw` is to show. This runs off the interface thread."""
        raise NotImplementedError


class ChangesView(_OfVerdicts):
    """This view counts the blocks by their interpreted and their suggested rock type."""

    title = "Suggestions"

    def tabulate(self, sources: Sources) -> tuple[dict[str, Any], Integers]:
        """Return the table, and the number of blocks in each of the CONDITIONS."""
        verdicts = sources.verdicts
        table = square_table("Interpreted, and suggested:", verdicts.names, verdicts.table)
        return table, np.bincount(verdicts.conditions, minlength=len(CONDITIONS))

    def draw(self, outcome: tuple[dict[str, Any], Integers]) -> None:
        """Show the table, with the count and the share of each condition that occurs under it."""
        table, counts = outcome
        self.table.show_columns(table, None, {name: self.document.rock_colours.of(name) for name in list(table)[1:]})
        pairs = zip(CONDITIONS, counts, strict=True)
        self.caption.setText(
            "\n".join(f"{name}: {count:,} ({count / counts.sum():.1%})" for name, count in pairs if count)
        )


class GroupsView(_OfVerdicts):
    """This view lists the connected groups of misinterpreted blocks. A click shows one in 3D."""

    title = "Groups"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.table.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.table.clicked.connect(lambda index: document.spotlight_wanted.emit(self._groups[index.row()]))

    def tabulate(self, sources: Sources) -> tuple[list[Integers], list[list[Any]]]:
        """Return each group's targets, and its row: size, commonest interpreted and suggested rocks, and centre."""
        verdicts = sources.verdicts
        blocks = sources.layout.targets
        if not isinstance(blocks, Blocks):
            raise InputError("Points do not connect into groups.")

        def commonest(codes: Integers) -> str:
            return verdicts.names[np.bincount(codes).argmax()]

        groups = connected_groups(blocks, verdicts.conditions == MISINTERPRETED, _MOST_GROUPS)
        rows = []
        for group in groups:
            interpreted = commonest(verdicts.interpreted[group])
            suggested = commonest(verdicts.suggested[group])
            centre = sources.layout.true_coordinates(group).mean(axis=0).round()
            rows.append([len(group), interpreted, suggested, *centre])
        return groups, rows

    def draw(self, outcome: tuple[list[Integers], list[list[Any]]]) -> None:
        """Show the rows, and keep the groups for a click."""
        self._groups, rows = outcome
        colours = {name: self.document.rock_colours.of(name) for row in rows for name in row[1:3]}
        self.table.show_rows(["Blocks", "Mostly interpreted as", "Mostly suggested", *AXES], rows, colours)
        self.caption.setText(
            "Connected misinterpreted blocks, the largest first. Click a group to see it in 3D."
            if rows
            else "No block is flagged."
        )
