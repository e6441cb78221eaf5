"""Tonnes, grade and metal: found in each realisation, and only then summarised."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.compiled import kernel
from geocore.reporting.classes import CLASSES
from geocore.reporting.tonnage import METAL
from geocore.storable import storable

_SUMMARIES = {"mean": None, "P10": 0.1, "P50": 0.5, "P90": 0.9}


@storable("Breakdown", "heading names sums")
@dataclass(frozen=True)
class Breakdown:
    heading: str
    names: tuple[str, ...]
    sums: Floats  # (realisations, classes, groups, tonnes and then tonnes times each grade)


def accumulate(values: Floats, tonnes: Floats, classes: Integers, groups: Integers, count: int) -> Floats:
    """`Breakdown.sums` of some targets. Groups are by target or by realisation too; -1 counts nowhere."""
    sums = np.zeros((len(tonnes), len(CLASSES), count, len(values) + 1))
    _accumulate(
        values, np.ascontiguousarray(tonnes), classes, np.broadcast_to(groups, tonnes.shape).astype(np.int16), sums
    )
    return sums


def statement(breakdown: Breakdown, variables: Sequence[str], units: Sequence[str]) -> dict[str, Any]:
    """By class and group, with totals. Means add up, and percentiles do not."""
    sums, rows = breakdown.sums, []
    spans = {name: [at] for at, name in enumerate(CLASSES)} | {"Measured and Indicated": [0, 1], "Total": [0, 1, 2, 3]}
    for name in (*CLASSES[:2], "Measured and Indicated", *CLASSES[2:], "Total"):
        own = sums[:, spans[name]].sum(axis=1)
        rows += [
            (name, group, own[:, at])
            for at, group in enumerate(breakdown.names)
            if breakdown.heading and own[:, at, 0].any()
        ]
        rows.append((name, "All", own.sum(axis=1)))
    labels = {"Class": [row[0] for row in rows]} | (
        {breakdown.heading: [row[1] for row in rows]} if breakdown.heading else {}
    )
    return labels | _summarised(np.stack([row[2] for row in rows], axis=1), variables, units)


def grade_tonnage(
    cutoffs: Floats, sums: Floats, classes: Sequence[int], variables: Sequence[str], units: Sequence[str]
) -> dict[str, Any]:
    """From the sums between each cut-off and the next."""
    above = np.cumsum(sums[:, list(classes)].sum(axis=1)[:, ::-1], axis=1)[:, ::-1]
    return {"Cut-off": cutoffs} | _summarised(above, variables, units)


def grade_heading(name: str, unit: str) -> str:
    return f"{name} ({unit or 'grade'})"


def metal_heading(name: str, unit: str) -> str:
    return f"{name} metal ({METAL[unit][1]})"


def _summarised(sums: Floats, variables: Sequence[str], units: Sequence[str]) -> dict[str, Any]:
    """From (realisations, rows, tonnes and products). The mean grade is the mean metal over the mean tonnes."""
    tonnes = sums[..., 0]
    quantities = {"Tonnes": (tonnes, tonnes.mean(axis=0))}
    for name, unit, products in zip(variables, units, np.moveaxis(sums[..., 1:], -1, 0), strict=True):
        mean = products.sum(axis=0) / np.where(tonnes.any(axis=0), tonnes.sum(axis=0), np.nan)
        quantities[grade_heading(name, unit)] = products / np.where(tonnes > 0, tonnes, np.nan), mean
        if unit in METAL:
            factor = METAL[unit][0]
            quantities[metal_heading(name, unit)] = factor * products, factor * products.mean(axis=0)
    columns = {}
    for quantity, (each, mean) in quantities.items():
        known = np.where(np.isnan(each).all(axis=0), 0, each)
        for summary, probability in _SUMMARIES.items():
            columns[f"{quantity}, {summary}"] = (
                mean if probability is None else np.nanquantile(known, probability, axis=0) + 0 * mean
            )
    return columns


@kernel
def _accumulate(values: Floats, tonnes: Floats, classes: Integers, groups: Integers, sums: Floats) -> None:
    for realisation in range(tonnes.shape[0]):
        for target in range(tonnes.shape[1]):
            group = groups[realisation, target]
            if group >= 0:
                mass, code = tonnes[realisation, target], classes[target]
                sums[realisation, code, group, 0] += mass
                for variable in range(len(values)):
                    sums[realisation, code, group, variable + 1] += mass * values[variable, realisation, target]
