"""The orelens command."""

import os
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path


def main(arguments: Sequence[str] | None = None) -> int:
    """Return the exit status, once the window has been closed."""
    parser = ArgumentParser(prog="orelens", description="From drillholes to a block model with its uncertainty.")
    parser.add_argument("project", nargs="?", type=Path, metavar="PROJECT", help="a project's folder, or a recipe")
    parser.add_argument("--self-test", action="store_true", help="run a small simulation, draw it in 3D, and exit")
    parser.add_argument("--compile", action="store_true", help="only compile the numerical routines")
    options = parser.parse_args(arguments)
    if options.compile:
        from app.first_use import compile_kernels

        return compile_kernels()
    if sys.platform == "linux" and "QT_QPA_PLATFORM" not in os.environ:
        if os.environ.get("DISPLAY"):
            os.environ["QT_QPA_PLATFORM"] = "xcb"  # VTK cannot draw into a Wayland window
        elif not os.environ.get("WAYLAND_DISPLAY"):
            print("error: There is no display to open a window on. geocore runs a study without one.", file=sys.stderr)
            return 2

    # Imported late, so that --help answers at once and Qt sees the platform chosen above.
    from PySide6.QtWidgets import QApplication

    from app import first_use, theme
    from app.window import Window

    application = QApplication(sys.argv[:1])
    application.setApplicationName("Orelens")
    application.setWindowIcon(theme.logo())
    window = Window()
    sys.excepthook = window.report_unexpected
    window.show()
    if options.self_test:
        from app.self_test import self_test

        return self_test(window)
    first_use.prepare(window.tasks)
    if options.project:
        window.open_path(options.project)
    return application.exec()
