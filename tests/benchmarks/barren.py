"""Barren classes against known truth, with the split and without: python -m tests.benchmarks.barren"""

import tempfile
from contextlib import nullcontext
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import geocore
from geocore.transforms.barren_class import BarrenClass
from geocore.validation.scores import coverage, crps, histogram_crps
from tests.barren import METALS, barren_deposit

CASES = [
    {"share": 0.1},
    {"share": 0.3, "metals": 3, "floor": 0.01, "apart": True},
    {"share": 0.5, "density": True},
    {"share": 0.6, "apart": True},
    {"share": 0.6, "metals": 5},
    {"share": 0.8, "floor": 0.01},
]


def measured(folder, samples, truth, **tables):
    """The measures of points simulated in the holes that were left out."""
    names = list(samples.columns[4:])
    samples.to_csv(folder / "samples.csv", index=False)
    truth[list("xyz")].to_csv(folder / "places.csv", index=False)
    recipe = {
        "samples": {"file": folder / "samples.csv", "variables": names},
        "targets": {"points": folder / "places.csv"},
        "simulation": {"realisations": 30, "lines": 200},
    }
    project = geocore.create_project(folder / "project", recipe | tables)
    project.run(workers=1)
    values = {name: project.realisations(name) for name in names}
    low = np.array([values[name] <= np.float32(samples[name].min()) for name in names if name in METALS])
    ore = truth.Cu.to_numpy() > samples.Cu.min()
    errors = np.array([crps(values[name], truth[name].to_numpy()).mean() for name in names])
    baselines = np.array([histogram_crps(truth[name].to_numpy(), samples[name].to_numpy()).mean() for name in names])
    return {
        "one without another": np.mean(low.any(axis=0) & ~low.all(axis=0)),
        "barren less true": low.all(axis=0).mean() - np.mean(~ore),
        "Ag in ore over true": values["Ag"][~low[0]].mean() / truth.Ag[ore].mean(),
        "contacts over true": np.diff(low[0].reshape(-1, 15)).mean() / np.diff(ore.reshape(-1, 15)).mean(),
        "skill": np.mean(1 - errors / baselines),
        "covered": np.mean([coverage(values[name], truth[name].to_numpy(np.float32), 0.9) for name in names]),
    }


def main():
    rows = {}
    for (number, case), repeat in product(enumerate(CASES), range(3)):
        for split in (False, True):
            unsplit = patch.object(BarrenClass, "among", return_value=None)
            with tempfile.TemporaryDirectory() as folder, nullcontext() if split else unsplit:
                deposit = barren_deposit(**case, seed=number + 10 * repeat)
                rows[str(case), split, repeat] = measured(Path(folder), *deposit)
    print(pd.DataFrame(rows).T.groupby(level=[0, 1], sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    main()
