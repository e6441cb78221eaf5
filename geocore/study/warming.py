"""A tiny study, which compiles the numerical kernels and shows that they work."""

from pathlib import Path

import numpy as np

from geocore.io.delimited import write_csv
from geocore.io.files import Files
from geocore.study.folder import ProjectFolder
from geocore.study.recipe import Recipe
from geocore.study.runner import Runner


def tiny_study(folder: Path) -> Runner:
    places = np.random.default_rng(0).uniform(0, 100, (40, 2))
    holes, places = np.repeat(np.arange(40), 10), np.array([(x, y, z) for x, y in places for z in range(10)])
    first, second = np.exp(
        np.sin(places[:, :2] / 20 + places[:, 2:] / 3) + np.random.default_rng(1).normal(0, 0.3, (400, 2))
    ).T
    columns = {
        "hole": holes,
        **dict(zip("xyz", places.T, strict=True)),
        "A": first,
        "B": np.where(holes % 9, first * second, np.nan),
    }
    with (folder / "samples.csv").open("w", encoding="utf-8", newline="") as file:
        write_csv(file, [columns | {"rock": np.where(first > 1, "Upper", "Lower")}])
    tables = {
        "samples": {"file": str(folder / "samples.csv"), "variables": ["A", "B"], "rock": "rock"},
        "simulation": {"realisations": 4},
        "domains": {"strategy": "by-realisation"},
        "geology": {"rocks_from": "grades"},
    }
    project, files = ProjectFolder.create(folder / "project"), Files()
    runner = Runner(project.adopt(Recipe.of(tables), files), project, files)
    runner.run_all()
    project.write_recipe(runner.recipe)
    return runner
