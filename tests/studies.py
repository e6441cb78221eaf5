"""Short ways to run a study in a test or a benchmark."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

import geocore
from geocore.io.files import Files
from geocore.study.folder import ProjectFolder
from geocore.study.recipe import Recipe
from geocore.study.runner import Runner, samples_of
from geocore.validation.scores import coverage, crps_skill
from geocore.work import Work


def prepared(**samples):
    return samples_of(Recipe.of({"samples": samples}), Files())


def run(path, last="simulation", workers=2, **tables):
    """The result of each step, with the project left at `path`."""
    folder, files = ProjectFolder.create(path), Files()
    recipe = folder.adopt(Recipe.of(tables), files)
    folder.write_recipe(recipe)
    with ThreadPoolExecutor(workers) as executor:
        runner = Runner(recipe, folder, files, Work(executor, workers))
        runner.run(last)
    return runner.results


def write_points(path, coordinates, **columns):
    pd.DataFrame({**dict(zip("xyz", np.transpose(coordinates), strict=False)), **columns}).to_csv(
        path, index=False
    )
    return str(path)


def hold_out(folder, settings, **tables):
    """Mean CRPS skill and coverage of 90% intervals, with every second hole in sorted order held out."""
    samples = prepared(**settings).samples
    samples = samples.take(samples.complete)
    holes = samples.hole_numbers
    held = (np.arange(len(samples)) if holes is None else holes) % 2 == 1
    training, truth = samples.take(~held), samples.take(held)
    values = dict(zip(samples.variables, training.values.T, strict=True))
    file = write_points(folder / "training.csv", training.coordinates, hole=training.holes, **values)
    places = write_points(folder / "places.csv", truth.coordinates)
    run(
        folder / "project",
        samples={"file": file, "variables": samples.variables},
        targets={"points": places},
        **tables,
    )
    project = geocore.open_project(folder / "project")
    scores = []
    for name, true in zip(samples.variables, truth.values.T, strict=True):
        realisations = project.realisations(name)
        scores.append((crps_skill(realisations, true, values[name]), coverage(realisations, true, 0.9)))
    return np.mean(scores, axis=0)
