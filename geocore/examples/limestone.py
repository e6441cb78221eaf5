"""A synthetic limestone, with beds of marl and chert and a patchy iron stain."""

import numpy as np
from scipy.special import expit

from geocore.arrays import Floats
from geocore.examples.fields import gaussian_fields, point_table, vertical_holes
from geocore.io.delimited import Columns

_LIME_IN_CALCITE = 0.56  # CaO over CaCO3, by mass


def oxides(places: Floats, seed: int = 5) -> dict[str, Floats]:
    """Return the true grade of each oxide at (places, 3) coordinates, in per cent."""
    purity, clay, stain, scatter = gaussian_fields(places, 4, (420, 280, 26), seed, nugget=0.08, angles=(120, -1, 0))
    carbonate = expit(1.5 + 0.95 * purity + 0.1 * scatter)  # as a share of all but the iron
    iron = 4.6 * expit(0.9 * stain - 0.3 * purity)
    silicates = (1 - carbonate) * (100 - iron)
    alumina = silicates * 0.3 * expit(0.8 * clay + 0.3 * purity)
    lime = _LIME_IN_CALCITE * carbonate * (100 - iron)
    silica = 0.92 * (silicates - alumina)
    return {"CaO": lime, "SiO2": silica, "Al2O3": alumina, "Fe2O3": iron}


def tables() -> dict[str, Columns]:
    """Return the table of samples, by its file name. Holes are 100 m apart, with infill in the middle."""
    random = np.random.default_rng(5)
    wide = np.mgrid[0:901:100, 0:601:100].reshape(2, -1).T
    infill = np.mgrid[250:551:50, 150:451:100].reshape(2, -1).T
    pattern = np.vstack([wide, infill])
    plan = pattern + random.normal(0, 3, pattern.shape) + [520_000, 5_480_000]
    holes, places = vertical_holes(plan, top=340, length=2, count=24)
    assays = {f"{name}_pct": np.round(grades, 2) for name, grades in oxides(places).items()}
    return {"synthetic_samples.csv": point_table(holes, places, assays)}
