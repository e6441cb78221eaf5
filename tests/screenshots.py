"""The manual's pictures, of the synthetic iron deposit: python -m tests.screenshots"""

import os
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
from PIL import Image, ImageQt
from PySide6.QtWidgets import QApplication, QMessageBox

from app.panels.inspector import BlockDialog, inspect_block
from app.plots.block_map import maps_of
from app.window import Window
from tests.app.user import User

FOLDER = Path(__file__).parents[1] / "resources" / "docs" / "pictures"


def keep(name, image, width):
    image = image.convert("RGB")
    image.resize((width, image.height * width // image.width), Image.LANCZOS).quantize(256, Image.FASTOCTREE).save(
        FOLDER / f"{name}.png", optimize=True
    )


def shoot(user, name, widget=None, width=800):
    for _ in range(10):
        user.settle()
    widget = widget or user.window
    keep(name, ImageQt.fromqpixmap(widget.screen().grabWindow(widget.winId())), width)


def steps(user):
    for title, tab in (
        ("Explore", "Scatter"),
        ("Transform", "Before and after"),
        ("Variogram", "Fit"),
        ("Validate", "Summary"),
        ("Resources", "Grade-tonnage"),
    ):
        user.go_to(title)
        user.tab(tab)
        shoot(user, title.lower())
    view = user.go_to("Geology").views[0]
    inspect_block(
        view, user.window.document, view.derived.value, int(np.flatnonzero(np.isfinite(view.derived.value.values))[900])
    )
    shoot(user, "block", dialog := view.findChild(BlockDialog))
    dialog.close()


def maps(user, scratch):
    view = user.go_to("3D").view
    user.click("Drillholes")
    for kind, words in maps_of(user.window.document.sources).items():
        if kind != "zones":
            user.choose(view.settings.choosers[0].kind, words)
            view.save(scratch / "map.png")
            keep(f"map-{kind}", Image.open(scratch / "map.png"), 390)
    user.choose(view.settings.choosers[0].kind, "E-type (mean)")
    for name in ("Drillholes", "Across x", "Across y", "Bench"):
        user.click(name)
    for number, position in enumerate((0.9, 0.9, 0.1)):
        view.settings.move_section(number, position)
    shoot(user, "window", width=1366)


def main():
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        os.environ["ORELENS_HOME"] = name
        application, user = QApplication([]), User(Window())
        user.window.setGeometry(0, 0, 1366, 768)
        user.window.show()
        user.settle()
        user.click("Banded iron")
        zones = [{"name": "Direct shipping", "rule": "Fe >= 60"}, {"name": "Concentrator feed", "rule": "Fe < 60"}]
        user.window.document.edit("zones", {("resources", "zones"): zones})
        user.click("Run all")
        steps(user)
        maps(user, Path(name))
        with mock.patch.object(QMessageBox, "exec", return_value=QMessageBox.StandardButton.Discard):
            user.window.close()
        application.quit()


if __name__ == "__main__":
    main()
