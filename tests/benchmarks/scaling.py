"""Preparing and exploring at the usual size and at ten times it: python -m tests.benchmarks.scaling"""

import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from PySide6.QtWidgets import QApplication

from app.plots.cloud import Selection
from app.plots.figure import Figure
from app.plots.scatter import Scatter
from tests.benchmarks.reporting import print_machine, seconds
from tests.studies import prepared, write_points

VARIABLES = ["A", "B", "C", "D"]


def write_holes(folder, holes):
    random = np.random.default_rng(0)
    names, plan = [f"H{number}" for number in range(holes)], random.uniform(0, 40 * holes**0.5, (holes, 2))
    write_points(folder / "collar.csv", np.column_stack([plan, np.zeros(holes)]), hole=names, azimuth=40, dip=-70)
    tops = np.tile(np.arange(50.0), holes)
    grades = dict(zip(VARIABLES, random.lognormal(size=(4, len(tops))).round(3), strict=True))
    columns = {"hole": np.repeat(names, 50), "from": tops, "to": tops + 1, "rock": np.where(tops < 20, "ox", "fr")}
    pd.DataFrame(columns | grades).to_csv(folder / "assay.csv", index=False)
    return {"collar": str(folder / "collar.csv"), "intervals": [str(folder / "assay.csv")], "rock": "rock"}


def prepare(tables):
    return prepared(**tables, variables=VARIABLES, compositing={"length": 1}).samples


def peak_megabytes(tables):
    tracemalloc.start()
    prepare(tables)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def frame_seconds(samples):
    """Redrawing the scatter matrix as a selection changes."""
    application, figure, selection = QApplication.instance() or QApplication([]), Figure(), Selection()
    figure.resize(900, 600)
    figure.show()
    Scatter.of(VARIABLES, samples.values, samples.weights).draw(figure, selection=selection)
    application.processEvents()

    def frame(cutoff):
        selection.mark(samples.values[:, 0] > cutoff)
        figure.grab()

    return np.median([seconds(frame, cutoff) for cutoff in range(2, 12)])


def main():
    print_machine()
    for holes in (40, 400, 4000):  # the first only warms up
        with tempfile.TemporaryDirectory() as name:
            tables = write_holes(Path(name), holes)
            taken, megabytes, samples = seconds(prepare, tables), peak_megabytes(tables), prepare(tables)
            frame = 1000 * frame_seconds(samples)
            if holes > 40:
                print(f"{len(samples):,} samples: {taken:.2f} s, {megabytes:.0f} MB of arrays, {frame:.0f} ms a frame")


if __name__ == "__main__":
    main()
