"""A value for each target, ready to be coloured."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from app import theme
from app.document.sources import Sources
from app.plots.charts import colour_limits, shades
from app.theme import RockColours
from geocore.arrays import Floats, Integers
from geocore.geology.interpretation import CONDITIONS, MISINTERPRETED
from geocore.io.block_table import Categories
from geocore.reporting.products import Product
from geocore.reporting.zones import Zoning
from geocore.study.run import Run
from geocore.work import Work

GRADE_MAPS = {
    "mean": "E-type (mean)",
    "above": "Probability above",
    "sd": "Standard deviation",
    "quantile": "Percentile",
    "realisation": "Realisation",
}
ROCK_MAPS = {
    "likely": "Most likely rock",
    "rock": "Probability of a rock",
    "entropy": "Entropy of the rocks",
    "rocks": "Rocks of a realisation",
}
CHECK_MAPS = {"misinterpreted": "Misinterpreted blocks", "condition": "Interpretation: conditions"}
_GRADED = ("#009e73", "#56b4e9", "#e69f00", theme.NO_ROCK)
_CONDITION_COLOURS = (theme.NO_ROCK, "#d9dde3", "#009e73", "#56b4e9", "#e69f00", "#b2182b")


class MapChoice(NamedTuple):
    kind: str
    subject: str = ""  # a variable, a rock type or a zone
    parameter: float = 0


def maps_of(sources: Sources) -> dict[str, str]:
    """The kinds that there are, with their names."""
    kinds, resources = dict(GRADE_MAPS) if sources.run else {}, sources.resources
    kinds |= {"interpreted": "Interpreted rock"} if sources.layout.rocks is not None else {}
    kinds |= (ROCK_MAPS if sources.rocks else {}) | (CHECK_MAPS if sources.checked else {})
    if resources:
        kinds["classes"] = "Resource class"
        for name, words in (("zone", "zone"), ("unit", "mining unit")):
            kinds |= (
                {name: f"Most likely {words}", f"{name}s": f"Probability of a {words}"}
                if getattr(resources, name)
                else {}
            )
    return kinds


@dataclass(frozen=True, eq=False)
class BlockMap:
    sources: Sources
    choice: MapChoice
    title: str
    values: Floats  # by target; NaN is not drawn
    at_samples: Floats | None  # on the same scale
    limits: tuple[float, float] = (0, 1)
    names: tuple[str, ...] = ()  # if the values are codes
    colours: tuple[str, ...] = ()  # theirs, unless they are rock types

    @classmethod
    def of(cls, sources: Sources, choice: MapChoice, work: Work) -> "BlockMap":
        """Slow: not for the interface thread."""
        made = partial(cls, sources, choice)
        kind, subject, title = choice.kind, choice.subject, maps_of(sources)[choice.kind]
        samples, rocks, run = sources.prepared.samples, sources.rocks, sources.run

        def coded(own: Categories, colours: Sequence[str] = ()) -> BlockMap:
            logged = None if colours else _floats(Categories.among(samples.rocks, own.names).codes)
            return made(title, _floats(own.codes), logged, (-0.5, len(own.names) - 0.5), own.names, tuple(colours))

        if run and kind in GRADE_MAPS:
            return made(*_grades(run, Product(subject, kind, choice.parameter), work))  # type: ignore[arg-type]
        if kind == "interpreted":
            return coded(Categories.of(sources.layout.rocks))
        if rocks and kind == "rock":
            logged = np.where(samples.rocks == "", np.nan, samples.rocks == subject)
            return made(
                f"Probability of {subject}", rocks.counts[:, rocks.names.index(subject)] / rocks.realisations, logged
            )
        if rocks and kind == "entropy":
            return made(title, rocks.entropy, None)
        if rocks and kind in ("likely", "rocks"):
            codes = rocks.likeliest if kind == "likely" else sources.rock_realisation(int(choice.parameter) - 1, work)
            return coded(Categories(rocks.names, codes))
        if kind == "condition":
            return coded(Categories(CONDITIONS, sources.verdicts.conditions), _CONDITION_COLOURS)
        if kind == "misinterpreted":
            verdicts, title = sources.verdicts, "Misinterpreted blocks, by suggested rock"
            return coded(
                Categories(verdicts.names, np.where(verdicts.conditions == MISINTERPRETED, verdicts.suggested, -1))
            )
        if run and kind in ("zones", "units"):
            zoning = Zoning(getattr(sources, kind), run.variables)
            code, store = zoning.names.index(subject), run.store
            (shares,) = store.gather(
                lambda box: [np.mean(zoning.codes(store.read_all(box)) == code, axis=0)], "Mapping", work
            )
            return made(f"Probability of {subject}", shares, None)
        own = getattr(sources.resources, kind)
        return coded(own, _GRADED if kind == "classes" else [*(theme.SERIES * 3)[: len(own.names) - 1], theme.NO_ROCK])

    def key(self, rock_colours: RockColours) -> dict[str, str]:
        """Each category's colour. Empty for a map of numbers."""
        return dict(zip(self.names, self.colours or map(rock_colours.of, self.names), strict=True))

    def pixels(self, values: Floats, rock_colours: RockColours) -> theme.Pixels:
        if not self.names:
            return shades(values, self.limits)
        table = np.array([*map(theme.pixel, self.key(rock_colours).values()), np.zeros(4, np.uint8)])
        return table[np.nan_to_num(values, nan=-1).astype(int)]


def _floats(codes: Integers) -> Floats:
    return np.where(codes < 0, np.float32("nan"), codes.astype(np.float32))


def _grades(run: Run, product: Product, work: Work) -> tuple[str, Floats, Floats | None, tuple[float, float]]:
    values, number = run.products([product], work)[product], run.number_of(product.variable)
    assays, title = run.prepared.samples.values[:, number], product.title(run.prepared.units[number])
    match product.statistic:
        case "above":
            return title, values, (assays > product.parameter) + 0 * assays, (0, 1)  # NaN stays NaN
        case "sd":
            return title, values, None, colour_limits(values)
        case "realisation":
            return title, values, assays, colour_limits(assays)  # one scale for all of them
    return title, values, assays, colour_limits(values)
