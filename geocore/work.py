"""Where long computations run, how they report progress and how they are stopped."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import islice
from threading import Event
from typing import Any, TypeVar

from geocore.cluster import connected
from geocore.errors import Cancelled

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def one_blas_thread() -> None:
    """Limit BLAS to one thread. Chunks fill the cores, and sums then round alike with any number of workers."""
    import scipy.linalg  # noqa: F401 - its BLAS must be loaded to be limited
    from threadpoolctl import threadpool_limits

    threadpool_limits(1, "blas")


@dataclass(frozen=True)
class Work:
    """The surroundings of a computation. No result depends on them."""

    executor: Executor | None = None  # without one, everything runs on the calling thread
    workers: int = 1
    on_progress: Callable[[str, float], None] = lambda stage, fraction: None
    cancelled: Event = field(default_factory=Event)
    scheduler: str = ""  # the address of a Dask cluster

    def check(self) -> None:
        """Raise Cancelled if the user has stopped the work."""
        if self.cancelled.is_set():
            raise Cancelled

    def report(self, stage: str, fraction: float) -> None:
        """Tell how much of a stage is done, from 0 to 1, unless the work has been stopped."""
        self.check()
        self.on_progress(stage, fraction)

    def map(self, function: Callable[[Item], Outcome], items: Sequence[Item], stage: str) -> Iterator[Outcome]:
        """Return the outcome for each item, in order, computed on the workers."""
        return self._map(function, items, len(items), stage)

    def spread(
        self, function: Callable[..., Outcome], items: Iterable[Any], count: int, stage: str
    ) -> Generator[Outcome]:
        """Yield what `map` would, on the cluster if there is one. The function is given a `check` to call at times."""
        if not self.scheduler or not count:
            yield from self._map(partial(function, check=self.check), items, count, stage)
            return
        self.report("Connecting to the cluster", 0)
        with connected(self.scheduler, function, one_blas_thread) as (executor, threads, remote):
            yield from replace(self, executor=executor, workers=threads)._map(remote, items, count, stage)

    def _map(
        self, function: Callable[[Item], Outcome], items: Iterable[Item], count: int, stage: str
    ) -> Iterator[Outcome]:
        self.report(stage, 0)
        outcomes = self._shared(self.executor, function, items) if self.executor else map(function, items)
        for done, outcome in enumerate(outcomes, start=1):
            yield outcome
            self.report(stage, done / count)

    def _shared(
        self, executor: Executor, function: Callable[[Item], Outcome], items: Iterable[Item]
    ) -> Iterator[Outcome]:
        # Few items are in flight at once, which bounds the memory held by finished ones.
        waiting = iter(items)
        flight: deque[Future[Outcome]] = deque()
        try:
            while True:
                room = 2 * self.workers + 1 - len(flight)
                flight.extend(executor.submit(function, item) for item in islice(waiting, room))
                if not flight:
                    return
                while not wait([flight[0]], timeout=0.1).done:
                    self.check()
                yield flight.popleft().result()
        finally:
            wait([future for future in flight if not future.cancel()])


UNWATCHED = Work()
