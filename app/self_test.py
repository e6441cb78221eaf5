"""Showing that an installation works, from the examples and the manual to the 3D view."""

import tempfile
import time
from importlib.resources import files
from pathlib import Path
from typing import Any, cast

import numpy as np
from PySide6.QtWidgets import QApplication

from app.panels.stages import STAGES
from app.window import Window
from geocore.examples import EXAMPLES
from geocore.io import contents
from geocore.outputs import export
from geocore.study import Recipe, tiny_study
from geocore.study.steps import TARGETS

_PATIENCE = 120  # seconds


def self_test(window: Window) -> int:
    """Return the exit status: 0 if a tiny study runs, exports, shows on every page and is drawn in 3D."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        for example in EXAMPLES:
            Recipe.read(example.write(folder / example.name))
        runner = tiny_study(folder)
        for suffix in (".csv", ".omf", ".xlsx", ".pdf"):
            export(runner, folder / f"export{suffix}")
        contents(folder / "export.omf")
        window.open_path(runner.folder.path)
        _settle(window)
        assert window.workspace
        for page, stage in STAGES.items():
            (files("resources") / "docs" / f"{page}.md").read_bytes()
            window.workspace.turn_to(stage.title)
            _settle(window)
        window.workspace.turn_to("3D")
        _settle(window)
        view = cast(Any, window.workspace.panel).view
        coloured = np.mean(np.ptp(view.scenes[0].picture(), axis=2) > 25) if view.scenes else 0
        print(
            f"Simulated {len(runner.run(TARGETS).targets):,} blocks, which fill {coloured:.0%} of the 3D "
            f"view. {'' if coloured else view.message.text()}"
        )
        window.close()
    return 0 if coloured > 0.03 else 1


def _settle(window: Window) -> None:
    deadline = time.monotonic() + _PATIENCE
    quiet = 0
    while quiet < 20 and time.monotonic() < deadline:
        time.sleep(0.01)
        QApplication.processEvents()
        quiet = 0 if window.tasks.jobs else quiet + 1
