"""A saved project, for use from Python."""

from os import PathLike
from pathlib import Path

from geocore.arrays import Floats
from geocore.errors import InputError
from geocore.study.export import export_model
from geocore.study.folder import ProjectFolder
from geocore.study.keys import step_keys
from geocore.study.run import Run


def current_run(folder: ProjectFolder, key: str) -> Run:
    simulated = folder.load(key)
    if simulated is None:
        state = "is out of date" if folder.finished("simulation") else "has not been run to its end"
        raise InputError(f"The simulation in {folder.path.name} {state}. Run it, in the window or with geocore run.")
    return Run(simulated, folder.result_path(key))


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
        return run.layout.targets.coordinates[run.in_file_order()]

    def realisations(self, variable: str) -> Floats:
        """(realisations, targets), in the variable's own unit."""
        run = self._run()
        values = run.realisations(variable)
        return values if run.layout.file_order is None else values[:, run.layout.file_order]

    def export(self, path: str | PathLike[str]) -> None:
        """Write the block model, in the format that the extension names."""
        export_model(self._run(), self._recipe.export, Path(path))

    def _run(self) -> Run:
        return current_run(self._folder, step_keys(self._recipe)["simulation"])
