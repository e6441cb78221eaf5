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
_STACK_BYTES = 16 * 1024**2  # the compiler recurses deeply


class PoolExecutor(Executor):
    """This executor lets geocore hand chunks to a QThreadPool."""

    def __init__(self, pool: QThreadPool) -> None:
        self._pool = pool

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        """Queue a call on the pool, and return the future of its result."""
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
    """A job is one computation in the background, with its progress and what to call when it ends."""

    slot: Hashable
    title: str  # '' for one that the user need not see
    on_done: Callable[[Any], None]
    on_failed: Callable[[InputError], None]
    on_cancelled: Callable[[], None]
    cancelled: Event = field(default_factory=Event)
    started: float = field(default_factory=time.monotonic)
    progress: tuple[str, float, float] = ("", 0, 0)  # the stage, how much of it is done, and when it began

    def advance(self, stage: str, fraction: float) -> None:
        """Record how much of a stage is done, from 0 to 1. A new stage restarts the clock."""
        last_stage, _, began = self.progress
        if stage != last_stage:
            began = time.monotonic()
        self.progress = stage, fraction, began

    @property
    def seconds_left(self) -> float | None:
        """Return an estimate of the seconds left in this stage, or None until there is enough to go on."""
        _, fraction, began = self.progress
        spent = time.monotonic() - began
        return spent * (1 - fraction) / fraction if fraction > 0.01 and spent > 1 else None


class Tasks(QObject):
    """Tasks runs jobs in the background, one to a slot.

    Starting another in a slot cancels the first, whose outcome can then never land.
    """

    started = Signal()
    _ended = Signal(object, object, object)  # the job, its outcome and its error

    def __init__(self, parent: QObject | None = None, workers: int | None = None) -> None:
        super().__init__(parent)
        self.jobs: dict[Hashable, Job] = {}
        self.scheduler = ""  # the address of a cluster for the simulations
        self._workers = workers or available_cores()
        # Jobs wait for their chunks, so the two cannot share a pool.
        self._job_pool = QThreadPool(self)
        self._chunk_pool = QThreadPool(self)
        self._job_pool.setMaxThreadCount(_MOST_JOBS)
        self._chunk_pool.setMaxThreadCount(self._workers)
        for pool in (self._job_pool, self._chunk_pool):
            pool.setStackSize(_STACK_BYTES)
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
        """Run a function in the background, in place of the slot's job. The callbacks run on the interface thread."""
        self.drop(slot)
        job = Job(slot, title, on_done, on_failed, on_cancelled)
        self.jobs[slot] = job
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
        """Stop the slot's job without telling its owner, and return it; None if there is none."""
        if job := self.jobs.pop(slot, None):
            job.cancelled.set()
        return job

    def cancel(self, slot: Hashable) -> None:
        """Stop the slot's job, and tell its owner."""
        if job := self.drop(slot):
            job.on_cancelled()

    def stop_all(self) -> None:
        """Drop every job, and wait until no thread is working."""
        for slot in list(self.jobs):
            self.drop(slot)
        self._job_pool.waitForDone()
        self._chunk_pool.waitForDone()

    @property
    def working(self) -> bool:
        """Return whether any thread is working, even on a job that was dropped."""
        return self._job_pool.activeThreadCount() + self._chunk_pool.activeThreadCount() > 0

    def _land(self, job: Job, outcome: Any, error: BaseException | None) -> None:
        """Hand a job's outcome or error to its owner, unless it was dropped. An unexpected error is raised too."""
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
    """Collect garbage if enough has built up, and the older generations more seldom, as Python itself would."""
    young, middling, old = gc.get_count()
    if young <= 2000:
        return
    if old > 10:
        gc.collect(2)
    elif middling > 5:
        gc.collect(1)
    else:
        gc.collect(0)
