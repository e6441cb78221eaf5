"""Lengths, unassayed core, extreme assays and assay cover, against holes whose every metre is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

import geocore
from geocore.data import means_by_cell_size
from geocore.data.declustering import rock_weights
from geocore.study.steps.completion import reweighted
from tests import real_data
from tests.studies import messages, prepared, write, write_points

HOLES = 36
DEPTH = 60
FOUR_COLLARS = "hole,x,y,z,depth\nA,0,0,100,20\nB,50,0,100,2\nC,0,50,100,2\nD,50,50,100,2\n"


def metres(seed=0):
    """Every metre of a square of vertical holes, with a lognormal grade that is continuous down each."""
    smooth = gaussian_filter1d(np.random.default_rng(seed).normal(size=(HOLES, DEPTH)), 2, axis=1).ravel()
    tops = np.tile(np.arange(DEPTH), HOLES)
    holes = np.repeat([f"H{number:02}" for number in range(HOLES)], DEPTH)
    return pd.DataFrame({"hole": holes, "from": tops, "to": tops + 1, "Cu": np.exp(smooth / smooth.std())})


def tables(folder, assays, **settings):
    numbers = np.arange(HOLES)
    collars = {"hole": [f"H{n:02}" for n in numbers], "x": 40 * (numbers % 6), "y": 40 * (numbers // 6), "z": 100}
    pd.DataFrame(collars).assign(depth=DEPTH).to_csv(folder / "collar.csv", index=False)
    assays.to_csv(folder / "assay.csv", index=False)
    files = {"collar": str(folder / "collar.csv"), "intervals": [str(folder / "assay.csv")]}
    return {**files, "variables": ["Cu"], **settings}


def few_holes(folder, assays, collars=FOUR_COLLARS, **settings):
    files = {"collar": write(folder, "collar.csv", collars), "intervals": [write(folder, "assay.csv", assays)]}
    return prepared(**{**files, "variables": ["Cu"], **settings})


def split_at_ore(truth):
    """The holes as a geologist samples them: by the metre in ore, and in lengths of four metres elsewhere."""
    run = truth.index // 4
    rich = truth.Cu.groupby(run).transform("mean") > 1.5
    grouped = truth.groupby([run, truth.index.where(rich, -1)])
    return grouped.agg({"hole": "first", "from": "min", "to": "max", "Cu": "mean"})


def mean(samples):
    return np.average(samples.values[:, 0], weights=samples.weights)


def about(result, basis):
    return [finding for finding in result.findings if finding.basis == basis]


@pytest.mark.parametrize("declustering", [{"method": "none"}, {}, {"cell": [40, 40, 10]}])
def test_short_samples_in_ore_do_not_raise_the_mean(tmp_path, declustering):
    truth = metres()
    assays = split_at_ore(truth)
    result = prepared(**tables(tmp_path, assays, declustering=declustering))
    assert assays.Cu.mean() > 1.4 * truth.Cu.mean()
    assert mean(result.samples) == pytest.approx(truth.Cu.mean(), rel=0.015)
    # Tall cells favour the ends of holes, so a part is judged against its own metres, declustered in the same way.
    part = reweighted(result.samples, result.samples.holes < "H18", result)
    by_the_metre = prepared(**tables(tmp_path, truth[truth.hole < "H18"], declustering=declustering))
    assert mean(part) == pytest.approx(mean(by_the_metre.samples), rel=0.015)


def test_the_cell_size_curve_and_rock_proportions_weigh_by_length(tmp_path):
    truth = metres()
    assays = split_at_ore(truth).assign(rock=lambda table: np.where(table.hole < "H09", "a", "b"))
    result = prepared(**tables(tmp_path, assays, rock="rock"))
    _, means = means_by_cell_size(result.samples, result.cell)
    assert means[:, 0] == pytest.approx(truth.Cu.mean(), rel=0.04)
    weights, _, _ = rock_weights(result.samples, np.array(["a", "b"]))
    expected = truth.Cu.groupby(truth.hole < "H09").mean().mean()
    assert np.average(result.samples.values[:, 0], weights=weights) == pytest.approx(expected)


def test_level_holes_count_alike_however_they_were_sampled(tmp_path):
    collars = "hole,x,y,z,azimuth,dip\nA,0,0,0,90,0\nB,0,200,0,90,0\n"
    rows = [f"A,{top},{top + 1},1" for top in range(200)] + [f"B,{top},{top + 5},3" for top in range(0, 200, 5)]
    result = few_holes(tmp_path, "\n".join(["hole,from,to,Cu", *rows]), collars, declustering={"cell": [20, 20, 1]})
    assert mean(result.samples) == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("declustering", [{"method": "none"}, {"cell": [50, 50, 2]}])
def test_an_assay_split_between_two_composites_has_the_weight_of_its_length(tmp_path, declustering):
    assays = "hole,from,to,Cu\nA,0,2,0.2\nA,9,11,48\nA,18,20,0.1\nB,0,2,0.4\nC,0,2,0.2\nD,0,2,0.5\n"
    samples = few_holes(tmp_path, assays, compositing={"length": 2}, declustering=declustering).samples
    rich = samples.values[:, 0] == 48
    assert rich.sum() == 2
    assert samples.weights[rich].sum() == pytest.approx(samples.weights[samples.values[:, 0] == 0.1][0])


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"from": [0, 1, 4], "to": [1, 4, 6]}, [0.5, 1.5, 1]),
        ({"Length": [1, 3, 2]}, [0.5, 1.5, 1]),
        ({"Length": [1, 3, np.nan]}, [0.5, 1.5, 1]),
        ({"Length": [1, 3, "long"]}, [1, 1, 1]),
        ({"Length": [90, 90, 120], "hole": ["A", "A", "B"]}, [1, 1, 1]),  # of the holes
    ],
)
def test_points_are_weighed_by_their_lengths(tmp_path, columns, expected):
    file = write_points(tmp_path / "a.csv", [[0, 0, 9.5], [0, 0, 7.5], [0, 0, 5]], Cu=[1, 2, 3], **columns)
    assert prepared(file=file, variables=["Cu"], declustering={"method": "none"}).samples.weights.tolist() == expected


def test_a_column_of_weights_is_used_as_it_is(tmp_path):
    result = few_holes(tmp_path, "hole,from,to,Cu,wt\nA,0,1,1,3\nA,1,9,2,1\n", weight="wt")
    assert result.samples.weights.tolist() == [1.5, 0.5]


def test_a_composite_length_is_proposed_only_where_lengths_vary(tmp_path):
    assays = split_at_ore(metres())
    varied = prepared(**tables(tmp_path, assays))
    assert (varied.proposed_length, len(varied.samples)) == (4, len(assays))
    assert "set samples.compositing.length to 4" in messages(varied)
    assert prepared(**tables(tmp_path, assays, compositing={"length": 4})).proposed_length is None
    assert prepared(**tables(tmp_path, metres())).proposed_length is None


@pytest.mark.parametrize("as_blank_rows", [False, True])
def test_selective_assaying_is_a_warning_until_a_treatment_is_chosen(tmp_path, as_blank_rows):
    truth = metres()
    kept = truth.Cu > 0.7
    assays = truth.assign(Cu=truth.Cu.where(kept)) if as_blank_rows else truth[kept]
    over_all_core = truth.Cu[kept].sum() / len(truth)
    undecided = prepared(**tables(tmp_path, assays))
    (warning,) = about(undecided, "Unassayed core")
    assert (warning.warning, warning.assumed, len(undecided.samples)) == (True, True, kept.sum())
    for words in ("qualified", "end on low grades", f"Cu {truth.Cu[kept].mean():.4g} to {over_all_core:.4g}"):
        assert words in warning.message
    for proposal, expected in zip(warning.proposals, (over_all_core, truth.Cu[kept].mean()), strict=True):
        settings = {"treatments": {"unassayed": proposal.value}, "declustering": {"method": "none"}}
        chosen = prepared(**tables(tmp_path, assays, **settings))
        (told,) = about(chosen, "Unassayed core")
        assert (told.warning, told.assumed, told.choice.taken) == (False, False, proposal.value)
        assert mean(chosen.samples) == pytest.approx(expected)
        assert chosen.samples.lengths.max() == 1


def test_a_rock_type_that_goes_unassayed_is_named(tmp_path):
    truth = metres()
    dyke = np.random.default_rng(1).random(len(truth)) < 0.1
    assays = truth.assign(Cu=truth.Cu.mask(dyke), rock=np.where(dyke, "dyke", "ore"))
    (finding,) = about(prepared(**tables(tmp_path, assays, rock="rock")), "Unassayed core")
    assert finding.warning
    assert "mostly in dyke" in finding.message
    assert not about(
        prepared(**tables(tmp_path, assays, rock="rock", filters={"except_rocks": ["dyke"]})), finding.basis
    )


@pytest.mark.parametrize("lost", [0, 0.02, 0.08, 0.2])
def test_random_gaps_raise_no_alarm(tmp_path, lost):
    for seed in range(3):
        truth = metres(seed)
        result = prepared(**tables(tmp_path, truth[np.random.default_rng(seed).random(len(truth)) >= lost]))
        assert not [finding for finding in result.findings if finding.warning and finding.basis]


@pytest.mark.parametrize("compositing", [{}, {"length": 2}])
def test_zero_fills_tops_gaps_blanks_and_tails_but_no_density_or_lone_blank(tmp_path, compositing):
    assays = "hole,from,to,Cu,Ni,SG\nA,4,6,1,2,3\nA,10,12,,,2.5\nA,12,14,5,,\nA,14,16,,,\n"
    settings = {"variables": ["Cu", "Ni", "SG"], "treatments": {"unassayed": "zero"}, "compositing": compositing}
    result = few_holes(tmp_path, assays, **settings)
    expected = np.tile([0, 0, np.nan], (10, 1))
    expected[[2, 5, 6]] = [[1, 2, 3], [0, 0, 2.5], [5, np.nan, np.nan]]
    assert result.samples.depths.tolist() == [[top, top + 2] for top in range(0, 20, 2)]
    assert np.array_equal(result.samples.values, expected, equal_nan=True)
    assert result.assayed_shares == pytest.approx({"Cu": 0.2, "Ni": 0.1, "SG": 0.2})


def test_zero_spares_rounded_depths_and_the_top_of_a_wedge(tmp_path):
    collars = "hole,x,y,z\nA,0,0,100\nAW,0,0,100\n"
    assays = "hole,from,to,Cu\nA,0,1.99,1\nA,2,4,2\nAW,4,6,3\n"
    result = few_holes(tmp_path, assays, collars, treatments={"unassayed": "zero"})
    assert result.samples.values.ravel().tolist() == [1, 2, 3]


def test_blank_points_can_be_counted_as_zero(tmp_path):
    file = write(tmp_path, "a.csv", "hole,x,y,z,Cu\nA,0,0,3,\nA,0,0,2,4\nA,0,0,1,\n")
    assert about(prepared(file=file, variables=["Cu"]), "Unassayed core")[0].warning
    zeroed = prepared(file=file, variables=["Cu"], treatments={"unassayed": "zero"})
    assert zeroed.samples.values.ravel().tolist() == [0, 4, 0]


def test_an_explicit_missing_survives_saving(tmp_path):
    truth = metres()
    project = geocore.create_project(tmp_path / "project", {"samples": tables(tmp_path, truth[truth.Cu > 1])})
    project.update(samples={"treatments": {"unassayed": "missing"}})
    assert 'unassayed = "missing"' in (tmp_path / "project" / "recipe.toml").read_text()
    assert len(geocore.open_project(tmp_path / "project").samples()) == np.sum(truth.Cu > 1)


def test_babbitt_was_assayed_selectively_and_its_iron_barely():
    result = prepared(**real_data.babbitt(variables=["Cu", "Fe"]))
    assert about(result, "Unassayed core")[0].assumed
    assert result.barely_assayed == ("Fe",)


@pytest.mark.parametrize("treatments", [{}, {"unassayed": "zero"}])
def test_a_barely_assayed_variable_is_named(tmp_path, treatments):
    truth = metres()
    assays = truth.assign(Ag=truth.Cu.where(truth.index % 100 == 0), Au=truth.Cu.where(truth.index % 3 == 0))
    settings = tables(tmp_path, assays[assays["from"] < 40], variables=["Cu", "Ag", "Au"], treatments=treatments)
    result = prepared(**settings)
    assert result.barely_assayed == ("Ag",)
    assert [(finding.warning, finding.message[:3]) for finding in about(result, "Assay cover")] == [(True, "Ag ")]


def test_one_sample_that_holds_the_metal_is_named_and_its_cap_offered(tmp_path):
    assays = "hole,from,to,Cu\nA,0,1,.4\nA,1,2,.6\nB,0,1,.9\nB,1,2,.5\nC,0,1,1100\nC,1,2,.7\nD,0,1,.3\nD,1,2,.8\n"
    (warning,) = about(few_holes(tmp_path, assays), "Caps")
    assert warning.warning
    assert f"C from 0 to 1 (1100, {1100 / 1104.2:.1%})" in warning.message
    assert f"remove {1099.1 / 1104.2:.1%}" in warning.message
    assert [(proposal.key, proposal.value) for proposal in warning.proposals] == [
        (("samples", "caps", "Cu", "upper"), 0.9)
    ]
    (told,) = about(few_holes(tmp_path, assays, caps={"Cu": {"upper": 0.9}}), "Caps")
    assert not told.warning
    assert f"{-1099.1 / 1104.2:.2%}" in told.message


def test_several_wild_assays_do_not_hide_one_another(tmp_path):
    truth = metres()
    truth.loc[[100, 700, 1300], "Cu"] = [400, 350, 300]
    (warning,) = about(prepared(**tables(tmp_path, truth)), "Caps")
    assert "in 3 samples: H01 from 40 to 41" in warning.message


@pytest.mark.parametrize("deviation", [0.5, 1, 1.5])
def test_ordinary_lognormal_grades_raise_no_alarm(tmp_path, deviation):
    random = np.random.default_rng(0)
    grades = {f"V{number}": random.lognormal(0, deviation, 3000) for number in range(20)}
    file = write_points(tmp_path / "a.csv", random.uniform(0, 500, (3000, 3)), **grades)
    assert not about(prepared(file=file, variables=list(grades)), "Caps")
