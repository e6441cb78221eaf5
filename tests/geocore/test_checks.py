"""The checks flag wrong studies on any support, pass right ones, and never stop a run."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import geocore
from geocore.data.samples import Samples
from geocore.validation.barren import check_barren
from geocore.validation.block_spread import check_block_spread
from geocore.validation.held_out import HeldOut
from geocore.validation.means import check_means
from tests.deposits import Deposit
from tests.studies import run, small_deposit, write_points
from tests.wrong_models import changed, failed_checks, mistakes

FEW = {"realisations": 6, "lines": 200}
GRID = {"origin": [0, 0, 0], "size": [10, 10, 4], "count": [10, 10, 4]}


def model(scale=1):
    """That of `small_deposit`, with its ranges scaled."""
    ranges = [scale * length for length in (60, 40, 12)]
    return {
        "structures": [{"type": "nugget", "sills": [[0.1]]}, {"type": "spherical", "sills": [[0.9]], "ranges": ranges}]
    }


def validated(folder, variables=("Cu",), holes=36, **tables):
    samples = {"file": small_deposit(folder, holes), "variables": variables, "rock": "rock"}
    tables = {"targets": GRID, "simulation": FEW} | tables
    return run(folder / "project", "validation", 1, samples=samples, **tables)["validation"]


def outcomes(reproduction):
    return {check.subject: check.passed for check in reproduction.checks}


@pytest.fixture(scope="module")
def of_blocks(tmp_path_factory):
    return validated(tmp_path_factory.mktemp("blocks"), ("Cu", "Au"))


def test_each_kind_of_mistake_is_flagged_on_true_block_values_and_the_true_model_is_not(tmp_path):
    deposit = Deposit.numbered(21)
    drilling = deposit.write(tmp_path)
    coarse = {"targets": {"size": [deposit.spacing, deposit.spacing, 10]}}
    assert not failed_checks(tmp_path, drilling, changed(deposit) | coarse)
    wrong = mistakes(deposit)
    for name in ("ranges / 10", "nugget", "sill / 2", "axes", "no declustering"):
        expected = "Declustering" if name == "no declustering" else "Variograms"
        assert expected in failed_checks(tmp_path, drilling, wrong[name] | coarse), name


@pytest.mark.parametrize("nodes", [[1, 1, 1], [2, 2, 2]])
def test_ranges_are_judged_on_nodes(tmp_path, nodes):
    targets = GRID | {"discretisation": nodes}
    right = outcomes(validated(tmp_path, targets=targets, variogram=model()))
    assert {right[subject] for subject in right if subject != "Data honoured"} == {True}
    wrong = validated(tmp_path, targets=targets, variogram=model(10))
    assert (outcomes(wrong)["Variograms"], outcomes(wrong)["Cross-validation"]) == (False, False)
    assert {(finding.basis, finding.warning) for finding in wrong.findings} == {("Checks", True)}


@pytest.mark.parametrize("strategy", ["weighted", "by-realisation"])
def test_domains_are_judged_by_points_that_lie_in_one_domain(tmp_path, strategy):
    reproduction = validated(tmp_path, domains={"strategy": strategy})
    assert [outcomes(reproduction)[subject] for subject in ("Means", "Histograms", "Block spread")] == [True] * 3
    assert reproduction.points.std() == pytest.approx(reproduction.samples.values.std(), rel=0.15)


def test_a_skewed_mean_36_per_cent_low_fails_though_it_is_few_standard_deviations(of_blocks):
    assert check_means(of_blocks).passed
    ground = of_blocks.same_ground
    skewed = replace(of_blocks, same_ground=replace(ground, variances=(8 * ground.means) ** 2))
    low = replace(of_blocks.simulated, means=np.tile(ground.means * [1, 0.64], (6, 1)))
    check = check_means(replace(skewed, simulated=low))
    assert check.passed is False
    assert check.text.startswith("Au")
    assert "36.0% under" in check.text


@pytest.mark.parametrize(("factor", "passes"), [(0.5, False), (1, True), (2, False)])
def test_blocks_that_spread_too_much_or_too_little_fail(of_blocks, factor, passes):
    assert check_block_spread(replace(of_blocks, values=factor * of_blocks.values)).passed is passes


@pytest.mark.parametrize("floor", [0, 0.005])
def test_metals_that_are_barren_together_must_stay_so(of_blocks, floor):
    assert check_barren(of_blocks) is None
    assays = of_blocks.samples.values
    cutoff = np.median(assays[:, 0])
    samples = replace(of_blocks.samples, values=np.where(assays[:, :1] < cutoff, floor, assays))
    points = of_blocks.points
    together = np.where(points[0] < cutoff, np.float32(floor), points)
    apart = np.where(points < np.median(points, axis=(1, 2), keepdims=True), np.float32(floor), points)
    assert check_barren(replace(of_blocks, samples=samples, points=together)).passed
    assert check_barren(replace(of_blocks, samples=samples, points=apart)).passed is False


def test_what_is_too_little_is_not_judged(tmp_path):
    places = write_points(tmp_path / "places.csv", [[50, 50, 5]])
    one = {"realisations": 1}
    assert set(outcomes(validated(tmp_path, holes=1, variogram=model(), targets={"points": places})).values()) == {None}
    assert outcomes(validated(tmp_path, variogram=model(), simulation=one))["Means"] is None
    nugget = {"structures": [{"type": "nugget", "sills": [[1]]}]}
    lone = validated(tmp_path, holes=2, variogram=nugget, simulation=one, targets=GRID | {"count": [1, 1, 1]})
    assert set(outcomes(lone).values()) == {None}


def test_a_run_tells_every_verdict(tmp_path, caplog):
    samples = {"file": small_deposit(tmp_path), "variables": ["Cu"]}
    tables = {"samples": samples, "targets": GRID, "simulation": FEW, "variogram": model(10)}
    project = geocore.create_project(tmp_path / "project", tables)
    with caplog.at_level(logging.INFO, "geocore"):
        project.run(1)
    assert project.status()["validation"] == "done"
    for check in pd.DataFrame(project.table("checks")).itertuples():
        assert f"{check.Check}: {check.Verdict}." in caplog.text
        assert caplog.text.count(check.Detail) == 1


@pytest.mark.parametrize(
    ("baselines", "passed", "words"),
    [
        ((2, 0.8), False, "50% better for A and 25% worse for B."),
        ((2, np.nan), True, "50% better for A. There is too little to judge B by."),
        ((0, np.nan), None, "too little"),
    ],
)
def test_held_out_skill_is_worded_for_each_variable(baselines, passed, words):
    blank = np.full(9, "")
    truth = Samples(("A", "B"), np.zeros((9, 3)), np.zeros((9, 2)), blank, blank, np.zeros((9, 2)), np.ones(9))
    held = HeldOut(("A", "B"), truth, np.ones((2, 5, 9)), np.outer(baselines, np.ones(9)))
    assert held.checks[1].passed is passed
    assert words in held.checks[1].text
