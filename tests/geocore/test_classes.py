"""The resource classes: their precision, their drilling, their shape and what is said of them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import lognorm

import geocore
from geocore.data.grid import Grid
from geocore.data.targets import Blocks
from geocore.examples.fields import gaussian_fields
from geocore.reporting.classes import without_islands
from geocore.reporting.criteria import ClassCriteria
from geocore.reporting.precision import log_deviation, relative_error
from geocore.reporting.production import ProductionWindow
from geocore.reporting.resource_settings import ResourceSettings
from tests.classing import classified, score_classes, simulated, with_only
from tests.deposits import Deposit
from tests.studies import messages, run, write_points


@pytest.fixture(scope="module")
def known(tmp_path_factory):
    deposit = Deposit.numbered(11)
    return deposit, *simulated(deposit, tmp_path_factory.mktemp("known"), 200, variogram=deposit.true_model())


@pytest.mark.parametrize("rule", ["production", "block"])
def test_classes_are_stable_connected_and_truly_precise(known, rule):
    scores = score_classes(*known, rule)
    assert scores["Measured and Indicated, 200"] > 0.3
    assert abs(scores["change, of the larger figure"]) < 0.1
    assert scores["in spots, 25"] < 0.01
    assert scores["Indicated truly precise, 25"] >= 0.9


def test_the_proposed_tonnage_is_taylors_whatever_the_realisations(known):
    deposit, whole, modelled = known
    cutoff = deposit.assays.Cu_pct.quantile(0.7)
    first, other = (with_only(whole, part) for part in (slice(5), slice(50, 70)))
    result, tonnes = classified(first, modelled, rule="production", precisions=[9, 9, 9])
    drilled = tonnes[result.classes <= 1].sum()
    assert result.criteria.annual_tonnage == pytest.approx(drilled / (0.2 * drilled**0.25), rel=0.05)
    assert classified(other, modelled, rule="production")[0].criteria == result.criteria
    above = classified(first, modelled, rule="production", cutoff=cutoff)[0].criteria
    assert above.annual_tonnage == pytest.approx(0.3**0.75 * result.criteria.annual_tonnage, rel=0.15)
    stated = result.findings[0]
    assert (stated.basis, stated.assumed) == ("Classes", True)
    assert f"{result.criteria.annual_tonnage:,.0f} t a year. That rate is assumed" in stated.message


def test_given_values_are_used_and_stated_as_given(known):
    _, whole, modelled = known
    given = {"rule": "production", "annual_tonnage": 400_000, "distances": [20, 30, 70]}
    result, _ = classified(with_only(whole, slice(20)), modelled, **given)
    assert result.criteria == ClassCriteria(400_000, (20, 30, 70))
    assert result.criteria == ClassCriteria.by_spacing(ResourceSettings(**given), whole.prepared.spacing)
    assert not result.findings[0].assumed
    assert "Measured: 100,000 t within 15%, and 3 holes within 20 m." in result.findings[0].message


def test_a_deposit_at_the_limit_of_indicated_is_warned_of(known):
    _, whole, modelled = known
    few = with_only(whole, slice(20))
    warned = [
        "could change" in messages(classified(few, modelled, rule="production", precisions=[precision, 1, 1])[0])
        for precision in (0.03, 0.5)
    ]
    assert warned == [True, False]


def test_the_variogram_of_the_classed_variable_limits_the_drilling(known):
    _, whole, modelled = known
    model = modelled.model
    short = replace(modelled, model=model.with_ranges(np.full((len(model.structures), 3), 6.0)))
    result, _ = classified(with_only(whole, slice(20)), short, rule="production")
    assert result.classes.min() == 2
    assert "within the variogram's range of one another" in messages(result)


@pytest.mark.parametrize("count", [10, 25, 200])
@pytest.mark.parametrize("deviation", [0.09, 0.5])
def test_the_error_has_no_bias_that_follows_the_count(count, deviation):
    grades = np.random.default_rng(0).lognormal(0, deviation, (count, 5000))
    true_error = lognorm.ppf(0.95, deviation) / lognorm.mean(deviation) - 1
    assert np.median(relative_error(log_deviation(grades), 0.9)) == pytest.approx(true_error, rel=0.015)


def test_a_grade_that_is_mostly_zero_is_not_precise():
    grades = np.zeros((20, 2))
    grades[0, 1] = 5
    assert np.all(relative_error(log_deviation(grades), 0.9) > 1)


def test_a_window_holds_its_tonnage_at_edges_and_among_part_blocks():
    """The mean of independent grades has the same spread wherever it is over the same count of them."""
    blocks = Blocks(Grid((0, 0, 0), (10, 10, 10), (16, 8, 8)), np.ones((8, 8, 16), bool))
    grades = np.random.default_rng(0).normal(1, 0.3, (1000, 1024))
    tonnes = np.where(blocks.indices[:, 0] < 8, 1, 0.25)
    window = ProductionWindow(blocks, 27, 1, 1000)
    window.add(np.arange(1024), grades, np.broadcast_to(tonnes, grades.shape))
    deviations = window.deviations().reshape(8, 8, 16)
    assert deviations[4, 4, 3] == pytest.approx(0.3 / np.sqrt(27), rel=0.07)
    assert deviations[0, 0, 0] == pytest.approx(0.3 / np.sqrt(27), rel=0.15)  # unless it grows, it holds 8 blocks
    assert deviations[4, 4, 12] == pytest.approx(0.3 / np.sqrt(4 * 27), rel=0.15)


def test_only_islands_drop_a_class():
    classes = np.full((3, 8, 8), 2, np.int8)
    classes[:, :4] = 1
    expected = classes.ravel().copy()
    classes[1, 1, 1] = classes[1, 6, 6] = 0
    assert np.array_equal(without_islands(classes.ravel(), np.ones(classes.shape, bool), [5, 5]), expected)


def far_holes(folder, plan, ranges, targets=None, **resources):
    """The resources of vertical holes, 60 m deep, through iron of so low a spread that any block is precise."""
    places = np.array([[x, y, z] for x, y in plan for z in np.arange(1.0, 60, 2)])
    grades = 60 + gaussian_fields(places, 1, (40, 40, 20), 0, 0.1)[0]
    file = write_points(folder / "a.csv", places, hole=np.repeat(np.arange(len(plan)), 30), Fe=grades)
    return run(
        folder / "project",
        "resources",
        samples={"file": file, "variables": ["Fe"]},
        variogram={"structures": [{"type": "spherical", "sills": [[1]], "ranges": ranges}]},
        targets=targets or {"origin": [0, 0, -60], "size": [50, 50, 10], "count": [8, 8, 12]},
        simulation={"realisations": 8, "lines": 50},
        resources=resources,
    )["resources"]


@pytest.mark.parametrize("rule", ["production", "block"])
def test_two_far_holes_give_no_indicated_whatever_the_variogram(tmp_path, rule):
    resources = far_holes(tmp_path, [(0, 200), (400, 200)], [2000] * 3, rule=rule)
    assert resources.classes.codes.min() == 2
    assert "Fewer than 5 holes" in messages(resources)
    given = far_holes(tmp_path, [(0, 200), (400, 200)], [2000] * 3, rule=rule, distances=[100, 300, 500])
    assert given.classes.codes.min() == 1


SQUARE = [(x, y) for x in (0, 200, 400) for y in (0, 200, 400)]


def test_holes_out_of_each_others_range_do_not_vouch_for_the_ground_between(tmp_path):
    assert far_holes(tmp_path, SQUARE, [200, 200, 200]).classes.codes.min() == 2


def test_a_short_vertical_range_ends_the_classes_at_the_foot_of_the_holes(tmp_path):
    benches = far_holes(tmp_path, SQUARE, [600, 600, 15]).classes.codes.reshape(12, -1)
    assert benches[6:].max() <= 1
    assert benches[:5].min() == 2


def test_points_are_judged_one_by_one_under_the_production_rule(tmp_path):
    file = write_points(tmp_path / "points.csv", np.array([[100.0, 100, 30], [5000, 0, 30]]))
    resources = far_holes(tmp_path, SQUARE, [600] * 3, {"points": file}, rule="production")
    assert resources.classes.codes.tolist() == [0, 3]
    assert "Points have no tonnes" in messages(resources)
    assert geocore.open_project(tmp_path / "project").status()["resources"] == "done"
