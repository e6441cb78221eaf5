"""A synthetic banded iron deposit, with noisy logs and an interpreted model that has planted errors."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from geocore.arrays import Floats, Integers, Texts
from geocore.data.grid import Grid
from geocore.examples.fields import gaussian_fields, point_table, vertical_holes
from geocore.io.delimited import Columns

ROCKS = np.array(
    ["Friable hematite", "Compact hematite", "Aluminous itabirite", "Compact itabirite", "Friable itabirite"]
)
GRID = Grid((640_000, 7_760_000, 900), (10, 10, 10), (60, 40, 16))
_MISLOGGED = 0.06
_PLANTED = 16


@dataclass(frozen=True)
class IronDeposit:
    samples: Columns
    centres: Floats
    truth: Texts  # the rock type of each block
    interpreted: Texts


def deposit(seed: int = 1) -> IronDeposit:
    random = np.random.default_rng(seed)
    plan = np.mgrid[15:600:44, 15:400:41].reshape(2, -1).T + random.normal(0, 4, (140, 2)) + GRID.origin[:2]
    holes, places = vertical_holes(plan, 1060, 8, 20)
    grades, logged = geology(places, seed, random)
    logged = np.where(random.random(len(logged)) < _MISLOGGED, random.permutation(logged), logged)
    centres = GRID.centres(np.argwhere(np.ones(GRID.count[::-1]))[:, ::-1])
    truth = geology(centres, seed, random)[1]
    interpreted = truth.copy()
    for centre in random.choice(centres, _PLANTED):
        inside = np.linalg.norm((centres - centre) / random.uniform([35, 30, 15], [65, 50, 30]), axis=1) < 1
        interpreted[inside] = (np.bincount(truth[inside]).argmax() + random.integers(1, len(ROCKS))) % len(ROCKS)
    return IronDeposit(
        point_table(holes, places, {**grades, "Lithology": ROCKS[logged]}), centres, ROCKS[truth], ROCKS[interpreted]
    )


def tables() -> dict[str, Columns]:
    made = deposit()
    model = dict(zip("XYZ", made.centres.T, strict=True))
    density = np.array([3.9, 4.6, 2.8, 3.5, 3.0])[np.argmax(made.interpreted[:, None] == ROCKS, axis=1)]
    return {
        "synthetic_samples.csv": made.samples,
        "synthetic_model.csv": {**model, "Rock": made.interpreted, "Density": density, "Truth": made.truth},
    }


def geology(places: Floats, seed: int, random: np.random.Generator) -> tuple[Columns, Integers]:
    """Rock types follow smooth fields. Grades follow the same fields with a nugget, and so overlap."""
    smooth = gaussian_fields(places, 3, (260, 170, 80), seed, angles=(80, 0, 15), shape="cubic")
    rough = gaussian_fields(places, 6, (90, 60, 30), seed + 1000, 0.45, (80, 0, 15))
    leaching, hardness, clay = smooth + 0.3 * rough[:3]
    rocks = np.select(
        [(smooth[0] > 0.75) & (smooth[1] < 0), smooth[0] > 0.75, smooth[2] > 1.0, smooth[1] > 0], [0, 1, 2, 3], 4
    )
    minors = {
        "P": 0.03 * np.exp(0.4 * clay + 0.4 * rough[3]),
        "Al2O3": 0.9 * np.exp(0.75 * clay - 0.15 * hardness),
        "Mn": 0.04 * np.exp(0.4 * clay + 0.9 * rough[4]),
        "LOI": 1.1 * np.exp(0.5 * clay - 0.2 * hardness + 0.3 * rough[5]),
    }
    left = 100 - 2.2913 * minors["P"] - minors["Al2O3"] - 1.2912 * minors["Mn"] - minors["LOI"]
    silica = left * 0.55 * expit(1.2 - 2.6 * leaching + 0.1 * random.normal(size=len(places)))
    assays = {"Fe": (left - silica) / 1.4297, "SiO2": silica, **minors}
    lump = 100 * expit(1.3 * hardness - 0.2)  # the share coarser than 6.3 mm
    return {f"{name}_pct": np.round(own, 3) for name, own in (assays | {"Lump": lump}).items()}, rocks
