"""The basis of the statement, wherever the statement is."""

import shutil
from dataclasses import replace
from unittest import mock

import openpyxl
import pandas as pd
import pypdfium2
import pytest

import geocore
from geocore.cli import main
from geocore.findings import Finding
from geocore.io.files import Files
from geocore.outputs.basis import basis_of
from geocore.outputs.exporting import export
from geocore.outputs.tables import TABLES
from geocore.study.runner import Runner
from geocore.study.steps import SAMPLES, SIMULATION, VALIDATION
from geocore.study.store.folder import ProjectFolder
from geocore.validation.checks import Check
from tests import projects
from tests.studies import run, small_deposit

HEADINGS = [
    "Main metal",
    "Cut-off",
    "Support",
    "Histogram",
    "Ground",
    "Density",
    "Caps",
    "Unassayed core",
    "Classes",
    "Checks",
]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A copper deposit whose first variable is a trace of gold in ppm, with no checks run."""
    folder = tmp_path_factory.mktemp("basis")
    table = pd.read_csv(small_deposit(folder))
    table.assign(Au_ppm=table.pop("Au_gpt") / 10).to_csv(folder / "deposit.csv", index=False)
    run(
        folder / "project",
        "resources",
        workers=1,
        samples={"file": str(folder / "deposit.csv"), "variables": ["Au", "Cu"]},
        transform={"method": "normal-score"},
        variogram={"structures": [{"type": "spherical", "ranges": [60, 40, 12], "sills": [[1, 0.6], [0.6, 1]]}]},
        targets={"size": [20, 20, 4]},
        simulation={"realisations": 5, "lines": 100},
    )
    return folder / "project"


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "project")


def lines_of(project):
    """Return whether anything under each heading was assumed, and all that is said there."""
    by_heading = pd.DataFrame(project.table("basis")).groupby("Heading", sort=False)
    return {heading: ("Yes" in set(rows.Assumed), " ".join(rows.Basis)) for heading, rows in by_heading}


def runner_of(path):
    folder = ProjectFolder.open(path)
    return Runner(folder.read_recipe(), folder, Files())


def test_every_heading_has_a_line_and_what_is_given_is_not_assumed(folder):
    project = geocore.open_project(folder)
    lines = lines_of(project)
    assert [heading for heading in lines if heading in HEADINGS] == HEADINGS
    assert (lines["Main metal"][0], lines["Density"][0], lines["Caps"][0]) == (True, True, False)
    assert "are on Cu" in lines["Main metal"][1]
    assert lines["Support"][1] == "True block values, on blocks of 20 × 20 × 4 m."
    assert lines["Checks"][1] == "They have not been run."
    project.update(resources={"variable": "Cu", "cutoff": 1, "density": 3.1})
    lines = lines_of(project)
    assert (lines["Main metal"][0], lines["Density"][0]) == (False, False)
    assert "3.1" in lines["Density"][1]
    assert "at or above 1 % Cu" in lines["Cut-off"][1]


def test_a_cut_off_that_names_no_variable_stays_on_the_first(folder):
    project = geocore.open_project(folder)
    project.update(resources={"cutoff": 0.15})
    unnamed = project.table("statement")["Tonnes, mean"]
    assumed, words = lines_of(project)["Main metal"]
    assert assumed
    assert "on Au, the first variable" in words
    assert "Cu looks like the main metal" in words
    project.update(resources={"variable": "Au"})
    assert project.table("statement")["Tonnes, mean"] == unnamed
    project.update(resources={"variable": "Cu"})
    assert project.table("statement")["Tonnes, mean"][-1] > 1.5 * unnamed[-1]


@pytest.mark.parametrize(
    ("passed", "assumed", "reason"),
    [(True, False, ""), (None, False, ""), (False, False, "a check fails (means)"), (True, True, "unassayed core")],
)
def test_a_failed_check_or_an_unchosen_treatment_qualifies_the_statement(folder, passed, assumed, reason):
    runner = runner_of(folder)
    unassayed = Finding("Half of the core has no assay.", basis="Unassayed core", assumed=assumed)
    runner.results[SAMPLES] = replace(runner.run(SAMPLES), findings=(unassayed,))
    runner.results[VALIDATION] = mock.Mock(checks=(Check("Means", passed, ""),), findings=())
    basis = basis_of(runner)
    assert [line for line in basis.lines if line.basis == "Unassayed core"] == [unassayed]
    assert basis.qualification.startswith("QUALIFIED") == bool(reason)
    assert reason in basis.qualification
    assert TABLES["statement"](runner).get("Caution") == ([basis.qualification] * 6 if reason else None)


def test_the_workbook_and_the_report_carry_the_basis_and_its_cautions(folder, tmp_path):
    runner = runner_of(folder)
    runner.results[VALIDATION] = replace(runner.run(VALIDATION), checks=(Check("Means", False, "Too low."),))
    simulated = runner.run(SIMULATION)
    runner.results[SIMULATION] = replace(simulated, prepared=replace(simulated.prepared, cover=(0.002, 1)))
    export(runner, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    for title in ("By class", "Grade-tonnage", "Grade-tonnage, M and I", "Basis"):
        assert book[title]["A1"].value.startswith("QUALIFIED: a check fails (means). The grade and metal of Au are not")
    assert {row[0] for row in book["Basis"].values} > {"Statement", "Assay cover", *HEADINGS}
    export(runner, tmp_path / "a.pdf")
    pages = [
        " ".join(page.get_textpage().get_text_range().split()) for page in pypdfium2.PdfDocument(tmp_path / "a.pdf")
    ]
    summary = " ".join(pages).partition("Data and treatments")[0]
    assert all(words in summary for words in ("QUALIFIED", "Basis of the statement", *HEADINGS))
    assert "Au* metal" in " ".join(pages)
    assert "oz), mean" in " ".join(pages)


def test_a_run_ends_with_the_basis_in_brief(folder, capsys):
    assert main(["run", str(folder / "recipe.toml"), "--out", str(folder), "--workers", "1"]) == 0
    brief = next(line for line in capsys.readouterr().err.splitlines() if "geocore table PROJECT basis" in line)
    assert all(words in brief for words in ("on Cu", "True block values", "Only assumed: main metal", "density"))
    assert main(["table", str(folder), "basis"]) == 0
    assert capsys.readouterr().out.startswith("Heading,Assumed,Basis")


def test_results_of_the_first_release_have_a_true_basis(tmp_path):
    project = geocore.open_project(projects.unpacked("format-1", tmp_path))
    with mock.patch.object(Runner, "_make", side_effect=AssertionError("computed again")):
        lines = lines_of(project)
    assert [heading for heading in lines if heading != "Statement"] == [*HEADINGS, "Earlier release"]
    assert lines["Histogram"] == (True, "Taken as known, so P10 to P90 is too narrow.")
    assert lines["Ground"] == (True, "No topography was used, so any air above the ground counts as rock.")
    assert "Resources" in lines["Earlier release"][1]
