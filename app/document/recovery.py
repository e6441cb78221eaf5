"""Edits that a crash must not lose. Each is written beside the project's recipe until it is saved or discarded."""

from contextlib import suppress

from filelock import FileLock, Timeout

from geocore.study import ProjectFolder, Recipe


class Journal:
    """Only the first window to open a project keeps one for it."""

    def __init__(self, folder: ProjectFolder) -> None:
        self._folder = folder
        self._lock = FileLock(folder.path / "locks" / "window", thread_local=False)
        with suppress(Timeout, OSError):
            if not folder.read_only:
                self._lock.acquire(timeout=0)

    @property
    def held(self) -> bool:
        """Return whether this window keeps the project's journal."""
        return self._lock.is_locked

    def left_by_a_crash(self) -> Recipe | None:
        """Return the recipe that a window was showing when it ended without closing, if one did."""
        return self._folder.read_unsaved() if self.held else None

    def record(self, recipe: Recipe | None) -> None:
        """Write the present recipe, or None once nothing is unsaved. A full disk must not stop the edit itself."""
        with suppress(OSError):
            if self.held:
                self._folder.write_unsaved(recipe)

    def close(self) -> None:
        """Forget the unsaved edits, and let another window keep the journal."""
        self.record(None)
        self._lock.release()
