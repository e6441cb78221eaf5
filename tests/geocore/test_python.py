"""A study run from a script, and the text of its recipe."""

import io
import logging
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geocore
from geocore.cli import main
from geocore.study.recipe import Recipe
from geocore.study.recipe_text import comments_in, inherited_in, rewritten, with_inherited
from tests.studies import small_deposit, write

COMMENTED = """# Checked against the 2025 database.
[samples]
file = "deposit.csv"   # from the laboratory
variables = [
    "Cu",  # the main metal
    "Au",
]
caps.Cu = { upper = 9 }

[simulation]
seed = 1  # the default, on purpose
realisations = 4 # few, for now

[[variogram.structures]]
# From the down-hole variogram
type = "nugget"
sills = [[1, 0], [0, 1]]

[resources]
zones = [{ name = "No. #1", rule = "Cu > 1" }]  # as in the mine plan
"""


def test_a_script_creates_changes_and_runs_a_study(tmp_path, monkeypatch, capsys, caplog):
    monkeypatch.chdir(tmp_path)
    small_deposit(tmp_path)
    project = geocore.create_project("study", {"samples": {"file": Path("deposit.csv"), "variables": ["Cu", "Au"]}})
    assert set(project.status().values()) == {"not run"}
    with pytest.raises(geocore.InputError, match="has not been run"):
        project.blocks()
    project.update(simulation={"realisations": np.int64(3)}, targets={"size": np.array([20, 20, 4])})
    project.update(simulation={"seed": 2})
    stages = {}
    with caplog.at_level(logging.INFO, "geocore"):
        project.run(workers=2, progress=stages.__setitem__)
    assert stages["Simulating"] == 1
    assert "3 realisations cannot show" in caplog.text
    assert set(geocore.open_project("study").status().values()) == {"done"}
    assert project.realisations("Au").shape[0] == 3

    main(["samples", "study/recipe.toml"])
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out), keep_default_na=False)
    pd.testing.assert_frame_equal(project.samples(), printed, check_dtype=False)
    project.export("model.parquet")
    pd.testing.assert_frame_equal(project.blocks(), pd.read_parquet("model.parquet"))

    project.update(simulation={"seed": None})
    status = project.status()
    assert [status[name] for name in ("variogram", "simulation", "resources")] == ["done", *["out of date"] * 2]


@pytest.mark.parametrize(
    ("tables", "complaint"),
    [
        ({"simulation": {"realisations": 0}}, "greater"),
        ({"simulations": {"seed": 3}}, "Did you mean 'simulation'"),
        ({"simulation": 3}, "should be a table"),
        ({"targets": {"points": "absent.csv"}}, "There is no file"),
    ],
)
def test_a_bad_update_changes_nothing(tmp_path, tables, complaint):
    project = geocore.create_project(
        tmp_path / "p", {"samples": {"file": small_deposit(tmp_path), "variables": ["Cu"]}}
    )
    before = (tmp_path / "p/recipe.toml").read_text()
    with pytest.raises(geocore.InputError, match=complaint):
        project.update(**tables)
    assert (tmp_path / "p/recipe.toml").read_text() == before


def test_saving_a_recipe_keeps_its_comments_and_what_it_spells_out(tmp_path):
    small_deposit(tmp_path)
    project = geocore.create_project(tmp_path / "study", write(tmp_path, "a.toml", COMMENTED))
    saved = tmp_path / "study/recipe.toml"
    (copy,) = tmp_path.glob("study/files/*.parquet")
    assert saved.read_text() == COMMENTED.replace("deposit.csv", f"files/{copy.name}")
    project.update(simulation={"realisations": 7})
    assert "realisations = 7 # few, for now" in saved.read_text()
    project.update(samples={"variables": ["Cu"], "caps": None}, variogram=None, resources={"zones": []})
    assert sorted(comments_in(saved.read_text())) == sorted(comments_in(COMMENTED))
    assert "seed = 1  # the default" in saved.read_text()

    edited = saved.read_text()
    geocore.create_project(tmp_path / "study", {"samples": {"file": tmp_path / "deposit.csv", "variables": ["Au"]}})
    assert (tmp_path / "study/recipe.previous.toml").read_text() == edited


@pytest.mark.parametrize("seed", range(10))
def test_any_edits_read_back_as_the_recipe_with_every_comment(seed):
    edits = [
        {"samples": {"file": {"path": "b.csv", "columns": {"x": "E"}}}},
        {"samples": {"file": "c.csv", "treatments": {"gaps": "zero"}}},
        {"samples": {"caps": {"Au": {"lower": 1}, "Cu": None}}},
        {"simulation": {"sectors": False, "seed": 4}},
        {"simulation": None},
        {"variogram": {"structures": [{"type": "cubic", "ranges": [3, 2, 1], "sills": [[1]]}]}},
        {"variogram": {"structures": [{"type": "nugget", "sills": [[0.5]]}] * 2}},
        {"variogram": {"domains": {"Upper zone": {"structures": [{"type": "nugget", "sills": [[1]]}]}}}},
        {"resources": {"zones": [{"name": "A", "rule": "Cu > 2"}], "densities": {"ore": 3}}},
    ]
    text = COMMENTED
    recipe = Recipe.of(tomllib.loads(text))
    for number in np.random.default_rng(seed).integers(len(edits), size=6):
        recipe = recipe.merged(edits[number])
        text = rewritten(text, recipe)
        assert Recipe.of(tomllib.loads(text)) == recipe
        assert sorted(comments_in(text)) == sorted(comments_in(COMMENTED))


@pytest.mark.parametrize("text", [COMMENTED, "", "simulation.seed = 2\n", "simulation = { seed = 2 }\n"])
def test_inherited_defaults_are_spelt_out_and_marked_in_any_layout(text):
    former = {("simulation", "sectors"): False, ("samples", "treatments", "gaps"): "zero", ("simulation", "seed"): 9}
    marked = with_inherited(text, former)
    recipe = Recipe.of(tomllib.loads(marked))
    assert (recipe.simulation.sectors, recipe.samples.treatments.gaps) == (False, "zero")
    assert (recipe.simulation.seed == 9) == ("seed" not in text)
    assert set(inherited_in(marked, recipe)) == {key for key in former if key[-1] not in text}
    assert "sectors" not in rewritten(marked, recipe.merged({"simulation": None}))
