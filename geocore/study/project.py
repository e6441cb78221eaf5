"""A saved project, for use from Python."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from geocore.arrays import Floats
from geocore.errors import InputError, suggestion
from geocore.io.files import Files
from geocore.study.export import export
from geocore.study.folder import ProjectFolder
from geocore.study.plan import Plan
from geocore.study.run import Run
from geocore.study.runner import Runner
from geocore.study.tables import TABLES
from geocore.work import Work, available_cores


class Project:
    """The current results of a project. Targets are in file order, or for a grid x fastest, then y, then z."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self._folder = ProjectFolder.open(Path(path))
        self._recipe = self._folder.read_recipe()

    @property
    def variables(self) -> tuple[str, ...]:
        return self._recipe.samples.variables

    def coordinates(self) -> Floats:
        """(targets, 3): the points, or the centres of the blocks."""
        run = self._run()
        return run.layout.true_coordinates(run.in_file_order())

    def realisations(self, variable: str) -> Floats:
        """(realisations, targets), in the variable's own unit."""
        run = self._run()
        values = run.realisations(variable)
        return values if run.layout.file_order is None else values[:, run.layout.file_order]

    def table(self, name: str) -> dict[str, list[Any]]:
        """A table by its columns. `geocore table --help` lists the names."""
        if name not in TABLES:
            raise InputError(f"There is no table '{name}'. {suggestion(name, TABLES)}")
        with self._runner() as runner:
            return {heading: list(values) for heading, values in TABLES[name](runner).items()}

    def export(self, path: str | PathLike[str]) -> None:
        """Write the block model, the statements or the report, as the extension says."""
        with self._runner() as runner:
            export(runner, Path(path))

    @contextmanager
    def _runner(self) -> Iterator[Runner]:
        """It may make what follows from the realisations, but never the realisations themselves."""
        simulated = self._run().simulated
        with ThreadPoolExecutor(workers := available_cores()) as executor:
            runner = Runner(self._recipe, self._folder, Files(), Work(executor, workers))
            runner.results["simulation"] = simulated
            yield runner

    def _run(self) -> Run:
        key, folder = Plan(self._recipe).keys["simulation"], self._folder
        if (simulated := folder.load(key)) is None:
            state = "is out of date" if folder.finished("simulation") else "has not been run to its end"
            raise InputError(
                f"The simulation in {folder.path.name} {state}. Run it, in the window or with geocore run."
            )
        return Run(simulated, folder.result_path(key))
