"""Large studies: python -m tests.benchmarks.mine_scale [PART ...], with parts as in `main`. Memory needs Unix."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import numpy as np

from geocore.analysis.interpretation import verdicts_of
from geocore.examples import iron
from geocore.io.files import Files
from geocore.simulation.cokriging import Cokriging
from geocore.simulation.simulator import Simulator
from geocore.simulation.turning_bands import TurningBands
from geocore.study.recipe import Recipe
from geocore.study.runner import Runner
from geocore.study.steps import RESOURCES, SIMULATION, TRANSFORM
from geocore.study.store.folder import ProjectFolder
from geocore.study.store.realisations import Realisations
from geocore.work import Work, available_cores, one_blas_thread
from tests import cases
from tests.benchmarks import standard_case as case
from tests.benchmarks.reporting import print_machine, seconds
from tests.studies import write_points


def process(*arguments):
    """The seconds and the peak gigabytes of a geocore command."""
    started = time.perf_counter()
    child = subprocess.Popen([sys.executable, "-m", "geocore", *map(str, arguments)], stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return f"{time.perf_counter() - started:.0f} s in {usage.ru_maxrss / 1e6:.2f} GB"


def whole_study(folder, title, holes, count, gaps=0):
    places, values, names = case.samples(holes=holes, width=count[0] * 10)
    values[np.random.default_rng(0).random(len(values)) < gaps, 1] = np.nan
    file = write_points(folder / "a.csv", places, hole=names, **{f"V{at}": own for at, own in enumerate(values.T)})
    (folder / "a.toml").write_text(
        Recipe.of(case.recipe(file, count=count) | {"variogram": {}}).to_toml(), encoding="utf-8"
    )
    ran = process("run", folder / "a.toml", "--out", folder / "project")
    print(f"{title}: run {ran}; export {process('export', folder / 'project', folder / 'a.parquet')}", flush=True)
    shutil.rmtree(folder / "project")


def blocks(folder):
    whole_study(folder, "1 million blocks", 200, (158, 158, 40))
    whole_study(folder, "10 million blocks", 2000, (500, 500, 40))


def samples(folder):
    whole_study(folder, "20,000 samples, 100,000 blocks", 1000, (50, 50, 40))
    whole_study(folder, "200,000 samples, 1 million blocks", 10_000, (158, 158, 40))
    whole_study(folder, "50,000 samples, with three quarters of a variable imputed", 2500, (79, 79, 40), 0.75)


def limits(folder):
    """A second's floating-point operations in float32 and float64, and bytes copied and written; on one core."""
    rates = [
        2 * 1500**3 / min(seconds(np.matmul, own, own) for _ in range(3))
        for own in (np.ones((1500, 1500), kind) for kind in "fd")
    ]
    source, copy = np.ones(50_000_000), np.ones(50_000_000)
    with (folder / "disk").open("wb") as file:
        disk = source.nbytes / seconds(lambda: (file.write(source), os.fsync(file.fileno())))
    return *rates, source.nbytes / min(seconds(np.copyto, copy, source) for _ in range(3)), disk


def stages(folder):
    """The size of Adeli et al. (2018). Stages inside the simulation are in seconds of one core."""
    one_blas_thread()
    places, holes = cases.drilling(210, 1250, np.arange(5, 400, 20))
    grades, rocks = iron.geology(places, 1, np.random.default_rng(0))
    samples = write_points(folder / "a.csv", places, hole=holes, rock=iron.ROCKS[rocks], **grades)
    composition = {
        "parts": ["Fe", "SiO2", "P", "Al2O3", "Mn", "LOI"],
        "coefficients": {"Fe": 1.4297, "P": 2.2913, "Mn": 1.2912},
    }
    tables = {
        "samples": {"file": samples, "variables": [*composition["parts"], "Lump"], "rock": "rock"},
        "composition": composition,
        "targets": {
            "origin": (0, 0, 0),
            "size": (10, 10, 10),
            "count": (125, 124, 40),
            "interpret": True,
            "discretisation": (1, 1, 1),
        },
        "simulation": {"realisations": 20, "kriging": "ordinary"},
        "geology": {"check_interpretation": True},
    }
    spent, project, files = Counter(), ProjectFolder.create(folder / "project"), Files()

    def timing(owner, name):
        def timed(*arguments, usual=getattr(owner, name)):  # noqa: B008
            started = time.perf_counter()
            outcome = usual(*arguments)
            spent[name] += time.perf_counter() - started
            return outcome

        return mock.patch.object(owner, name, timed)

    with ThreadPoolExecutor(cores := available_cores()) as executor, ExitStack() as patches:
        for owner, name in (
            (TurningBands, "on_grid"),
            (Cokriging, "add_to"),
            (Simulator, "_back_transform"),
            (Realisations, "write"),
        ):
            patches.enter_context(timing(owner, name))
        runner = Runner(project.adopt(Recipe.of(tables), files), project, files, Work(executor, cores))
        times = {step.name: seconds(runner.run, step) for step in runner.plan.with_needs(RESOURCES)}
        times["misinterpreted blocks"] = seconds(verdicts_of, runner)
    print(", ".join(f"{step} {own:.1f} s" for step, own in times.items()), f"\nIn all {sum(times.values()):.0f} s")
    single, double, memory, disk = limits(folder)
    print(
        f"One core: {single / 1e9:.0f} and {double / 1e9:.0f} GFLOP/s; copying {memory / 1e9:.1f} GB/s; disk "
        f"{disk / 1e9:.2f} GB/s"
    )
    values, equations, systems = 620_000 * 20 * 6, 64 * 6, runner.run(SIMULATION).tally.systems
    blended = 8 * values * 2 * 3 * 64  # eight anchors, three structures, 64 samples
    least = {
        "on_grid": ("Turning bands", values * 4 * 1000 / single),
        "add_to": ("Cokriging", (systems * equations**2 * (equations / 3 + 2 * 26) + blended) / double),
        "_back_transform": ("Back-transform", 2 * values * 4 * len(runner.run(TRANSFORM).transform.links) / memory),
        "write": ("Writing", values * 4 * 7 / 6 / disk),
    }
    for name, (title, bound) in least.items():
        print(f"{title}: {spent[name]:.1f} s, {spent[name] / bound:.1f} times its limit")


def main():
    print_machine()
    for part in sys.argv[1:] or ["stages", "blocks", "samples"]:
        with tempfile.TemporaryDirectory() as name:
            globals()[part](Path(name))


if __name__ == "__main__":
    main()
