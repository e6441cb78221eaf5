"""Edits that a crash must not lose. Each is written beside the project's recipe until it is saved or discarded."""

from contextlib import suppress

from filelock import FileLock, Timeout

from geocore.errors import InputError
from geocore.study.folder import ProjectFolder
from geocore.study.recipe import Recipe

_NAME = "unsaved.toml"


class Journal:
    """Only the first window to open a project keeps one for it."""

    def __init__(self, folder: ProjectFolder) -> None:
        self._folder, self._lock = folder, FileLock(folder.path / "locks" / "window", thread_local=False)
        with suppress(Timeout, OSError):
            self._lock.acquire(timeout=0)

    @property
    def held(self) -> bool:
        return self._lock.is_locked

    def left_by_a_crash(self) -> Recipe | None:
        with suppress(InputError):
            return Recipe.read(self._folder.path / _NAME) if self.held else None
        return None

    def record(self, recipe: Recipe | None) -> None:
        """None once there is nothing unsaved. A full disk must not stop the edit itself."""
        with suppress(OSError):
            if self.held and recipe:
                self._folder.write_recipe(recipe, _NAME)
            elif self.held:
                (self._folder.path / _NAME).unlink(missing_ok=True)

    def close(self) -> None:
        self.record(None)
        self._lock.release()
