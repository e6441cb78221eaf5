"""The standard case: 200 holes of 20 samples, 4 variables, 50 x 50 x 40 blocks, 20 realisations."""

import numpy as np

from geocore.simulation.turning_bands import TurningBands
from geocore.variography.model import Coregionalisation
from geocore.variography.structures import Structure

SIZE, COUNT = (10, 10, 5), (50, 50, 40)
NUGGET, SPHERICALS = 0.1, ((0.5, 54), (0.4, 216))
NEIGHBOURS, RADIUS, LINES, REALISATIONS = 32, 200, 1000, 20


def model(variables):
    pattern = 0.9 * np.eye(variables) + 0.1
    sphericals = (Structure("spherical", sill * pattern, (reach,) * 3) for sill, reach in SPHERICALS)
    return Coregionalisation((Structure("nugget", NUGGET * pattern), *sphericals))


def samples(variables=4, holes=200, width=500):
    """Places, skewed values with a curved relation, and hole numbers."""
    collars = np.random.default_rng(0).uniform(0, width, (holes, 2))
    places = np.array([(x, y, z) for x, y in collars for z in range(5, 200, 10)])
    factors = TurningBands.draw(model(variables), 1, 2000, 99).at_points(places)[:, 0].astype(float)
    values = np.exp(0.6 * factors + 0.2 * np.roll(factors, 1, axis=1) ** 2 * (np.arange(variables) % 2))
    return places, values, np.repeat(np.arange(holes), 20)


def recipe(file, variables=4, count=COUNT, realisations=REALISATIONS, nodes=(1, 1, 1)):
    structures = [
        {"type": each.shape, "sills": each.sills.tolist()} | ({} if each.shape == "nugget" else {"ranges": each.ranges})
        for each in model(variables).structures
    ]
    return {
        "samples": {"file": file, "variables": [f"V{number}" for number in range(variables)]},
        "variogram": {"structures": structures},
        "targets": {"origin": (0, 0, 0), "size": SIZE, "count": count, "discretisation": nodes},
        "simulation": {
            "realisations": realisations,
            "lines": LINES,
            "neighbours": NEIGHBOURS,
            "radius": RADIUS,
            "kriging": "ordinary",
        },
    }
