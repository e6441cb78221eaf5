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
_DENSITIES = np.array([3.9, 4.6, 2.8, 3.5, 3.0])  # of each rock type, in t/m³
_OXIDE_FACTORS = {"Fe": 1.4297, "P": 2.2913, "Mn": 1.2912}  # the mass of Fe2O3, P2O5 and MnO over the element's
_MISLOGGED = 0.06  # the share of samples that are given the log of a random sample
_PLANTED = 16  # ellipsoids of a wrong rock type in the interpreted model


@dataclass(frozen=True)
class IronDeposit:
    """The deposit has samples, and blocks whose rock types are known both truly and as interpreted."""

    samples: Columns
    centres: Floats  # (blocks, 3), x fastest
    truth: Texts  # the rock type of each block
    interpreted: Texts


def deposit(seed: int = 1) -> IronDeposit:
    """Return the deposit that a seed gives, drilled with 140 vertical holes."""
    random = np.random.default_rng(seed)
    pattern = np.mgrid[15:600:44, 15:400:41].reshape(2, -1).T
    plan = pattern + random.normal(0, 4, pattern.shape) + GRID.origin[:2]
    holes, places = vertical_holes(plan, top=1060, length=8, count=20)
    grades, sample_rocks = geology(places, seed, random)
    mislogged = random.random(len(sample_rocks)) < _MISLOGGED
    logged = np.where(mislogged, random.permutation(sample_rocks), sample_rocks)
    samples = point_table(holes, places, {**grades, "Lithology": ROCKS[logged]})

    block_indices = np.argwhere(np.ones(GRID.count[::-1]))[:, ::-1]
    centres = GRID.centres(block_indices)
    _, truth = geology(centres, seed, random)
    interpreted = truth.copy()
    for centre in random.choice(centres, _PLANTED):
        radii = random.uniform([35, 30, 15], [65, 50, 30])
        inside = np.linalg.norm((centres - centre) / radii, axis=1) < 1
        commonest = np.bincount(truth[inside]).argmax()
        interpreted[inside] = (commonest + random.integers(1, len(ROCKS))) % len(ROCKS)  # any rock type but that
    return IronDeposit(samples, centres, ROCKS[truth], ROCKS[interpreted])


def tables() -> dict[str, Columns]:
    """Return the samples and the interpreted block model, by their file names."""
    iron = deposit()
    coordinates = dict(zip("XYZ", iron.centres.T, strict=True))
    rock_codes = np.argmax(iron.interpreted[:, None] == ROCKS, axis=1)
    model = {**coordinates, "Rock": iron.interpreted, "Density": _DENSITIES[rock_codes], "Truth": iron.truth}
    return {"synthetic_samples.csv": iron.samples, "synthetic_model.csv": model}


def geology(places: Floats, seed: int, random: np.random.Generator) -> tuple[Columns, Integers]:
    """Return the grades at (places, 3) coordinates, in per cent, and the rock types as indices into `ROCKS`.

    Rock types follow smooth fields. Grades follow the same fields with a nugget, and so overlap.
    The oxides and the loss on ignition add up to 100.
    """
    angles = (80, 0, 15)
    smooth = gaussian_fields(places, 3, (260, 170, 80), seed, angles=angles, shape="cubic")
    rough = gaussian_fields(places, 6, (90, 60, 30), seed + 1000, nugget=0.45, angles=angles)

    hematite = smooth[0] > 0.75
    friable = smooth[1] < 0
    compact = smooth[1] > 0
    aluminous = smooth[2] > 1.0
    rocks = np.select([hematite & friable, hematite, aluminous, compact], [0, 1, 2, 3], default=4)

    leaching, hardness, clay = smooth + 0.3 * rough[:3]
    minors = {
        "P": 0.03 * np.exp(0.4 * clay + 0.4 * rough[3]),
        "Al2O3": 0.9 * np.exp(0.75 * clay - 0.15 * hardness),
        "Mn": 0.04 * np.exp(0.4 * clay + 0.9 * rough[4]),
        "LOI": 1.1 * np.exp(0.5 * clay - 0.2 * hardness + 0.3 * rough[5]),
    }
    phosphate = _OXIDE_FACTORS["P"] * minors["P"]
    manganese_oxide = _OXIDE_FACTORS["Mn"] * minors["Mn"]
    majors = 100 - phosphate - minors["Al2O3"] - manganese_oxide - minors["LOI"]  # iron oxide and silica
    silica = majors * 0.55 * expit(1.2 - 2.6 * leaching + 0.1 * random.normal(size=len(places)))
    iron = (majors - silica) / _OXIDE_FACTORS["Fe"]
    lump = 100 * expit(1.3 * hardness - 0.2)  # the share coarser than 6.3 mm
    assays = {"Fe": iron, "SiO2": silica, **minors, "Lump": lump}
    return {f"{name}_pct": np.round(grades, 3) for name, grades in assays.items()}, rocks
