"""A synthetic nickel laterite: ferricrete, limonite, saprolite and bedrock under a rolling surface."""

import numpy as np
from scipy.special import expit

from geocore.examples.fields import gaussian_fields
from geocore.io.delimited import Columns

_LAYERS = np.array(["Ferricrete", "Limonite", "Saprolite", "Bedrock"])
_ELEMENTS = {"Ni_pct": 2, "Co_pct": 3, "Mg_pct": 2, "Al_pct": 2, "Fe_pct": 1}  # with their decimals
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
    random = np.random.default_rng(1)
    wide = np.mgrid[0:480:40, 0:400:40].reshape(2, -1).T
    infill = np.mgrid[140:300:20, 140:340:40].reshape(2, -1).T
    plan = np.round(np.vstack([wide, infill]) + random.normal(0, 1.5, (160, 2)) + [412_000, 6_650_000], 2)
    flat = np.column_stack([plan, np.zeros(len(plan))])
    (relief,) = gaussian_fields(flat, 1, (600, 400, 1), 1, shape="gaussian")
    surface = np.round(420 + 3 * relief, 2)
    thicknesses = np.exp(0.3 * gaussian_fields(flat, 3, (260, 140, 1), 2, angles=(30, 0, 0))).T * [3, 11, 13]
    bases = np.cumsum(thicknesses, axis=1)
    depths = np.ceil(bases[:, -1] + 4).astype(int)

    hole = np.repeat(np.arange(len(plan)), depths)
    top = np.concatenate([np.arange(depth, dtype=float) for depth in depths])
    places = np.column_stack([plan[hole], surface[hole] - top - 0.5])
    # Grades pass gradually from one layer to the next; the log does not.
    passed = expit((top[:, None] + 0.5 - bases[hole]) / 0.7)
    logs = np.log(_MEDIANS[0]) + passed @ np.diff(np.log(_MEDIANS), axis=0)
    grades = np.exp(logs + (_LOADINGS @ gaussian_fields(places, 5, (130, 80, 10), 3, 0.15, (30, 0, 0))).T)
    grades /= np.maximum(grades @ [1.27, 1.27, 1.66, 1.89, 1.43] / 85, 1)[:, None]  # oxides leave room for silica
    layer = (passed > 0.5).sum(axis=1)
    starts = np.flatnonzero((np.diff(layer, prepend=-1) != 0) | (top == 0))

    names = np.array([f"SYN{number:03}" for number in range(1, len(plan) + 1)])
    assays = {name: np.round(own, places) for (name, places), own in zip(_ELEMENTS.items(), grades.T, strict=True)}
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
            "To": top[np.append(starts[1:], 0) - 1] + 1,
            "Lithology": _LAYERS[layer[starts]],
        },
    }
