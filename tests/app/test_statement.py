"""The main metal and the basis of the statement, by mouse."""

from dataclasses import replace
from unittest import mock

import pandas as pd

from geocore.study.runner import Runner
from geocore.study.steps import VALIDATION
from geocore.validation.checks import Check
from tests.studies import small_deposit


def a_failing_check():
    make = Runner._make

    def with_failure(runner, step):
        result = make(runner, step)
        return replace(result, checks=(Check("Means", False, "Too low."),)) if step is VALIDATION else result

    return mock.patch.object(Runner, "_make", with_failure)


def test_a_new_study_is_on_its_main_metal_and_shows_its_basis(user, tmp_path):
    user.command("New")
    assert user.recipe.resources.rule == "production"
    assert not user.window.document.modified
    table = pd.read_csv(small_deposit(tmp_path))
    table.insert(4, "Au_ppm", table.pop("Au_gpt") / 10)
    table.to_csv(tmp_path / "deposit.csv", index=False)
    user.import_files(tmp_path / "deposit.csv", tick=["Au", "Cu"])
    document = user.window.document
    document.edit("a quick run", {("simulation", "realisations"): 5, ("targets", "size"): (20, 20, 4)})
    assert user.go_to("Explore").focus.variable.value() == 1
    user.go_to("Resources")
    assert user.recipe.samples.variables == ("Au", "Cu")
    assert user.find("resources.variable").value() == "Cu"

    with a_failing_check():
        user.click("Run all")
    assert user.tab("Grade-tonnage").caution.text.startswith("QUALIFIED")
    view = user.tab("Statement")
    assert "QUALIFIED" in user.text_in(view)
    assert [name for name in view.table.model().names if "metal" in name] == ["Au metal (oz)", "Cu metal (t)"]
    assert "Main metal\nAssumed\nThe classes and cut-offs are on Cu" in user.text_in(view.basis)
    user.type("resources.cutoff", 1)
    assert user.recipe.resources.variable == "Cu"
    assert "Main metal\nThe classes and cut-offs are on Cu." in user.text_in(view.basis)

    document.edit("other blocks", {("targets", "size"): (10, 10, 4)})
    user.settle()
    assert "blocks of 20 × 20 × 4 m" in user.text_in(view.basis)  # the basis is that of the figures that show
    chooser = user.tab("Map").chooser
    user.choose(chooser.kind, "E-type (mean)")
    assert chooser.subject.value() == "Cu"
