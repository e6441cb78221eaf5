"""The standard case beside boitata, from fit to stored result: python -m tests.benchmarks.speed"""

import tempfile
from pathlib import Path

import boitata
import numpy as np

from geocore.work import available_cores
from tests.benchmarks import standard_case as case
from tests.benchmarks.reporting import print_machine, seconds
from tests.studies import run, write_points


def with_boitata(places, values, holes, folder):
    """Independent factors, which is less work than our full cokriging."""
    structures = [boitata.Structure("spherical", sill, reach) for sill, reach in case.SPHERICALS]
    variogram = boitata.Variogram(structures, nugget=case.NUGGET)
    search = boitata.Search(case.RADIUS, max_samples=case.NEIGHBOURS)
    bands = [boitata.TurningBands(variogram, bands=case.LINES, search=search) for _ in values.T]
    simulation = boitata.MultivariateSimulation(boitata.PPMT(), bands)
    simulation.fit(places, values, holes=holes.astype(str).tolist())
    blocks = boitata.BlockModel((0, 0, 0), case.SIZE, case.COUNT)
    summaries = simulation.simulate(blocks, n=case.REALISATIONS, seed=1, keep=True)
    np.save(folder / "boitata.npy", np.array([summary.realizations for summary in summaries], np.float32))


def main():
    print_machine("boitata")
    places, values, holes = case.samples()
    with tempfile.TemporaryDirectory() as name:
        folder, workers = Path(name), available_cores()
        columns = {f"V{number}": own for number, own in enumerate(values.T)}
        file = write_points(folder / "samples.csv", places, hole=holes, **columns)
        run(folder / "compiling", workers=workers, **case.recipe(file, count=(12, 12, 12)))
        ours = np.median([seconds(run, folder / str(at), workers=workers, **case.recipe(file)) for at in range(3)])
        print(f"Orelens, median of three: {ours:.2f} s", flush=True)
        theirs = seconds(with_boitata, places, values, holes, folder)
        print(f"boitata: {theirs:.1f} s, {theirs / ours:.1f} times as long")


if __name__ == "__main__":
    main()
