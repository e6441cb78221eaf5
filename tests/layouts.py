"""Made-up drilling, and its targets without a project or a simulation."""

import numpy as np
import pandas as pd

from geocore.data.layout import lay_out
from geocore.io.files import Files
from geocore.study.recipe import Recipe
from geocore.study.steps.samples import samples_of


def laid_out(samples, **targets):
    recipe = Recipe.of({"samples": samples, "targets": targets})
    files = Files()
    return lay_out(recipe.targets, recipe.samples, samples_of(recipe, files), files)


def table_of(layout):
    """The place, size and proportion of each block, as exported."""
    blocks = layout.targets
    table = pd.DataFrame(blocks.coordinates, columns=["x", "y", "z"])
    table[["dx", "dy", "dz"]] = blocks.grid.size
    return table.assign(proportion=layout.proportions_of(np.arange(len(blocks))))


def volume_of(layout):
    return table_of(layout).proportion.sum() * np.prod(layout.targets.grid.size)


def pegs(columns, rows, across, between=None):
    """(holes, 2) places on a regular pattern."""
    return np.argwhere(np.ones((columns, rows))) * np.array([across, between or across], float)


def drilling(folder, plan, level, depth=60, dip=-90, azimuth=90, assayed=lambda start: start >= 0):
    """The [samples] table of straight holes with assays of 2 m. Any figure may be given for each hole."""
    holes = pd.DataFrame(plan, columns=["x", "y"]).assign(z=level, depth=depth, dip=dip, azimuth=azimuth)
    holes["hole"] = [f"H{number:03}" for number in range(len(holes))]
    holes.to_csv(folder / "collar.csv", index=False)
    holes[["hole", "dip", "azimuth"]].assign(depth=0).to_csv(folder / "survey.csv", index=False)
    assays = holes.loc[holes.index.repeat(holes.depth // 2), ["hole"]]
    assays["from"] = 2 * assays.groupby("hole").cumcount()
    assays["to"] = assays["from"] + 2
    assays["Cu_pct"] = np.random.default_rng(0).lognormal(0, 0.5, len(assays)).round(3)
    assays[assayed(assays["from"])].to_csv(folder / "assay.csv", index=False)
    files = {name: str(folder / f"{name}.csv") for name in ("collar", "survey")}
    return files | {"intervals": [str(folder / "assay.csv")], "variables": ["Cu"]}
