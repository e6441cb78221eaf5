"""A synthetic gold-silver deposit. Silver was assayed in a quarter of the samples, mostly where gold is high."""

import numpy as np

from geocore.examples.fields import gaussian_fields, point_table, vertical_holes
from geocore.io.delimited import Columns


def tables() -> dict[str, Columns]:
    """Return the table of samples, by its file name. Grades are lognormal, in g/t."""
    random = np.random.default_rng(7)
    pattern = np.mgrid[0:250:25, 0:250:25].reshape(2, -1).T
    plan = pattern + random.normal(0, 2, pattern.shape) + [385_000, 6_590_000]
    holes, places = vertical_holes(plan, top=400, length=2.5, count=24)
    shared, silver_only = gaussian_fields(places, 2, (90, 45, 30), seed=7, nugget=0.2, angles=(20, -15, 0))
    gold = 1.1 * np.exp(0.95 * shared)
    silver = 14 * np.exp(0.8 * shared + 0.55 * silver_only)
    interest = shared + random.normal(size=len(shared))  # how promising a sample looked
    silver[interest < np.quantile(interest, 0.75)] = np.nan
    assays = {"Au_gpt": np.round(gold, 2), "Ag_gpt": np.round(silver, 1)}
    return {"synthetic_samples.csv": point_table(holes, places, assays)}
