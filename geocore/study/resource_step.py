"""From realisations to classes, zones and statements."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.data.layout import Layout
from geocore.data.spacing import round_length
from geocore.data.targets import Blocks, Box
from geocore.errors import counted, listing
from geocore.findings import Finding, note
from geocore.geology.interpretation import RockCounts
from geocore.io.block_table import Categories
from geocore.reporting.classes import CLASSES, DISCLAIMER
from geocore.reporting.resource_settings import ResourceSettings
from geocore.reporting.statements import Breakdown, accumulate, grade_tonnage, statement
from geocore.reporting.tonnage import Tonnage
from geocore.reporting.zones import Zoning
from geocore.storable import storable
from geocore.study.classifying import classify
from geocore.study.run import Run
from geocore.work import Work

_CUTOFFS = 60  # at most, on a grade-tonnage curve


@storable("Resources", "variable variables units classes zone unit breakdowns cutoffs between_cutoffs basis findings")
@dataclass(frozen=True)
class Resources:
    variable: str
    variables: tuple[str, ...]
    units: tuple[str, ...]
    classes: Categories
    zone: Categories | None  # the most likely
    unit: Categories | None
    breakdowns: tuple[Breakdown, ...]  # the first is by class alone; there are none for points
    cutoffs: Floats
    between_cutoffs: Floats  # `Breakdown.sums`
    basis: str  # of the statements, in words
    findings: tuple[Finding, ...]

    def statement(self, heading: str = "") -> dict[str, Any]:
        return statement(next(own for own in self.breakdowns if own.heading == heading), self.variables, self.units)

    def grade_tonnage(self, classes: Sequence[int] = (0, 1, 2, 3)) -> dict[str, Any]:
        return grade_tonnage(self.cutoffs, self.between_cutoffs, classes, self.variables, self.units)


def block_rocks(layout: Layout, rocks: RockCounts | None) -> Categories | None:
    """As interpreted; or else the most likely."""
    if layout.rocks is not None:
        return Categories.of(layout.rocks)
    return Categories(rocks.names, rocks.likeliest) if rocks else None


def assess_resources(settings: ResourceSettings, run: Run, simulated_rocks: RockCounts | None, work: Work) -> Resources:
    variable, targets, store = settings.variable or run.variables[0], run.layout.targets, run.store
    number, rocks = run.number_of(variable), block_rocks(run.layout, simulated_rocks)
    tonnage = Tonnage(settings, run.prepared, run.layout, rocks) if isinstance(targets, Blocks) else None
    zonings = {
        heading: Zoning(own, run.variables)
        for heading, own in (("Zone", settings.zones), ("Mining unit", settings.units))
        if own
    }
    classes, unsmoothed = classify(settings, run, number, tonnage, work)
    cutoffs = _cutoffs(run.prepared.samples.values[:, number])
    names = (
        {"": ("",)}
        | {heading: own.names for heading, own in zonings.items()}
        | ({"Rock type": (*rocks.names, "None")} if rocks else {})
    )

    def assess(box: Box) -> tuple[list[Integers], list[Floats], float]:
        values, own = store.read_all(box), store.numbers(box)
        groups = {heading: zoning.codes(values) for heading, zoning in zonings.items()}
        likeliest = [
            np.argmax([np.sum(groups[heading] == code, axis=0) for code in range(len(names[heading]))], axis=0)
            for heading in groups
        ]
        if not tonnage:
            return likeliest, [], 0
        groups |= {"": np.zeros(1, int), "Rock type": rocks.codes[own] % (len(rocks.names) + 1) if rocks else None}
        tonnes = tonnage.tonnes(own, values)
        counted_in = settings.cutoff is None or values[number] >= np.float32(settings.cutoff)
        sums = [
            accumulate(values, tonnes, classes[own], np.where(counted_in, groups[heading], -1), len(each))
            for heading, each in names.items()
        ]
        bins = np.searchsorted(cutoffs.astype(np.float32), values[number], side="right") - 1
        moved = float(tonnes.mean(axis=0) @ (classes[own] != unsmoothed[own]))
        return likeliest, [*sums, accumulate(values, tonnes, classes[own], bins, len(cutoffs))], moved

    zones, totals, moved = np.zeros((len(zonings), len(targets)), np.int8), list[Floats](), 0.0
    for own, (likeliest, sums, more) in store.map(assess, "Adding up the resources", work):
        zones[:, own] = np.reshape(likeliest, (-1, len(own)))
        totals, moved = [old + new for old, new in zip(totals, sums, strict=True)] if totals else sums, moved + more
    likely = {
        heading: Categories(zoning.names, own) for (heading, zoning), own in zip(zonings.items(), zones, strict=True)
    }
    findings = [*(tonnage.findings if tonnage else ()), *_findings(settings, run, zonings.values(), moved)]
    above = (
        "with no cut-off"
        if settings.cutoff is None
        else f"at or above {settings.cutoff:g} {run.prepared.units[number]} {variable}"
    )
    return Resources(
        variable,
        run.variables,
        run.prepared.units,
        Categories(CLASSES, classes),
        likely.get("Zone"),
        likely.get("Mining unit"),
        tuple(Breakdown(heading, each, sums) for (heading, each), sums in zip(names.items(), totals, strict=False)),
        cutoffs,
        totals[-1] if totals else np.empty(0),
        f"From {counted(store.count, 'realisation')}, {above}. P10 is the low case. "
        f"Means add up, and percentiles do not. {DISCLAIMER}",
        tuple(findings),
    )


def _cutoffs(assays: Floats) -> Floats:
    lowest, highest = min(np.nanmin(assays), 0), np.nanquantile(assays, 0.995)
    step = round_length(max(highest - lowest, 1e-9) / _CUTOFFS * 1.3)
    return np.round(step * np.arange(np.floor(lowest / step), np.ceil(highest / step) + 1), 12)


def _findings(settings: ResourceSettings, run: Run, zonings: Iterable[Zoning], moved: float) -> Iterator[Finding]:
    prepared, targets = run.prepared, run.layout.targets
    if not isinstance(targets, Blocks):
        yield note("The targets are points, which have classes but no tonnes.")
    else:
        if max(targets.discretisation) == 1:
            yield Finding(
                "With one node a block, each block has the spread of a sample. That understates the classes and "
                "overstates the grade above a cut-off. Simulate with more nodes a block (targets.discretisation)."
            )
        if prepared.spacing.planar:
            yield note(
                f"The data is two-dimensional, and tonnes are for blocks {targets.grid.size[2]:g} "
                f"{prepared.length_unit} thick."
            )
        if unknown := [name for name, unit in zip(run.variables, prepared.units, strict=True) if not unit]:
            yield note(f"Without a unit there is no metal for {listing(unknown)}. Choose units in the Data step.")
        if settings.smoothing:
            yield note(f"Smoothing moved {moved:,.0f} t to another class.")
    if prepared.samples.hole_numbers is None and not prepared.spacing.planar:
        yield note("The samples have no hole names, so holes were told apart by their places for the classes.")
    if run.store.count < 20:
        yield Finding(
            f"{counted(run.store.count, 'realisation')} cannot show a {settings.confidence:.0%} interval, so "
            f"the classes are too high. Use 20 or more."
        )
    for zoning in zonings:
        yield from map(Finding, [*zoning.overlaps(), *zoning.gaps(prepared.samples.values)])
