import numpy as np
import pandas as pd
import pytest
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from app import theme
from app.viewer.surfaces import block_faces
from geocore.data.grid import Grid
from tests.studies import small_deposit, write


@pytest.fixture
def table(user, tmp_path):
    user.import_files(file := small_deposit(tmp_path), tick=["Cu", "Au"])
    user.go_to("Explore")
    return pd.read_csv(file)


def marked_pixels(view):
    image = view.figure.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(-1, 4)
    return np.all(pixels == theme.pixel(theme.colours.selection), axis=1).sum()


def test_a_box_in_one_plot_marks_its_samples_in_another(user, table):
    assert marked_pixels(user.tab("Maps")) == 0
    view = user.tab("Scatter")
    user.choose(view.pair, "Au against Cu")
    user.drag(view.figure, view.figure.panes[0], (1.5, 0.5), (3, 2.5))
    marked = user.panel.focus.selection.marked
    assert marked[table.Cu_pct.between(1.52, 2.98) & table.Au_gpt.between(0.52, 2.48)].all()
    assert not marked[~(table.Cu_pct.between(1.48, 3.02) & table.Au_gpt.between(0.48, 2.52))].any()
    assert marked_pixels(user.tab("Maps")) > 50
    user.click("Clear")
    assert marked_pixels(user.tab("Maps")) == 0


@pytest.mark.parametrize("logarithmic", [False, True])
def test_dragging_a_cap_caps_the_samples_and_gives_the_metal_lost(user, table, logarithmic):
    if logarithmic:
        user.click("Logarithmic scale")
    view = user.tab("Probability")
    rest = view.handles["upper"].value()
    user.drag(view.figure, view.figure.panes[0], (rest, 0), (np.log10(2) if logarithmic else 2, 0))
    cap, samples = user.recipe.samples.caps["Cu"].upper, user.result("samples").samples
    assert cap == pytest.approx(2, abs=0.03)
    assert np.array_equal(samples.values[:, 0], np.minimum(table.Cu_pct, cap))
    assert f"{1 - samples.values[:, 0] @ samples.weights / (table.Cu_pct @ samples.weights):.2%}" in view.caption.text()
    user.drag(view.figure, view.figure.panes[0], (view.handles["upper"].value(), 0), (rest, 0))
    assert user.recipe.samples.caps == {}


def test_clicking_the_cell_size_plot_sets_the_cell(user, table):
    user.go_to("Data")
    view = user.tab("Cell size")
    spot = np.log10(40), np.mean(view.figure.panes[0].viewRange()[1])
    user.drag(view.figure, view.figure.panes[0], spot, spot)
    assert user.result("samples").cell[:2] == (40, 40)


def test_awkward_data_draws_in_every_view_and_its_text_stays_text(user, tmp_path):
    rows = "x,y,<b>A</b>,Flat,Rare,rock\n0,0,-1.5,2,,=1+1\n10,0,0,2,,<i>\n0,10,3,2,7,\n"
    user.import_files(write(tmp_path, "few.csv", rows), tick=["<b>A</b>", "Flat", "Rare"])
    for _ in range(2):
        for view in user.go_to("Explore").views:
            assert user.tab(view.title).derived.value is not None, view.title
        user.click("Logarithmic scale")
    user.tab("Histograms").figure.save(tmp_path / "plot.svg")
    assert "&lt;b&gt;A&lt;/b&gt;" in (tmp_path / "plot.svg").read_text(encoding="utf-8")
    view = user.tab("Statistics")
    user.choose("Rows", "Every rock type")
    view.table.copy_all()
    assert "\t'=1+1\t" in QApplication.clipboard().text()
    assert user.go_to("Transform").notice.text


def test_only_the_outer_faces_of_blocks_are_drawn_and_they_enclose_their_volume():
    active = np.random.default_rng(0).random((4, 5, 6)) < 0.7
    grid = Grid((500_000, 7_000_000, 0), (2, 3, 5), (6, 5, 4), (30, 10, 0))
    surface = block_faces(grid, active, active, np.array(grid.origin))
    assert len(surface.cells) == sum(np.count_nonzero(np.diff(np.pad(active, 1), axis=axis)) for axis in range(3))
    a, b, _, d = np.moveaxis(surface.points[surface.cells].astype(float), 1, 0)
    assert np.sum(a * np.cross(b - a, d - a)) / 3 == pytest.approx(30 * active.sum(), rel=1e-5)
    centres = grid.centres(np.argwhere(active)[:, ::-1])[surface.owners] - grid.origin
    assert np.linalg.norm((b + d) / 2 - centres, axis=1).max() == pytest.approx(2.5, rel=1e-5)
