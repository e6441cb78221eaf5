"""A synthetic nickel laterite: ferricrete, limonite, saprolite and bedrock under a rolling surface."""

import numpy as np
from scipy.special import expit

from geocore.arrays import Floats
from geocore.examples.fields import gaussian_fields
from geocore.io.delimited import Columns

_LAYERS = np.array(["Ferricrete", "Limonite", "Saprolite", "Bedrock"])
_ELEMENTS = {"Ni_pct": 2, "Co_pct": 3, "Mg_pct": 2, "Al_pct": 2, "Fe_pct": 1}  # with their decimals
_OXIDE_FACTORS = np.array([1.27, 1.27, 1.66, 1.89, 1.43])  # the mass of each element's oxide over its own
_MOST_OXIDES = 85  # per cent, which leaves room for silica
_THICKNESSES = np.array([3, 11, 13])  # the median of each layer above the bedrock, in metres
# (layers, elements), in per cent.
_MEDIANS = np.array(
    [[0.25, 0.015, 0.6, 7.0, 38], [0.95, 0.085, 1.5, 3.6, 40], [1.3, 0.035, 12, 1.1, 14], [0.3, 0.012, 21, 0.5, 6.5]]
)
# Each element's logarithm on five fields: weathering, enrichment, manganese, clay and its own.
_LOADINGS = np.array(
    [
        [0.08, 0.33, 0.08, 0, 0],
        [0.2, 0.2, 0.45, 0, 0],
        [-0.3, 0, 0, -0.05, 0.12],
        [0.15, -0.1, 0, 0.35, 0],
        [0.17, 0, 0, -0.04, -0.04],
    ]
)


def tables() -> dict[str, Columns]:
    """Return the collar, assay and geology tables of vertical holes sampled every metre, by their file names."""
    plan = _collar_plan()
    flat = np.column_stack([plan, np.zeros(len(plan))])
    (relief,) = gaussian_fields(flat, 1, (600, 400, 1), seed=1, shape="gaussian")
    surface = np.round(420 + 3 * relief, 2)
    thickness_fields = gaussian_fields(flat, 3, (260, 140, 1), seed=2, angles=(30, 0, 0))
    thicknesses = np.exp(0.3 * thickness_fields).T * _THICKNESSES
    bases = np.cumsum(thicknesses, axis=1)
    depths = np.ceil(bases[:, -1] + 4).astype(int)  # holes end in the bedrock

    hole = np.repeat(np.arange(len(plan)), depths)
    top = np.concatenate([np.arange(depth, dtype=float) for depth in depths])
    places = np.column_stack([plan[hole], surface[hole] - top - 0.5])
    # Grades pass gradually from one layer to the next; the log does not.
    passed = expit((top[:, None] + 0.5 - bases[hole]) / 0.7)
    layer = (passed > 0.5).sum(axis=1)
    # The first and last sample of each logged interval.
    starts = np.flatnonzero((np.diff(layer, prepend=-1) != 0) | (top == 0))
    ends = np.append(starts[1:], len(top)) - 1

    names = np.array([f"SYN{number:03}" for number in range(1, len(plan) + 1)])
    assays = {
        element: np.round(grades, decimals)
        for (element, decimals), grades in zip(_ELEMENTS.items(), _grades(places, passed).T, strict=True)
    }
    return {
        "synthetic_collar.csv": {
            "Hole": names,
            "Easting": plan[:, 0],
            "Northing": plan[:, 1],
            "RL": surface,
            "Depth": depths,
        },
        "synthetic_assay.csv": {"Hole": names[hole], "From": top, "To": top + 1, **assays},
        "synthetic_geology.csv": {
            "Hole": names[hole[starts]],
            "From": top[starts],
            "To": top[ends] + 1,
            "Lithology": _LAYERS[layer[starts]],
        },
    }


def _collar_plan() -> Floats:
    """Return the (holes, 2) eastings and northings of a 40 m pattern with infill in the middle."""
    random = np.random.default_rng(1)
    wide = np.mgrid[0:480:40, 0:400:40].reshape(2, -1).T
    infill = np.mgrid[140:300:20, 140:340:40].reshape(2, -1).T
    pattern = np.vstack([wide, infill])
    return np.round(pattern + random.normal(0, 1.5, pattern.shape) + [412_000, 6_650_000], 2)


def _grades(places: Floats, passed: Floats) -> Floats:
    """Return the (samples, elements) grades, in per cent.

    `passed` is (samples, contacts): it runs from 0 well above the base of a layer to 1 well below it.
    """
    log_medians = np.log(_MEDIANS[0]) + passed @ np.diff(np.log(_MEDIANS), axis=0)
    fields = gaussian_fields(places, 5, (130, 80, 10), seed=3, nugget=0.15, angles=(30, 0, 0))
    grades = np.exp(log_medians + (_LOADINGS @ fields).T)
    oxides = grades @ _OXIDE_FACTORS
    grades /= np.maximum(oxides / _MOST_OXIDES, 1)[:, None]
    return grades
