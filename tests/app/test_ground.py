"""Choosing the ground and the masks by mouse."""

import pytest

from tests.layouts import drilling, pegs, volume_of


def test_the_ground_turns_off_and_a_typed_count_keeps_the_blocks(user, tmp_path):
    plan = pegs(5, 5, 20)
    drilling(tmp_path, plan, 100 + 0.2 * plan[:, 0], depth=20)
    user.import_files(*(tmp_path / f"{name}.csv" for name in ("collar", "survey", "assay")), tick=["Cu"])
    panel = user.go_to("Simulate")
    proposed = user.result("targets")
    assert "25 collars" in user.text_in(panel)
    user.type("targets.count", *proposed.targets.grid.count)
    assert volume_of(user.result("targets")) == pytest.approx(volume_of(proposed))
    user.click("Ground from the collars")
    assert user.result("targets").proportions is None
    assert volume_of(user.result("targets")) > volume_of(proposed)
    user.choose("targets.masking", "Centres")
    assert user.recipe.targets.masking == "centres"
