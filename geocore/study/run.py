"""A finished simulation, and the products of its realisations."""

from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.data.targets import Box
from geocore.errors import InputError, suggestion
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
        rows = self.store.gather(self.summariser(products), "Summarising realisations", work)
        return dict(zip(products, rows, strict=True))

    def summariser(self, products: Sequence[Product]) -> Callable[[Box], list[Floats]]:
        """A function that gives the products for the targets of a box."""
        by_variable: dict[int, list[Product]] = {}
        for product in products:
            by_variable.setdefault(self.number_of(product.variable), []).append(product)

        def summarise(box: Box) -> list[Floats]:
            found: dict[Product, Floats] = {}
            for number, own in by_variable.items():
                found.update(zip(own, summarise_realisations(self.store.read(box, number), own), strict=True))
            return [found[product] for product in products]

        return summarise

    def in_file_order(self) -> Integers:
        """The targets as the user counts them."""
        order = self.layout.file_order
        return np.arange(len(self.layout.targets), dtype=np.int32) if order is None else order
