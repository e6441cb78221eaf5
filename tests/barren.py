"""Drilled deposits in which several metals are barren together, with their true grades at places between holes."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from geocore.examples.fields import gaussian_fields

METALS = ("Cu", "Ag", "Zn", "Pb", "Mo")
RANGES = (70, 70, 20)
NUGGET = 0.1


def barren_deposit(metals=2, share=0.5, floor=0.0, density=False, apart=False, side=8, seed=0):
    """Tables of samples in holes 20 m apart, and of the truth in as many holes between them.

    The first metal fades towards barren ground, unless a field `apart` from every grade decides what is barren.
    """
    plan = 20.0 * np.argwhere(np.ones((side, side))) + np.random.default_rng(seed).uniform(-3, 3, (side**2, 2))
    plan = np.vstack([plan, plan + 8])
    places = np.column_stack([np.repeat(plan, 15, axis=0), np.tile(np.arange(1.0, 45, 3), len(plan))]).round(2)
    zone, heavy, *fields = gaussian_fields(places, metals + 2, RANGES, seed, nugget=NUGGET)
    barren = zone < np.quantile(zone, share)
    lead = fields[0] if apart else 1.5 * (zone - ndtri(share) - 0.7)
    table = pd.DataFrame(places, columns=list("xyz")).assign(hole=[f"H{row // 15:03}" for row in range(len(places))])
    for number, name in enumerate(METALS[:metals]):
        score = 0.4 * lead + 0.9 * fields[number] if number else lead
        table[name] = (np.where(barren, floor, floor + 0.05 + np.exp(0.6 * score)) * (1 + 4 * number)).round(3)
    if density:
        table["density"] = (2.7 + 0.05 * heavy + np.where(barren, 0, 0.2 + 0.1 * table.Cu)).round(3)
    return table[: len(table) // 2].copy(), table[len(table) // 2 :].copy()
