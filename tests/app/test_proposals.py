"""What the findings on the samples propose is applied in one click."""

from tests.geocore.test_sample_weights import metres, split_at_ore, tables


def test_zero_a_composite_length_and_a_cap_are_one_click_each(user, tmp_path):
    assays = split_at_ore(metres()).query("Cu > 0.7").copy()
    assays.iloc[0, -1] = 5000
    files = tables(tmp_path, assays)
    user.import_files(files["collar"], *files["intervals"], tick=["Cu"])
    assert "qualified" in user.findings()
    user.click("Count as zero")
    assert user.recipe.samples.treatments.unassayed == "zero"
    assert "qualified" not in user.findings()
    user.choose("samples.treatments.unassayed", "Missing")
    assert user.recipe.samples.treatments.unassayed == "missing"

    (cap,) = (offer for finding in user.result("samples").findings if finding.basis for offer in finding.proposals)
    user.go_to("Explore")
    user.click(cap.words)
    user.go_to("Data")
    assert user.result("samples").samples.values.max() == cap.value < 100

    length = user.result("samples").proposed_length
    for words in (f"Composite to {length:g} m", f"Use the proposed {length:g} m"):
        user.click(words)
        assert user.recipe.samples.compositing.length == length
        user.command("Undo")
