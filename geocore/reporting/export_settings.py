"""The [export] table of a recipe."""

from typing import Annotated

from pydantic import Field

from geocore.reporting.products import Product
from geocore.settings import Number, Settings


class ExportSettings(Settings):
    quantiles: tuple[Annotated[Number, Field(ge=0, le=1)], ...] = (0.05, 0.5, 0.95)
    cutoffs: dict[str, tuple[Number, ...]] = Field(default_factory=dict)  # by variable

    def products(self, variable: str) -> list[Product]:
        return [
            Product(variable, "mean"),
            Product(variable, "sd"),
            *(Product(variable, "quantile", probability) for probability in self.quantiles),
            *(Product(variable, "above", cutoff) for cutoff in self.cutoffs.get(variable, ())),
        ]
