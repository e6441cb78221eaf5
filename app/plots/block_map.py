"""A product of a run, ready to be coloured."""

from dataclasses import dataclass

from app.plots.charts import colour_limits
from geocore.arrays import Floats
from geocore.reporting.products import Product
from geocore.study.run import Run
from geocore.work import Work


@dataclass(frozen=True, eq=False)
class BlockMap:
    run: Run
    title: str
    values: Floats  # by target
    at_samples: Floats | None  # on the same scale
    limits: tuple[float, float]

    @classmethod
    def of(cls, run: Run, product: Product, work: Work) -> "BlockMap":
        """Slow: not for the interface thread."""
        values, number = run.products([product], work)[product], run.number_of(product.variable)
        assays, title = run.prepared.samples.values[:, number], product.title(run.prepared.units[number])
        match product.statistic:
            case "above":
                return cls(run, title, values, (assays > product.parameter) + 0 * assays, (0, 1))  # NaN stays NaN
            case "sd":
                return cls(run, title, values, None, colour_limits(values))
            case "realisation":
                return cls(run, title, values, assays, colour_limits(assays))  # one scale for all of them
        return cls(run, title, values, assays, colour_limits(values))
