"""A project on disk: its recipe, copies of its files, and results named after what made them."""

import json
import os
import re
import shutil
import zipfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock, Timeout

from geocore import atomic
from geocore.errors import InputError
from geocore.io.files import Files
from geocore.io.parquet import checksum, write_copy
from geocore.io.sources import File, Key
from geocore.study.plan import STEPS, Plan, Step
from geocore.study.recipe import Recipe
from geocore.study.store import values
from geocore.work import Work

FORMAT = 1

_SHAPES = ("below", "inside")
_SPARE = {
    "simulation": 1,
    "domains": 1,
    "rocks": 2,
    "resources": 3,
}  # out-of-date results kept for undo; realisations are large
_USUAL_SPARE = 8


@dataclass(frozen=True)
class ProjectFolder:
    path: Path

    @classmethod
    def open(cls, path: Path) -> "ProjectFolder":
        """The folder, given itself or either of the files at its top."""
        path = path.absolute()
        path = path.parent if path.is_file() and path.name in ("project.json", "recipe.toml") else path
        try:
            version = int(json.loads((path / "project.json").read_text(encoding="utf-8"))["format"])
        except (OSError, ValueError, KeyError, TypeError):
            advice = "Unzip it first." if path.suffix.lower() == ".zip" else "Choose a project's folder."
            if (path / "results").is_dir():
                advice = f'If it was one, make that file again with the text {{"format": {FORMAT}}}.'
            raise InputError(f"{path} is not an Orelens project: it has no readable project.json. {advice}") from None
        if version > FORMAT:
            raise InputError(f"{path.name} was saved by a newer Orelens (format {version}). Upgrade to open it.")
        return cls(path)

    @classmethod
    def create(cls, path: Path) -> "ProjectFolder":
        """A new project, or the one already there. Nothing else is ever written over."""
        if (path / "project.json").exists():
            return cls.open(path)
        if path.exists() and (
            not path.is_dir() or any(not each.name.startswith(atomic.UNFINISHED) for each in path.iterdir())
        ):
            raise InputError(f"{path} already holds something that is not a project. Choose a new or empty folder.")
        path.mkdir(parents=True, exist_ok=True)
        atomic.write_text(path / "project.json", json.dumps({"program": "Orelens", "format": FORMAT}))
        return cls(path.absolute())

    def read_recipe(self) -> Recipe:
        path = self.path / "recipe.toml"
        return Recipe.read(path) if path.exists() else Recipe()

    def recipe_text(self) -> bytes:
        path = self.path / "recipe.toml"
        return path.read_bytes() if path.exists() else b""

    def write_recipe(self, recipe: Recipe, name: str = "recipe.toml") -> None:
        """For a recipe whose files this project has adopted."""
        atomic.write_text(self.path / name, _relative(recipe).to_toml())

    def kept_runs(self) -> dict[str, Recipe]:
        """The recipes of the runs that the user has named. Their results are never pruned."""
        try:
            kept = json.loads((self.path / "runs.json").read_text(encoding="utf-8"))
            return {name: self.rehoused(Recipe.of(tables, "runs.json")) for name, tables in kept.items()}
        except FileNotFoundError:
            return {}
        except (ValueError, AttributeError) as error:
            raise InputError(
                f"{self.path / 'runs.json'} is damaged ({error}). Delete it to forget the kept runs."
            ) from None

    def keep_runs(self, runs: Mapping[str, Recipe]) -> None:
        tables = {name: _relative(recipe).model_dump(exclude_defaults=True) for name, recipe in runs.items()}
        atomic.write_text(self.path / "runs.json", json.dumps(tables, indent=1))

    def rehoused(self, recipe: Recipe) -> Recipe:
        """A recipe adopted by the project that this one was copied from, reading from this one."""
        return recipe.with_paths(lambda path: str(self.path / "files" / Path(path).name))

    def adopt(self, recipe: Recipe, files: Files) -> Recipe:
        """The same study, reading from copies that the project holds."""
        return recipe.edited({key: self._copy(file, key, files) for key, file in recipe.files.items()})

    def _copy(self, file: File, key: Key, files: Files) -> File:
        (self.path / "files").mkdir(exist_ok=True)
        original = Path(file.path)
        stem = re.sub(r"-[0-9a-f]{16}$", "", original.stem)[:60]
        if key[-1] in _SHAPES:
            copy = self.path / "files" / f"{stem}-{files.mesh(file, key).digest}{original.suffix}"
            if not copy.exists():
                with atomic.replacing(copy) as draft:
                    shutil.copyfile(original, draft)
            return file.model_copy(update={"path": str(copy)})
        table = files.table(file, key)
        copy = self.path / "files" / f"{stem}-{table.digest}.parquet"
        if not copy.exists() or (original != copy and checksum(copy) != checksum(original)):
            write_copy(table, copy, original)
        adopted = file.model_copy(update={"path": str(copy), "sheet": None, "encoding": None})
        files.remember(adopted, table)
        return adopted

    def result_path(self, key: str) -> Path:
        return self.path / "results" / key

    @contextmanager
    def claim(self, key: str, work: Work) -> Iterator[None]:
        """The sole right to write a result, among all threads and processes. A process that dies loses it."""
        lock = self._lock(key)
        while True:
            work.check()
            try:
                lock.acquire(timeout=0.2)
                break
            except Timeout:
                work.report("Waiting for another run of this project", 0)
        try:
            yield
        finally:
            lock.release()

    def _lock(self, key: str) -> BaseFileLock:
        return FileLock(self.path / "locks" / key)

    def has(self, key: str) -> bool:
        return (self.result_path(key) / values.MARKER).exists()

    def load(self, key: str) -> Any:
        """A finished result, or None if there is none or it is damaged."""
        try:
            return values.load(self.result_path(key))
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            return None

    def store(self, key: str, result: object) -> None:
        self.result_path(key).mkdir(parents=True, exist_ok=True)
        values.save(result, self.result_path(key))

    def finished(self, step: Step) -> list[str]:
        """The keys of a step's results, newest first."""
        markers = self.path.glob(f"results/{step}-*/{values.MARKER}")
        return [marker.parent.name for marker in sorted(markers, key=os.path.getmtime, reverse=True)]

    def prune(self, in_use: Collection[str]) -> None:
        """Delete old results, except those in use, those of the saved recipe, of kept runs and the newest few."""
        kept = set(in_use).union(*(Plan(own).keys.values() for own in (self.read_recipe(), *self.kept_runs().values())))
        for step in STEPS:
            kept.update([key for key in self.finished(step) if key not in kept][: _SPARE.get(step, _USUAL_SPARE)])
            for result in self.path.glob(f"results/{step}-*"):
                if result.name not in kept:
                    self.discard(result.name)

    def discard(self, key: str) -> None:
        """Delete a result, unless it is being written."""
        with suppress(Timeout), self._lock(key).acquire(timeout=0):
            (self.result_path(key) / values.MARKER).unlink(missing_ok=True)
            shutil.rmtree(self.result_path(key), ignore_errors=True)

    def copy_to(self, path: Path, recipe: Recipe) -> "ProjectFolder":
        """A new project with this recipe, this one's files, and the latest finished result of each step."""
        if (path / "recipe.toml").exists():
            raise InputError(f"There is already a project in {path}. Choose another name.")
        other = ProjectFolder.create(path)
        if (self.path / "files").exists():
            shutil.copytree(self.path / "files", other.path / "files", dirs_exist_ok=True)
        (other.path / "results").mkdir(exist_ok=True)
        plans = [Plan(own).keys for own in self.kept_runs().values()]
        for step, key in Plan(recipe).keys.items():
            latest = [key] if self.has(key) else self.finished(step)[:1]
            for own in filter(self.has, [*latest, *(keys[step] for keys in plans)]):
                if not other.has(own):
                    with atomic.replacing(other.result_path(own)) as draft:
                        shutil.copytree(self.result_path(own), draft)
        other.keep_runs(self.kept_runs())
        other.write_recipe(recipe)
        return other


def _relative(recipe: Recipe) -> Recipe:
    return recipe.with_paths(lambda path: f"files/{Path(path).name}")
