"""All the threading in the window. Work runs on thread pools, and its outcome lands on the interface thread."""

import gc
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from threading import Event
from typing import Any

from PySide6.QtCore import QObject, Qt, QThreadPool, QTimer, Signal

from geocore.errors import Cancelled, InputError
from geocore.work import Work, available_cores

_MOST_JOBS = 8


class PoolExecutor(Executor):
    """A QThreadPool that geocore can hand chunks to."""

    def __init__(self, pool: QThreadPool) -> None:
        self._pool = pool

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        future: Future[Any] = Future()

        def run() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(function(*arguments, **options))
                except BaseException as error:
                    future.set_exception(error)

        self._pool.start(run)
        return future


@dataclass(eq=False)
class Job:
    slot: Hashable
    title: str  # '' for one that the user need not see
    on_done: Callable[[Any], None]
    on_failed: Callable[[InputError], None]
    on_cancelled: Callable[[], None]
    cancelled: Event = field(default_factory=Event)
    started: float = field(default_factory=time.monotonic)
    progress: tuple[str, float, float] = ("", 0, 0)  # the stage, how much of it is done, and when it began

    def advance(self, stage: str, fraction: float) -> None:
        self.progress = stage, fraction, self.progress[2] if stage == self.progress[0] else time.monotonic()

    @property
    def seconds_left(self) -> float | None:
        """In this stage, once there is enough to go on."""
        _, fraction, began = self.progress
        spent = time.monotonic() - began
        return spent * (1 - fraction) / fraction if fraction > 0.01 and spent > 1 else None


class Tasks(QObject):
    """A slot holds one job. Starting another there cancels the first, whose outcome can then never land."""

    started = Signal()
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject | None = None, workers: int | None = None) -> None:
        super().__init__(parent)
        self.jobs: dict[Hashable, Job] = {}
        self.scheduler = ""  # the address of a cluster for the simulations
        self._workers = workers or available_cores()
        # Jobs wait for their chunks, so the two cannot share a pool.
        self._job_pool, self._chunk_pool = QThreadPool(self), QThreadPool(self)
        self._job_pool.setMaxThreadCount(_MOST_JOBS)
        self._chunk_pool.setMaxThreadCount(self._workers)
        for pool in (self._job_pool, self._chunk_pool):
            pool.setStackSize(16 * 1024**2)  # the compiler recurses deeply
        self._ended.connect(self._land, Qt.ConnectionType.QueuedConnection)
        # Python collects garbage on whichever thread is running, and a widget freed off its own thread crashes.
        gc.disable()
        self._collector = QTimer(self, interval=500)
        self._collector.timeout.connect(_collect_garbage)
        self._collector.start()

    def start(
        self,
        slot: Hashable,
        title: str,
        function: Callable[[Work], Any],
        on_done: Callable[[Any], None],
        on_failed: Callable[[InputError], None],
        on_cancelled: Callable[[], None] = lambda: None,
    ) -> None:
        self.drop(slot)
        job = self.jobs[slot] = Job(slot, title, on_done, on_failed, on_cancelled)
        work = Work(PoolExecutor(self._chunk_pool), self._workers, job.advance, job.cancelled, self.scheduler)

        def run() -> None:
            try:
                work.check()
                self._ended.emit(job, function(work), None)
            except Cancelled:
                pass
            except BaseException as error:
                self._ended.emit(job, None, error)

        self._job_pool.start(run)
        self.started.emit()

    def drop(self, slot: Hashable) -> Job | None:
        """Stop a job without telling its owner."""
        if job := self.jobs.pop(slot, None):
            job.cancelled.set()
        return job

    def cancel(self, slot: Hashable) -> None:
        if job := self.drop(slot):
            job.on_cancelled()

    def stop_all(self) -> None:
        """Returns once no thread is working."""
        for slot in list(self.jobs):
            self.drop(slot)
        self._job_pool.waitForDone()
        self._chunk_pool.waitForDone()

    @property
    def working(self) -> bool:
        """Whether any thread is, even on a job that was dropped."""
        return self._job_pool.activeThreadCount() + self._chunk_pool.activeThreadCount() > 0

    def _land(self, job: Job, outcome: Any, error: BaseException | None) -> None:
        if self.jobs.get(job.slot) is not job:
            return
        del self.jobs[job.slot]
        if error is None:
            job.on_done(outcome)
        elif isinstance(error, InputError | OSError | MemoryError):
            job.on_failed(InputError.explaining(error))
        else:
            job.on_failed(InputError(f"Orelens met an unexpected error: {error!r}. Your project is unharmed."))
            raise error


def _collect_garbage() -> None:
    young, middling, old = gc.get_count()
    if young > 2000:
        gc.collect(2 if old > 10 else 1 if middling > 5 else 0)
