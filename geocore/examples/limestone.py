"""A synthetic limestone, with beds of marl and chert and a patchy iron stain."""

import numpy as np
from scipy.special import expit

from geocore.arrays import Floats
from geocore.examples.fields import gaussian_fields, point_table, vertical_holes
from geocore.io.delimited import Columns


def oxides(places: Floats, seed: int = 5) -> dict[str, Floats]:
    purity, clay, stain, rest = gaussian_fields(places, 4, (420, 280, 26), seed, 0.08, (120, -1, 0))
    carbonate = expit(1.5 + 0.95 * purity + 0.1 * rest)
    iron = 4.6 * expit(0.9 * stain - 0.3 * purity)
    left = (1 - carbonate) * (100 - iron)
    alumina = left * 0.3 * expit(0.8 * clay + 0.3 * purity)
    return {"CaO": 0.56 * carbonate * (100 - iron), "SiO2": 0.92 * (left - alumina), "Al2O3": alumina, "Fe2O3": iron}


def tables() -> dict[str, Columns]:
    wide, infill = np.mgrid[0:901:100, 0:601:100].reshape(2, -1).T, np.mgrid[250:551:50, 150:451:100].reshape(2, -1).T
    plan = np.vstack([wide, infill]) + np.random.default_rng(5).normal(0, 3, (98, 2)) + [520_000, 5_480_000]
    holes, places = vertical_holes(plan, 340, 2, 24)
    assays = {f"{name}_pct": np.round(own, 2) for name, own in oxides(places).items()}
    return {"synthetic_samples.csv": point_table(holes, places, assays)}
