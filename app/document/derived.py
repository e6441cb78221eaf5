"""Values that are only for show, computed off the interface thread."""

from collections.abc import Callable
from pathlib import Path
from types import MethodType
from typing import Any

from PySide6.QtCore import QObject, Signal

from app.document.snapshot import Snapshot
from app.tasks import Tasks
from geocore.errors import InputError
from geocore.settings import Settings
from geocore.work import Work


class Derived(QObject):
    """The outcome of the latest request. The one before it stays until that lands."""

    changed = Signal()

    def __init__(self, tasks: Tasks, parent: QObject) -> None:
        super().__init__(parent)
        self.value: Any = None
        self.error: InputError | None = None
        self._tasks = tasks
        self._request: tuple[Any, ...] = ()
        self._slot = slot = object()
        self.destroyed.connect(lambda: tasks.drop(slot))

    @property
    def pending(self) -> bool:
        """Return whether the latest request has yet to land."""
        return self._slot in self._tasks.jobs

    def request(self, function: Callable[..., Any], *arguments: Any, title: str = "") -> None:
        """Start a computation, unless it was the last request. With a title it shows as a job, and is given `work`."""
        if same(self._request, (function, *arguments)):
            return
        self._request = function, *arguments

        def compute(work: Work) -> Any:
            return function(*arguments, work=work) if title else function(*arguments)

        self._tasks.start(self._slot, title, compute, self._land, self._fail, self._stop)

    def clear(self) -> None:
        """Drop any request under way, and forget the last outcome."""
        self._tasks.drop(self._slot)
        self._request = ()
        self.value = None
        self.error = None

    def _land(self, value: Any) -> None:
        self.value = value
        self.error = None
        self.changed.emit()

    def _fail(self, error: InputError) -> None:
        self.value = None
        self.error = error
        self.changed.emit()

    def _stop(self) -> None:
        self._fail(InputError("Cancelled. Come back to this page to start it again."))


def same(first: object, second: object) -> bool:
    """Return whether two settings or plain values are equal, or two results or arrays are one object."""
    if isinstance(first, tuple) and isinstance(second, tuple):
        return len(first) == len(second) and all(map(same, first, second))
    return first is second or (
        isinstance(first, str | int | float | MethodType | Path | Settings | Snapshot) and first == second
    )
