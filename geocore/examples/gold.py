"""A synthetic gold-silver deposit. Silver was assayed in a quarter of the samples, mostly where gold is high."""

import numpy as np

from geocore.examples.fields import gaussian_fields, point_table, vertical_holes
from geocore.io.delimited import Columns


def tables() -> dict[str, Columns]:
    random = np.random.default_rng(7)
    plan = np.mgrid[0:250:25, 0:250:25].reshape(2, -1).T + random.normal(0, 2, (100, 2)) + [385_000, 6_590_000]
    holes, places = vertical_holes(plan, 400, 2.5, 24)
    first, second = gaussian_fields(places, 2, (90, 45, 30), 7, 0.2, (20, -15, 0))
    gold, silver = 1.1 * np.exp(0.95 * first), 14 * np.exp(0.8 * first + 0.55 * second)
    interest = first + random.normal(size=len(first))
    silver[interest < np.quantile(interest, 0.75)] = np.nan
    return {
        "synthetic_samples.csv": point_table(
            holes, places, {"Au_gpt": np.round(gold, 2), "Ag_gpt": np.round(silver, 1)}
        )
    }
