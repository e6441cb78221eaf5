"""The recipe being edited, and the project that holds it."""

import shutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from app import preferences
from app.document.derived import same
from app.document.opening import Study
from app.document.pipeline import Pipeline
from app.document.recovery import Journal
from app.document.sources import Sources
from app.tasks import Tasks
from app.theme import Pixels, RockColours
from geocore.data.preparation import PreparedSamples
from geocore.errors import InputError
from geocore.io.sources import Key
from geocore.study.folder import ProjectFolder
from geocore.study.importing import Item, changes_for
from geocore.study.recipe import Recipe
from geocore.study.run import Run
from geocore.work import Work


class Document(QObject):
    changed = Signal()  # the recipe, a result, or where the study is saved
    failed = Signal(object)  # an InputError from importing, saving or exporting
    exported = Signal(str)  # what was written, and where
    spotlight_wanted = Signal(object)  # targets to show in 3D

    def __init__(self, study: Study, tasks: Tasks) -> None:
        super().__init__()
        self.folder, self.recipe, self.files, self._unsaved_title = study
        self.tasks, self.rock_colours, self.history = tasks, RockColours(), QUndoStack(self)
        self._scratch = study.folder if study.unsaved_title else None
        self._coloured: object = None
        self._run: Run | None = None
        self._sources: tuple[tuple[Any, ...], Sources] | None = None
        self._journal, self._on_disk = Journal(self.folder), self.folder.recipe_text()
        self.pipeline = Pipeline(self.folder, self.recipe, self.files, tasks)
        self.pipeline.changed.connect(self._on_results)
        self.history.cleanChanged.connect(self.changed)
        self.remark = ""  # to tell the user as it opens
        if not self._journal.held:
            self.remark = f"{self.title} is open in another window too. Only the first to save can save over it."
        elif (unsaved := self._journal.left_by_a_crash()) and unsaved != self.recipe:
            self.adopt_settings("recovery", unsaved)
            self.remark = (
                "Orelens did not close properly. Your unsaved changes have been recovered, and Undo takes them back."
            )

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
    def busy(self) -> bool:
        """With something that would be a pity to stop."""
        writing = any(job.title in ("Saving", "Exporting") for job in self.tasks.jobs.values())
        return writing or self.pipeline.is_pending("simulation") or self.pipeline.is_pending("hold_out")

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

    @property
    def sources(self) -> Sources | None:
        """One object for as long as they are the same. What follows from a run goes when that is out of date."""
        pipeline, recipe, run, source = self.pipeline, self.recipe, self.run, self.pipeline.plan.rocks_from
        prepared, layout = (
            (run.prepared, run.layout) if run else (pipeline.result("samples"), pipeline.result("targets"))
        )
        rocks = (
            pipeline.current("rocks")
            if source and (pipeline.is_current("simulation") if run else source != "grades")
            else None
        )
        trained = pipeline.current("classifier") if source == "grades" else None
        domains = self.folder.result_path(pipeline.keys["domains"]) if source == "plurigaussian" else None
        resources = pipeline.current("resources") if pipeline.is_current("simulation") else None
        parts = (
            prepared,
            layout,
            run,
            rocks if trained or domains else None,
            resources,
            trained,
            domains,
            recipe.geology,
            recipe.resources.zones,
            recipe.resources.units,
        )
        if prepared and layout and not (self._sources and same(self._sources[0], parts)):
            self._sources = parts, Sources(*parts)
        return self._sources[1] if self._sources else None

    def rock_pixels(self, prepared: PreparedSamples) -> Pixels:
        return self.rock_colours.pixels(prepared.samples.rocks)

    def edit(self, text: str, changes: Mapping[Key, Any]) -> None:
        """One step of undo. Raises InputError, and changes nothing, if the recipe would be invalid."""
        self.adopt_settings(text, self.recipe.edited(changes))

    def adopt_settings(self, text: str, recipe: Recipe) -> None:
        if recipe != self.recipe:
            self.history.push(_Edit(self, text, recipe))

    def import_files(self, items: Sequence[Item]) -> None:
        """Make these the study's files. New ones are first copied into the project."""
        recipe, folder = self.recipe, self.folder

        def adopt(work: Work) -> dict[Key, Any]:
            changes = changes_for(recipe, items, self.files)
            adopted = folder.adopt(recipe.edited(changes), self.files)
            return {key: None if value is None else adopted.at(key) for key, value in changes.items()}

        def done(changes: dict[Key, Any]) -> None:
            try:
                self.edit("import", changes)
            except InputError as error:
                self.failed.emit(error)

        self.tasks.start((self, "import"), "Importing", adopt, done, self.failed.emit)

    def save(self, path: Path | None = None, then: Callable[[], object] = lambda: None) -> None:
        """To a new folder if one is given, with the files and results."""
        recipe, folder, on_disk = self.recipe, self.folder, self._on_disk

        def write(work: Work) -> ProjectFolder:
            if path is None or path.absolute() == folder.path:
                if folder.recipe_text() != on_disk:
                    raise InputError(
                        f"{folder.path.name} was saved from elsewhere since it was opened here. "
                        f"Use Save as, to keep both."
                    )
                folder.write_recipe(recipe)
                return folder
            return folder.copy_to(path, recipe)

        def done(saved: ProjectFolder) -> None:
            if self.recipe == recipe:
                self.history.setClean()
            self._journal.close()
            self.folder, self._unsaved_title, self._on_disk = saved, "", saved.recipe_text()
            self._journal = Journal(saved)
            preferences.remember_project(saved.path)
            self._show(self.recipe)
            self._journal.record(None if self.history.isClean() else self.recipe)
            then()

        self.tasks.start((self, "save"), "Saving", write, done, self.failed.emit)

    def close(self) -> None:
        self.tasks.stop_all()
        self.pipeline.close()
        self._journal.close()
        self.blockSignals(True)
        self.history.blockSignals(True)
        if self._scratch:
            shutil.rmtree(self._scratch.path, ignore_errors=True)

    def _show(self, recipe: Recipe) -> None:
        self.recipe = self.folder.rehoused(recipe)  # the undo history may date from before a Save as
        self._journal.record(self.recipe)
        self.pipeline.follow(self.folder, self.recipe)

    def _on_results(self) -> None:
        prepared = self.pipeline.result("samples")
        if prepared is not None and prepared is not self._coloured:
            self._coloured = prepared
            self.rock_colours.learn(prepared.rock_names)
        self.changed.emit()


class _Edit(QUndoCommand):
    def __init__(self, document: Document, text: str, recipe: Recipe) -> None:
        super().__init__(text)
        self._document, self._before, self._after = document, document.recipe, recipe

    def redo(self) -> None:
        self._document._show(self._after)

    def undo(self) -> None:
        self._document._show(self._before)
