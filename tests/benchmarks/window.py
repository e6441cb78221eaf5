"""How quickly the window answers: python -m tests.benchmarks.window. It needs a display with OpenGL."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

from app import first_use, preferences
from app.plots.variogram_canvas import Move
from app.window import Window
from tests.app.user import User
from tests.benchmarks import standard_case as case
from tests.benchmarks.reporting import print_machine, seconds
from tests.studies import run, write_points

START = """
import os
from PySide6.QtCore import QTimer
from app import main, window
window.Window.paintEvent = lambda self, event: QTimer.singleShot(0, lambda: os._exit(0))
main.main([])
"""


def opened(user, folder, variables, count, realisations):
    places, values, holes = case.samples(variables)
    file = write_points(folder / "a.csv", places, hole=holes, **{f"V{at}": own for at, own in enumerate(values.T)})
    run(project := folder / str(variables), **case.recipe(file, variables, count, realisations))
    user.window.open_path(project)
    user.settle()


def dragging(user, folder):
    opened(user, folder, 6, case.COUNT, 1)
    bench = user.go_to("Variogram").views[0]

    def frame(reach):
        bench.canvas.moved.emit(Move(2, np.diag([0.0, 1, 0]), reach, 0.9))
        QApplication.processEvents()

    for follow in (False, True):
        bench.follow.present(follow)
        times = [1000 * seconds(frame, reach) for reach in range(100, 200, 2)]
        print(f"Dragging, 6 variables in 4 directions{', sills following' * follow}: {np.median(times):.0f} ms a frame")
    user.go_to("Simulate")
    user.tab("Preview")
    print(f"A preview after a change of seed: {seconds(user.type, 'simulation.seed', 2):.1f} s")
    user.window.document.history.undo()


def viewing(user, folder):
    opened(user, folder, 1, (160, 160, 80), 5)
    view = user.go_to("3D").view
    scene = view.scenes[0]
    turn = np.median(
        [seconds(lambda: (scene.plotter.camera.Azimuth(5), scene.draw(), scene.picture())) for _ in range(9)]
    )
    user.click("Bench")
    step = seconds(lambda: (view.settings.move_section(2, 0.3), user.settle()))
    print(f"Two million blocks: {1000 * turn:.0f} ms a frame to turn, {step:.2f} s to change the bench")


def main():
    print_machine("PySide6_Essentials", "vtk")
    with tempfile.TemporaryDirectory() as name:
        os.environ["ORELENS_HOME"] = name
        preferences.stored().setValue("compiled", first_use.installation())
        starts = [seconds(subprocess.run, [sys.executable, "-c", START], check=True) for _ in range(4)]
        print(f"From the command to the window: {np.median(starts[1:]):.1f} s")
        application, user = QApplication([]), User(Window())
        user.window.setGeometry(0, 0, 1366, 768)
        user.window.show()
        dragging(user, Path(name))
        viewing(user, Path(name))
        user.window.close()
        application.quit()


if __name__ == "__main__":
    main()
