"""A finished simulation, and the products of its realisations."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.data.targets import Box
from geocore.errors import InputError, suggestion
from geocore.reporting.classes import classify
from geocore.reporting.products import Product, summarise_realisations
from geocore.study.realisations import Realisations
from geocore.study.simulation_step import Simulated
from geocore.work import UNWATCHED, Work


class Run:
    """Everything here is in the order of the targets' array: x fastest for blocks."""

    def __init__(self, simulated: Simulated, folder: Path) -> None:
        self.simulated, self.folder = simulated, folder
        self.prepared, self.layout = simulated.prepared, simulated.layout
        self.variables = self.prepared.samples.variables

    @cached_property
    def store(self) -> Realisations:
        return Realisations(self.folder, self.layout.targets.active)

    def number_of(self, variable: str) -> int:
        if variable not in self.variables:
            raise InputError(f"'{variable}' was not simulated. {suggestion(variable, self.variables)}")
        return self.variables.index(variable)

    def realisations(self, variable: str, work: Work = UNWATCHED) -> Floats:
        number = self.number_of(variable)
        return self.store.gather(lambda box: self.store.read(box, number), "Reading realisations", work)

    def products(self, products: Sequence[Product], work: Work = UNWATCHED) -> dict[Product, Floats]:
        by_variable: dict[int, list[Product]] = {}
        for product in dict.fromkeys(products):
            by_variable.setdefault(self.number_of(product.variable), []).append(product)

        def summarise(box: Box) -> list[Floats]:
            own = (summarise_realisations(self.store.read(box, number), each) for number, each in by_variable.items())
            return [row for rows in own for row in rows]

        rows = self.store.gather(summarise, "Summarising realisations", work)
        return dict(zip((product for each in by_variable.values() for product in each), rows, strict=True))

    def classes(self, work: Work = UNWATCHED) -> Integers:
        first = self.variables[0]
        wanted = [Product(first, "mean"), Product(first, "quantile", 0.05), Product(first, "quantile", 0.95)]
        mean, lower, upper = self.products(wanted, work).values()
        places = self.layout.targets.coordinates
        return classify(mean, lower, upper, places, self.prepared.samples, self.prepared.spacing)

    def in_file_order(self) -> Integers:
        """The targets as the user counts them."""
        order = self.layout.file_order
        return np.arange(len(self.layout.targets)) if order is None else order
