"""Which samples and which variable the Explore step's views are about."""

from typing import NamedTuple

import numpy as np

from app.document.document import Document
from app.panels.view import FigureView, Request, View
from app.plots.cloud import Selection
from app.widgets.editors import Options, Tick
from geocore.arrays import Flags, Floats
from geocore.data.preparation import PreparedSamples

UNLOGGED = "(not logged)"


class Subset(NamedTuple):
    """Samples outside it keep their rows, with no values, so that a selection means the same in every view."""

    prepared: PreparedSamples
    rock: str | None
    declustered: bool

    @property
    def inside(self) -> Flags:
        rocks = self.prepared.samples.rocks
        return np.ones(len(rocks), bool) if self.rock is None else rocks == self.rock

    @property
    def values(self) -> Floats:
        return np.where(self.inside[:, None], self.prepared.samples.values, np.nan)

    @property
    def weights(self) -> Floats:
        weights = self.prepared.samples.weights
        return weights if self.declustered else np.ones(len(weights))


class Focus:
    def __init__(self, document: Document) -> None:
        self.document, self.selection = document, Selection()
        self.variable, self.rock = Options(narrow=True), Options(narrow=True)
        self.declustered, self.logarithmic = Tick("Declustered", ticked=True), Tick("Logarithmic scale")

    @property
    def subset(self) -> Subset | None:
        prepared = self.document.pipeline.result("samples")
        return prepared and Subset(prepared, self.rock.value(), self.declustered.value())

    def scale(self) -> tuple[int, bool]:
        return self.variable.value(), self.logarithmic.value()


class Exploring(View):
    """A view of the subset in focus."""

    focus: Focus
    needs_rocks = False
    fewest_variables = 1

    def request(self) -> Request | str:
        if not (subset := self.focus.subset) or self.focus.variable.value() is None:
            return "The samples appear here once variables are ticked."
        if self.needs_rocks and not subset.prepared.rock_names:
            return "This needs rock types. Choose their column in the Data step."
        if len(subset.prepared.units) < self.fewest_variables:
            return f"This needs at least {self.fewest_variables} variables. Tick more in the Data step."
        return self.about(subset)

    def about(self, subset: Subset) -> Request | str:
        raise NotImplementedError


class ExploringFigure(Exploring, FigureView):
    def __init__(self, focus: Focus) -> None:
        self.focus = focus
        super().__init__(focus.document)

    def rock_key(self, prepared: PreparedSamples, column: int) -> None:
        self.figure.key({name: self.document.rock_colours.of(name) for name in prepared.rock_names}, column)


def scaled(values: Floats, logarithmic: bool) -> Floats:
    """On a logarithmic scale, what is not above zero has no place."""
    return np.log10(np.where(values > 0, values, np.nan)) if logarithmic else values


def off_scale(values: Floats, logarithmic: bool) -> str:
    hidden = int(np.sum(values <= 0)) * logarithmic
    return f" Values not above zero ({hidden:,}) cannot be shown on this scale." if hidden else ""
