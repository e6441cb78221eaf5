"""Orelens beside its peers: python -m tests.benchmarks.speed [PART ...], with parts as in `main`."""

import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import boitata
import gstlearn
import numpy as np
from scipy import stats

import geocore
from geocore.study.recipe import Recipe
from geocore.transforms.chain import Chain
from geocore.transforms.despiking import despike
from geocore.transforms.flow import Flow
from geocore.transforms.flow_paths import BACKWARD, heun, kernel_mean
from geocore.transforms.normal_score import NormalScore
from geocore.transforms.ppmt import ProjectionPursuit
from geocore.transforms.sphering import Sphering
from geocore.variography.experimental import Direction, experimental_variograms
from geocore.work import Work, available_cores, one_blas_thread
from tests import cases, real_data
from tests.benchmarks import standard_case as case
from tests.benchmarks.reporting import print_machine, seconds
from tests.studies import prepared, run, write_points


def ratio(title, ours, theirs, who):
    print(f"{title}: Orelens {ours:.3g} s, {who} {theirs:.3g} s, {theirs / ours:.1f} times as long", flush=True)


def ours(folder, **options):
    """The median of three runs, from the samples' file to the stored realisations; and their recipe."""
    places, values, holes = case.samples()
    file = write_points(
        folder / "samples.csv", places, hole=holes, **{f"V{at}": own for at, own in enumerate(values.T)}
    )
    recipe = case.recipe(file, **options)
    times = [seconds(run, Path(tempfile.mkdtemp(dir=folder)), workers=available_cores(), **recipe) for _ in range(4)]
    return np.median(times[1:]), recipe  # the first may have to compile


def with_boitata(variables, folder):
    """Independent factors, which is less work than our full cokriging."""
    places, values, holes = case.samples()
    structures = [boitata.Structure("spherical", sill, reach) for sill, reach in case.SPHERICALS]
    variogram, search = (
        boitata.Variogram(structures, nugget=case.NUGGET),
        boitata.Search(case.RADIUS, max_samples=case.NEIGHBOURS),
    )
    bands = [boitata.TurningBands(variogram, bands=case.LINES, search=search) for _ in range(variables)]
    simulation = boitata.MultivariateSimulation(boitata.PPMT(), bands) if variables > 1 else bands[0]
    simulation.fit(places, values if variables > 1 else values[:, 0], holes=holes.astype(str).tolist())
    summaries = simulation.simulate(
        boitata.BlockModel((0, 0, 0), case.SIZE, case.COUNT), n=case.REALISATIONS, seed=1, keep=True
    )
    np.save(
        folder / "boitata.npy",
        np.array([own.realizations for own in (summaries if variables > 1 else [summaries])], np.float32),
    )


def block_values(folder, work):
    """Against one node a block for the time, and against 4 x 4 x 4 nodes for the metal, on an eighth of the blocks."""
    for variables in (4, 1):
        at_centres, _ = ours(folder, variables=variables)
        averaged, _ = ours(folder, variables=variables, nodes=None)
        ratio(f"{variables} variables at one node a block", at_centres, averaged, "true block values")
    _, recipe = ours(folder, count=(25, 25, 20), nodes=None)
    project = geocore.create_project(folder / "blocks", recipe)
    grades = []
    for nodes in (None, (4, 4, 4)):
        project.update(targets={"discretisation": nodes})
        project.run()
        grades.append([project.realisations(name).astype(float) for name in project.variables])
    for name, blocks, reference in zip(project.variables, *grades, strict=True):
        cutoffs = {"median": np.median(reference), "mean": reference.mean(), "P80": np.quantile(reference, 0.8)}
        errors = {at: blocks[blocks > cut].sum() / reference[reference > cut].sum() - 1 for at, cut in cutoffs.items()}
        print(
            f"{name}: metal over that of the nodes, above the",
            ", ".join(f"{at} {error:+.1%}" for at, error in errors.items()),
        )


def standard(folder, work):
    taken, recipe = ours(folder)
    (folder / "case.toml").write_text(Recipe.of(recipe).to_toml(), encoding="utf-8")
    command = [sys.executable, "-m", "geocore", "run", folder / "case.toml", "--out"]
    whole = [
        seconds(subprocess.run, [*command, folder / f"whole{at}"], check=True, capture_output=True) for at in range(4)
    ]
    theirs = seconds(with_boitata, 4, folder)
    ratio("The standard case, from fit to stored result", taken, theirs, "boitata")
    ratio("The same, as a whole geocore process", np.median(whole[1:]), theirs, "boitata")


def one_variable(folder, work):
    ratio("One variable", ours(folder, variables=1)[0], seconds(with_boitata, 1, folder), "boitata")


def simtub(folder, work):
    count, (places, values, _) = (25, 25, 20), case.samples()
    gstlearn.defineDefaultSpace(gstlearn.ESpaceType.RN, 3)
    data, model = gstlearn.Db(), gstlearn.Model.createFromParam(gstlearn.ECov.NUGGET, sills=case.model(4).nugget)
    for names, columns, locator in (
        ("xyz", places, gstlearn.ELoc.X),
        ("abcd", stats.zscore(np.log(values)), gstlearn.ELoc.Z),
    ):
        for name, column in zip(names, columns.T, strict=True):
            data[name] = column
        data.setLocators(list(names), locator)
    for own in case.model(4).continuous:
        model.addCovFromParam(gstlearn.ECov.SPHERICAL, range=own.ranges[0], sills=own.sills)
    grid = gstlearn.DbGrid.create(count, case.SIZE, np.divide(case.SIZE, 2))
    search = gstlearn.NeighMoving.create(nmaxi=case.NEIGHBOURS, radius=case.RADIUS)
    theirs = seconds(gstlearn.simtub, data, grid, model, search, nbsimu=case.REALISATIONS, seed=1, nbtuba=case.LINES)
    assert grid.getNColumn() >= 4 * case.REALISATIONS
    ratio("The standard case on 25 x 25 x 20 blocks", ours(folder, count=count)[0], theirs, "gstlearn")


def back_transform(folder, work):
    values, factors = case.samples()[1], np.random.default_rng(0).normal(size=(2_000_000, 4))
    fitted = Chain((NormalScore(), Sphering(), ProjectionPursuit(30, 0))).fit(values, np.ones(len(values)))
    steps, theirs = len(fitted.links[-1].directions), boitata.PPMT(iterations=len(fitted.links[-1].directions))
    theirs.fit(values)
    parts = np.array_split(factors.astype(np.float32), 40)
    taken = min(seconds(lambda: list(work.map(fitted.inverse, parts, ""))) for _ in range(3))
    ratio(f"PPMT back-transform, {steps} iterations", taken, seconds(theirs.inverse_transform, factors), "boitata")


def variograms(folder, work):
    places, values, _ = case.samples(holes=1650, width=1400)
    for title, angles in (("in three directions", [(0, 0), (90, 0), (0, 90)]), ("omnidirectional", None)):
        edges = 20.0 * np.arange(16)
        directions = [Direction("", edges, (azimuth, -dip, 0), (22.5, 22.5)) for azimuth, dip in angles or ()] or [
            Direction("", edges)
        ]
        taken = min(seconds(experimental_variograms, places, values, directions, work=work) for _ in range(2))
        theirs = seconds(boitata.experimental_variograms, places, list(values.T), 20.0, 300.0, directions=angles)
        ratio(f"All variograms of 33,000 samples and 4 variables, {title}", taken, theirs, "boitata")


def flow(folder, work):
    """The direct method has the same compiled kernel, on every core, and skips nothing."""
    random, nickel = np.random.default_rng(0), prepared(**real_data.nickel()).samples.take(slice(9000))
    sets = cases.complex_pair("inequality", *random.normal(size=(2, 6000))), despike(nickel.values, nickel.coordinates)
    for values, timed in zip(sets, (13_500_000, 100_000), strict=True):
        weights, variables = np.ones(len(values)), values.shape[1]
        nodes = Chain((NormalScore(), Sphering())).fit(values, weights).forward(values)
        Flow().fit(nodes[:50], weights[:50]).inverse(nodes[:9].astype(np.float32))
        started, factors = time.perf_counter(), random.standard_normal((timed, variables), np.float32)
        fitted = Flow().fit(nodes, weights, work)
        ready = time.perf_counter()
        fast = np.concatenate(list(work.map(fitted.inverse, np.array_split(factors, 50), "")))
        taken = ready - started + (time.perf_counter() - ready) * 13_500_000 / timed
        direct = partial(heun, mean=kernel_mean(fitted.kernels, 0.1, negligible=np.inf), spread=0.1, times=BACKWARD)
        started = time.perf_counter()
        exact = np.concatenate([own[0] for own in work.map(direct, np.array_split(1.1 * factors[:20_000], 20), "")])
        theirs = (time.perf_counter() - started) * 13_500_000 / 20_000
        close = np.mean(np.linalg.norm(fast[:20_000] - exact, axis=1) < 0.02)
        ratio(
            f"Flow back-transform of 13.5 million points, {variables} variables, {close:.2%} within 0.02",
            taken,
            theirs,
            "direct",
        )


def main():
    print_machine("boitata", "gstlearn")
    for part in sys.argv[1:] or [
        "standard",
        "block_values",
        "one_variable",
        "simtub",
        "back_transform",
        "variograms",
        "flow",
    ]:
        with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(cores := available_cores()) as executor:
            one_blas_thread()
            globals()[part](Path(name), Work(executor, cores))


if __name__ == "__main__":
    main()
