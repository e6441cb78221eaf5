"""What happens to projects and to compiled kernels when the source changes. Each test edits a copy of it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import geocore
from geocore.io.files import Files
from geocore.study.recipe import Recipe
from geocore.study.runner import Runner
from geocore.study.steps import SAMPLES, TARGETS, TRANSFORM
from geocore.study.store.folder import ProjectFolder
from tests.studies import small_deposit, write

SOURCE = Path(geocore.__file__).parent
NEW_STEP = """
from dataclasses import dataclass

from geocore.findings import Finding, note
from geocore.storable import storable
from geocore.study.step import Step
from geocore.study.steps.samples import SAMPLES


@storable("Census", "findings")
@dataclass(frozen=True)
class Census:
    findings: tuple[Finding, ...]


def _make(inputs):
    print("counting")
    return Census((note(f"There are {len(inputs.run(SAMPLES).samples)} samples."),))


CENSUS = Step("census", "Census", "data", _make, needs=lambda recipe: (SAMPLES,), is_goal=lambda recipe: True)
"""


@pytest.fixture
def release(tmp_path):
    """A folder with a finished project, and a copy of the source that stands for a later release."""
    tables = {"samples": {"file": small_deposit(tmp_path), "variables": ["Cu"]}, "simulation": {"realisations": 3}}
    geocore.create_project(tmp_path / "project", tables).run()
    shutil.copytree(SOURCE, tmp_path / "geocore")
    return tmp_path


def python(folder, *arguments):
    path = os.pathsep.join([str(folder), str(SOURCE.parent)])
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def change(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new), encoding="utf-8")


def test_a_step_is_one_file_and_one_line(release):
    write(release, "geocore/study/steps/census.py", NEW_STEP)
    change(
        release / "geocore/study/steps/__init__.py",
        "\n\nSTEPS",
        "\nfrom geocore.study.steps.census import CENSUS as CENSUS\n\nSTEPS",
    )
    script = """
import geocore
from geocore.cli import main
from app.panels.stages import STAGES
project = geocore.open_project("project")
print(project.status()["census"], project.status()["simulation"], [step.title for step in STAGES["data"].owns])
for _ in range(2):
    main(["run", "project", "--out", "project"])
print(project.status()["census"])
"""
    told = python(release, "-c", script)
    assert told.startswith("not run done ['Samples', 'Census']\ncounting\ndone\n")
    assert told.count("note: There are 288 samples.") == 2


def test_a_changed_default_neither_loses_a_saved_result_nor_passes_it_as_new(release):
    saved = geocore.open_project(release / "project").realisations("Cu")
    change(release / "geocore/simulation/simulation_settings.py", "Field(le=50_000)] = 1000", "Field(le=50_000)] = 300")
    script = """
import geocore, numpy as np
project = geocore.open_project("project")
project.run()
np.save("opened.npy", project.realisations("Cu"))
print(open("project/recipe.toml").read())
project.run(afresh=True)
np.save("afresh.npy", project.realisations("Cu"))
print("afresh:", "lines" in open("project/recipe.toml").read())
project.update(simulation={"lines": 1000})
print("returning:", project.status()["simulation"])
"""
    told = python(release, "-c", script)
    assert np.array_equal(np.load(release / "opened.npy"), saved)
    assert not np.array_equal(np.load(release / "afresh.npy"), saved)
    assert "# simulation.lines = 1000 was the default when this project was saved." in told
    assert told.count("simulation.lines = 1000 is the default of an earlier release") == 1
    assert "afresh: False\nreturning: done" in told


def test_a_step_cannot_use_a_result_that_it_does_not_name(tmp_path, monkeypatch):
    monkeypatch.setitem(vars(TARGETS), "make", lambda inputs: inputs.run(TRANSFORM))
    runner = Runner(Recipe(), ProjectFolder.create(tmp_path), Files())
    runner.results[SAMPLES] = None
    with pytest.raises(LookupError, match="transform"):
        runner.run(TARGETS)


def test_a_cached_kernel_follows_the_kernels_and_the_constants_of_other_files(tmp_path):
    header = "from geocore.compiled import inlined, kernel\n"
    write(
        tmp_path,
        "outer.py",
        f"{header}from inner import SHIFT, middle\n@kernel\ndef outer(x): return middle(x) + SHIFT",
    )
    inner = header + "SHIFT = {}\n@inlined\ndef deepest(x): return {}\n@kernel\ndef middle(x): return deepest(x)"
    script = "from outer import outer; print(outer(3), sum(outer.stats.cache_hits.values()))"
    outcomes = []
    for shift, body in ((0, "x + 1"), (0, "x + 1"), (0, "10 * x * x"), (500, "10 * x * x")):
        if len(outcomes) != 1:
            write(tmp_path, "inner.py", inner.format(shift, body))
        outcomes.append(python(tmp_path, "-c", script).strip())
    assert outcomes == ["4 0", "4 1", "90 0", "590 0"]
