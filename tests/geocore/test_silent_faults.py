"""Studies that are easy to set up, and in which a plain reading would give wrong numbers without a word."""

import numpy as np
import pandas as pd
import pytest

import geocore
from geocore.cli import main
from geocore.data.spacing import measure_spacing
from geocore.errors import InputError
from geocore.examples.fields import gaussian_fields
from geocore.reporting.drilling import Drilling, holes_of
from geocore.study.recipe import Recipe
from tests import cases
from tests.studies import messages, prepared, run, small_deposit, write, write_points

QUICK = {"realisations": 4, "lines": 100}


def test_a_bench_at_its_true_level_is_conditioned_by_samples_with_no_elevation(tmp_path):
    places = np.random.default_rng(0).permutation(np.indices((10, 10)).reshape(2, -1).T * 10 + 5)[:60]
    grades = np.exp(gaussian_fields(np.column_stack([places, np.zeros(60)]), 1, (50, 50, 50), 1)[0])
    samples = {"file": write_points(tmp_path / "a.csv", places, Cu=grades), "variables": ["Cu"]}
    run(
        tmp_path / "p",
        samples=samples,
        targets={"origin": (0, 0, 300), "size": (10, 10, 6), "count": (10, 10, 1), "discretisation": (1, 1, 1)},
        simulation=QUICK,
    )
    project = geocore.open_project(tmp_path / "p")
    assert project.realisations("Cu")[0, places // 10 @ [1, 10]] == pytest.approx(grades)
    project.export(tmp_path / "model.csv")
    assert {*project.coordinates()[:, 2], *pd.read_csv(tmp_path / "model.csv").z} == {303}


def test_an_inclined_hole_with_no_name_is_still_one_hole(tmp_path):
    places = np.array(
        [(x + depth / 2, y, -depth) for x in (0, 50, 100) for y in (0, 50) for depth in range(0, 40, 2)], float
    )
    samples = prepared(file=write_points(tmp_path / "a.csv", places, Cu=np.arange(120)), variables=["Cu"]).samples
    assert Drilling(places, holes_of(samples, measure_spacing(places))).distances(places[:1], 2, 100)[
        0
    ] == pytest.approx([0, 50])


@pytest.fixture
def domained(tmp_path):
    table = pd.read_csv(file := small_deposit(tmp_path))
    table.loc[table.rock == "oxide", "Cu_pct"] /= 100
    table.loc[table.rock == "oxide", "Au_gpt"] = 0.005
    table.to_csv(file, index=False)
    return {
        "samples": {"file": file, "variables": ["Cu", "Au"], "rock": "rock"},
        "targets": {"size": (20, 20, 4), "interpret": True},
        "domains": {"strategy": "interpreted"},
        "simulation": QUICK,
    }


def test_a_domain_with_a_variable_at_its_detection_limit_keeps_its_own_grades(tmp_path, domained):
    waste, project = run(tmp_path / "p", **domained)["targets"].rocks == "oxide", geocore.open_project(tmp_path / "p")
    assert project.realisations("Au")[:, waste] == pytest.approx(0.005)
    assert project.realisations("Cu")[:, waste].max() < 0.1


def test_a_model_that_no_domain_uses_is_reported(tmp_path, domained):
    nugget = {"structures": [{"type": "nugget", "sills": np.eye(2).tolist()}]}
    told = messages(
        run(tmp_path / "p", "variogram", **domained, variogram=nugget | {"domains": {"ore": nugget}})["variogram"]
    )
    assert "Fitted automatically instead: fresh and oxide" in told
    assert "ore, which is not a domain" in told


def test_an_interpretation_is_never_checked_against_grades_simulated_within_it(tmp_path, domained):
    assert Recipe.of(domained | {"geology": {"check_interpretation": True}}).rocks_from == "plurigaussian"
    with pytest.raises(InputError, match="only give those back"):
        run(tmp_path / "p", "rocks", **domained, geology={"rocks_from": "grades"})


def test_assays_skipped_below_a_cut_off_are_imputed_without_much_bias(tmp_path):
    places, holes = cases.drilling(150, 600, range(0, 50, 5))
    gold, other = gaussian_fields(places, 2, (60, 60, 20), 0, nugget=0.1)
    silver, skipped = np.exp(0.8 * gold + 0.6 * other), gold < np.quantile(gold, 0.75)
    file = write_points(tmp_path / "a.csv", places, hole=holes, Au=np.exp(gold), Ag=np.where(skipped, np.nan, silver))
    scores = cases.imputation_scores((prepared(file=file, variables=["Au", "Ag"]), 1, silver), "heterotopic")
    assert scores["mean"] == pytest.approx(
        scores["true mean"], abs=0.1 * (scores["measured mean"] - scores["true mean"])
    )
    assert 0.8 < scores["90% coverage"] < 0.97


def test_noisy_totals_short_of_the_whole_are_not_scaled_up(tmp_path):
    random = np.random.default_rng(0)
    first, totals = random.uniform(20, 70, 200), random.normal(97.5, 2.5, 200)
    file = write_points(tmp_path / "a.csv", random.uniform(0, 99, (200, 3)), A=first, B=totals - first)
    completed = cases.completed(prepared(file=file, variables=["A", "B"]), composition={"method": "ratios"})
    assert completed.samples.values[totals < 99.9, 0] == pytest.approx(first[totals < 99.9])


def test_an_export_never_replaces_an_input_and_a_check_with_no_model_only_warns(tmp_path, capsys):
    file = small_deposit(tmp_path)
    text = (
        '[samples]\nfile = "deposit.csv"\nvariables = ["Cu"]\nrock = "rock"\n[geology]\ncheck_interpretation = true\n'
    )
    recipe = write(tmp_path, "r.toml", f"{text}[simulation]\nrealisations = 2")
    assert main(["run", recipe, "--out", str(tmp_path / "p")]) == 0
    assert "warning: There is no interpreted model" in capsys.readouterr().err
    assert main(["export", str(tmp_path / "p"), file]) == 2
    assert "Cu_pct" in pd.read_csv(file)
    assert main(["export", str(tmp_path / "p"), str(tmp_path / "model.csv")]) == 0


@pytest.mark.parametrize(
    ("cell", "value", "doubted"),
    [("7.775", 7.775, False), ("-7.775", -7.775, False), ('"7,775"', 7775, True), ('"-7,775"', -7775, True)],
)
def test_a_thousands_separator_is_pointed_out_whatever_the_sign(tmp_path, cell, value, doubted):
    read = prepared(file=write(tmp_path, "a.csv", f"x,y,V\n0,0,{cell}\n9,0,1.5\n0,9,2.25\n9,9,0.5"), variables=["V"])
    assert read.samples.values[0, 0] == value
    assert ("thousands separator" in messages(read)) == doubted
