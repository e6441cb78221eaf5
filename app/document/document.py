"""The recipe being edited, and the project that holds it."""

import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from app import preferences
from app.document.pipeline import Pipeline
from app.tasks import Tasks
from app.theme import RockColours
from geocore.errors import InputError
from geocore.io.files import Files
from geocore.io.sources import Key
from geocore.study.folder import ProjectFolder
from geocore.study.recipe import Recipe
from geocore.study.run import Run
from geocore.work import Work


def scratch_project() -> ProjectFolder:
    """Where a study lives until it is first saved."""
    (unsaved := preferences.home() / "unsaved").mkdir(exist_ok=True)
    return ProjectFolder.create(Path(tempfile.mkdtemp(dir=unsaved)))


class Document(QObject):
    changed = Signal()  # the recipe, a result, or where the study is saved
    failed = Signal(object)  # an InputError from importing or saving

    def __init__(self, folder: ProjectFolder, recipe: Recipe, tasks: Tasks, title: str = "") -> None:
        """A title marks a study that is not saved yet. The folder has adopted the recipe."""
        super().__init__()
        self.folder, self.recipe, self.tasks = folder, recipe, tasks
        self.files, self.rock_colours, self.history = Files(), RockColours(), QUndoStack(self)
        self._unsaved_title = title
        self._scratch = folder if title else None
        self._coloured: object = None
        self._run: Run | None = None
        self.pipeline = Pipeline(folder, recipe, self.files, tasks)
        self.pipeline.changed.connect(self._on_results)
        self.history.cleanChanged.connect(self.changed)

    @property
    def title(self) -> str:
        return self._unsaved_title or self.folder.path.name

    @property
    def has_home(self) -> bool:
        return not self._unsaved_title

    @property
    def modified(self) -> bool:
        return not self.history.isClean() or (not self.has_home and self.pipeline.result("simulation") is not None)

    @property
    def length_unit(self) -> str:
        prepared = self.pipeline.result("samples")
        return self.recipe.samples.length_unit or (prepared.length_unit if prepared else "m")

    @property
    def run(self) -> Run | None:
        """The latest simulation, even if it is out of date."""
        simulated = self.pipeline.result("simulation")
        path = self.folder.result_path(self.pipeline.result_key("simulation"))
        if simulated and not (self._run and self._run.simulated is simulated and self._run.folder == path):
            self._run = Run(simulated, path)
        return self._run

    def edit(self, text: str, changes: Mapping[Key, Any]) -> None:
        """One step of undo. Raises InputError, and changes nothing, if the recipe would be invalid."""
        if (edited := self.recipe.edited(changes)) != self.recipe:
            self.history.push(_Edit(self, text, edited))

    def edit_files(self, text: str, changes: Mapping[Key, Any]) -> None:
        """An edit that names new files, which are first copied into the project."""
        recipe, folder = self.recipe, self.folder

        def adopt(work: Work) -> dict[Key, Any]:
            adopted = folder.adopt(recipe.edited(changes), self.files)
            return {key: None if value is None else adopted.at(key) for key, value in changes.items()}

        def done(adopted: dict[Key, Any]) -> None:
            try:
                self.edit(text, adopted)
            except InputError as error:
                self.failed.emit(error)

        self.tasks.start((self, tuple(changes)), text, adopt, done, self.failed.emit)

    def save(self, path: Path | None = None, then: Callable[[], object] = lambda: None) -> None:
        """To a new folder if one is given, with the files and results."""
        recipe, folder = self.recipe, self.folder

        def write(work: Work) -> ProjectFolder:
            if path is None or path.absolute() == folder.path:
                folder.write_recipe(recipe)
                return folder
            return folder.copy_to(path, recipe)

        def done(saved: ProjectFolder) -> None:
            if self.recipe == recipe:
                self.history.setClean()
            self.folder, self._unsaved_title = saved, ""
            preferences.remember_project(saved.path)
            self._show(self.recipe)
            then()

        self.tasks.start((self, "save"), "Saving", write, done, self.failed.emit)

    def close(self) -> None:
        self.tasks.stop_all()
        self.blockSignals(True)
        self.history.blockSignals(True)
        if self._scratch:
            shutil.rmtree(self._scratch.path, ignore_errors=True)

    def _show(self, recipe: Recipe) -> None:
        self.recipe = self.folder.rehoused(recipe)  # the undo history may date from before a Save as
        self.pipeline.follow(self.folder, self.recipe)

    def _on_results(self) -> None:
        prepared = self.pipeline.result("samples")
        if prepared is not None and prepared is not self._coloured:
            self._coloured = prepared
            self.rock_colours.learn(prepared.samples.rocks)
        self.changed.emit()


class _Edit(QUndoCommand):
    def __init__(self, document: Document, text: str, recipe: Recipe) -> None:
        super().__init__(text)
        self._document, self._before, self._after = document, document.recipe, recipe

    def redo(self) -> None:
        self._document._show(self._after)

    def undo(self) -> None:
        self._document._show(self._before)
