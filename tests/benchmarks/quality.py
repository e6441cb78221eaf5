"""How good the results are: python -m tests.benchmarks.quality [PART ...], with parts as in `main`."""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import get_args

import gstlearn
import numpy as np
import pandas as pd

from geocore.analysis.run_comparison import compare_strategies
from geocore.analysis.transform_comparison import compare_methods
from geocore.io.files import Files
from geocore.simulation.imputation import Variant
from geocore.study.recipe import Recipe
from geocore.study.runner import Runner
from geocore.study.steps import HOLD_OUT
from geocore.study.store.folder import ProjectFolder
from geocore.transforms.transform_settings import TransformSettings
from geocore.variography.editing import Draft
from geocore.variography.model import Coregionalisation
from geocore.variography.refit import misfit, weighted_lags
from geocore.variography.structures import Structure
from geocore.variography.variogram_settings import ModelSettings
from geocore.work import Work, available_cores, one_blas_thread
from tests import cases, real_data
from tests.benchmarks.reporting import print_machine
from tests.studies import hold_out, prepared, run


def show(title, table):
    print(f"\n{title}\n{pd.DataFrame(table).to_string(float_format='{:.3g}'.format)}", flush=True)


def transforms(folder, work):
    sets = {kind: cases.complex_samples(folder, kind, 300) for kind in cases.COMPLEXITIES}
    for name, settings in (sets | {"windarling": real_data.windarling(), "nickel": real_data.nickel()}).items():
        samples = prepared(**settings)
        table = pd.DataFrame(compare_methods(TransformSettings(), cases.completed(samples), samples.spacing, work))
        show(name, table.map(lambda cell: cell[-12:] if "p =" in str(cell) else cell).set_index("Measure"))


def imputation(folder, work):
    for name, case in (("nickel, Co", cases.hidden_cobalt()), ("Walker Lake, U", cases.walker_lake())):
        show(name, {method: cases.imputation_scores(case, method, work, 96) for method in get_args(Variant)})


def gstlearn_fit(modelled, lags):
    """Its automatic fit of the same structures to the same points, as our kind of model."""
    count, variograms = len(modelled.names), [own for own in modelled.experimental if not own.direction.down_hole]
    dimensions = len(variograms)
    gstlearn.defineDefaultSpace(gstlearn.ESpaceType.RN, dimensions)
    parameters = gstlearn.VarioParam()
    for own, axis in zip(variograms, np.eye(dimensions), strict=True):  # in the frame of our axes
        parameters.addDir(
            gstlearn.DirParam.create(len(own.pairs), own.distances.max() / len(own.pairs), codir=axis, tolang=22.5)
        )
    vario = gstlearn.Vario.create(parameters)
    names = [f"z{at}" for at in range(count)]
    points = gstlearn.Db.createFillRandom(20, dimensions, count)
    vario.compute(points)
    vario.setVars(modelled.total.ravel())
    for direction, own in enumerate(variograms):
        for lag, (i, j) in product(range(len(own.pairs)), zip(*np.tril_indices(len(names)), strict=True)):
            place = direction, int(i), int(j), lag
            vario.setSw(*place, float(own.pairs[lag]))
            vario.setHh(*place, own.distances[lag])
            vario.setGg(*place, own.values[lag, i, j])
    model, options = gstlearn.Model(), gstlearn.Option_VarioFit()
    options.setFlagNoreduce(True)
    options.setAuthRotation(False)
    model.fit(vario, gstlearn.ECov.fromKeys(["NUGGET", *["SPHERICAL"] * 3]), optvar=options)
    structures = []
    for at in range(model.getNCov()):
        own = model.getCovAniso(at)
        sills = np.array([[own.getSill(i, j) for i in range(count)] for j in range(count)])
        ranges = (*own.getRanges(), 1e9)[:3] if at else (1, 1, 1)
        structures.append(Structure("spherical" if at else "nugget", sills, ranges, modelled.model.angles))
    return Coregionalisation(tuple(structures))


def on_axis(variogram):
    """As both programs are given it: every pair along the direction's axis."""
    return replace(variogram, moments=variogram.distances[:, None, None] ** 2 * variogram.bearing)


def fits(folder, work):
    meuse = {"file": real_data.real("meuse/meuse.csv"), "variables": ["zinc", "copper", "lead"]}
    table = {}
    for name, samples in (("meuse", meuse), ("windarling", real_data.windarling()), ("nickel", real_data.nickel())):
        modelled = run(folder / name, "variogram", samples=samples, transform={"method": "normal-score"})["variogram"]
        variograms = [on_axis(own) for own in modelled.experimental if not own.direction.down_hole]
        lags = weighted_lags(variograms)
        theirs = np.concatenate([own.pairs / own.distances / np.sum(own.pairs / own.distances) for own in variograms])
        models = {
            "first fit": modelled.model,
            "Refit": Draft.of(modelled.model, ModelSettings(), False).refitted(lags, None).model,
            "gstlearn": gstlearn_fit(modelled, lags),
        }
        for weights, own in (
            ("our weights", lags),
            ("pairs over distance", replace(lags, weights=theirs / theirs.sum())),
        ):
            table[name, weights] = {who: misfit(own, model) for who, model in models.items()}
    show("Weighted misfit", pd.DataFrame(table).T)


def iron(folder, work):
    show("Misinterpreted blocks, by seed", {seed: cases.iron_detection(folder, seed) for seed in range(1, 6)})


def strategies(folder, work):
    project, files = ProjectFolder.create(folder / "strategies"), Files()
    tables = {"samples": real_data.nickel(), "composition": {"method": "ilr"}, "simulation": {"realisations": 48}}
    runner = Runner(project.adopt(Recipe.of(tables), files), project, files, work)
    show("Strategies, with alternate holes held out", compare_strategies(runner))
    likeliest = runner.variant(runner.recipe.edited({("domains", "strategy"): "most-probable"}))
    show("Proportions", likeliest.run(HOLD_OUT).proportions_table())


def hold_outs(folder, work):
    table = {}
    for name in ("nickel", "windarling", "wolfpass", "iron", "babbitt"):
        (folder / name).mkdir(exist_ok=True)
        table[name] = hold_out(folder / name, getattr(real_data, name)())
    show("Alternate holes held out, with default settings", pd.DataFrame(table, ["CRPS skill", "90% coverage"]))


def main():
    print_machine("gstlearn")
    for part in sys.argv[1:] or ["transforms", "imputation", "fits", "iron", "strategies", "hold_outs"]:
        with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(cores := available_cores()) as executor:
            one_blas_thread()
            globals()[part](Path(name), Work(executor, cores))


if __name__ == "__main__":
    main()
