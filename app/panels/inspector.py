"""One block: its realisations, its rock types and the samples near it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtWidgets import QDialog, QWidget

from app import theme
from app.document.derived import Derived
from app.document.document import Document
from app.document.sources import Sources
from app.panels.data.views import sample_table
from app.plots.block_map import BlockMap
from app.plots.charts import bars
from app.plots.figure import Figure
from app.widgets.basics import column, label, row
from app.widgets.table import TableView
from geocore.arrays import Floats
from geocore.geology.interpretation import CONDITIONS, MISINTERPRETED

_NEAREST = 8


def inspect_block(parent: QWidget, document: Document, block_map: BlockMap, target: int) -> None:
    dialog = parent.findChild(BlockDialog) or BlockDialog(document, parent)
    dialog.derived.request(_about, block_map.sources, block_map.choice.subject, target)
    dialog.show()


@dataclass(frozen=True)
class _About:
    heading: str
    label: str
    values: Floats | None  # of the variable so labelled
    realisations: dict[str, Any]
    rocks: dict[str, Any]
    samples: dict[str, Any]


class BlockDialog(QDialog):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Block")
        self.resize(940, 640)
        self._document, self.derived = document, Derived(document.tasks, self)
        self.derived.changed.connect(self._show)
        self.heading, self.figure = label(role="heading"), Figure()
        self.realisations, self.rocks, self.samples = TableView(), TableView(), TableView()
        right = column(self.figure, self.rocks)
        layout = column(
            self.heading, row(self.realisations, right), label("The nearest samples", "faint"), self.samples, margin=8
        )
        self.figure.setFixedWidth(360)
        self.rocks.setFixedWidth(360)
        self.samples.setFixedHeight(150)
        self.figure.setMaximumHeight(210)
        self.setLayout(layout)

    def _show(self) -> None:
        if not (about := self.derived.value):
            self.heading.setText(str(self.derived.error))
            return
        colours = {name: self._document.rock_colours.of(name) for name in about.rocks.get("Rock type", ())}
        self.heading.setText(about.heading)
        self.realisations.show_columns(about.realisations, None, colours)
        self.rocks.show_columns(about.rocks, None, colours)
        self.rocks.setVisible(bool(about.rocks))
        self.samples.show_columns(about.samples, None, colours)
        self.figure.reset()
        if about.values is not None:
            counts, edges = np.histogram(about.values.astype(float), 12)
            bars(self.figure.chart(x=about.label, y="Realisations").vb, edges, counts, theme.SERIES[0])


def _about(sources: Sources, variable: str, target: int) -> _About:
    prepared, rocks, chosen = sources.prepared, sources.rocks, np.array([target])
    place, names = sources.layout.targets.coordinates_of(chosen)[0], prepared.samples.variables
    values = sources.run.store.at(chosen)[..., 0] if sources.run else None
    columns = {} if values is None else dict(zip(prepared.labels, values, strict=True))
    heading, chances = f"At {place[0]:,.1f} E, {place[1]:,.1f} N, elevation {place[2] + sources.layout.lift:,.1f}.", {}
    if sources.layout.rocks is not None:
        heading += f" Interpreted as {sources.layout.rocks[target] or 'nothing'}."
    if rocks:
        codes = (
            sources.trained.classify(values.T)
            if sources.trained and values is not None
            else sources.domain_store.at(chosen)[0, :, 0]
        )
        columns["Rock type"] = np.array(rocks.names)[codes.astype(int)]
        chances = {
            "Rock type": rocks.names,
            "Prior": rocks.priors.round(3),
            "Posterior": rocks.counts[target] / rocks.realisations,
        }
    if rocks and sources.checked:
        condition = sources.verdicts.conditions[target]
        heading += f" Condition {CONDITIONS[condition]}. Such counts have a chance of {rocks.chances[target]:.2g}."
        heading += f" Suggested: {rocks.names[sources.verdicts.suggested[target]]}." * bool(condition == MISINTERPRETED)
    distances = np.linalg.norm(prepared.samples.coordinates - place, axis=1)
    nearest = np.argsort(distances)[:_NEAREST]
    number = names.index(variable) if variable in names else 0
    return _About(
        heading,
        prepared.labels[number],
        None if values is None else values[number],
        {"Realisation": np.arange(1, len(next(iter(columns.values()), ())) + 1), **columns},
        chances,
        {f"Distance ({prepared.length_unit})": distances[nearest].round(1), **sample_table(prepared, nearest)},
    )
