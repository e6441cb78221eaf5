"""Where long computations run, how they report progress and how they are stopped."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from dataclasses import dataclass, field
from itertools import islice
from threading import Event
from typing import TypeVar

from geocore.errors import Cancelled

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Work:
    """The surroundings of a computation. No result depends on them."""

    executor: Executor | None = None  # without one, everything runs on the calling thread
    workers: int = 1
    on_progress: Callable[[str, float], None] = lambda stage, fraction: None
    cancelled: Event = field(default_factory=Event)

    def check(self) -> None:
        if self.cancelled.is_set():
            raise Cancelled

    def report(self, stage: str, fraction: float) -> None:
        self.check()
        self.on_progress(stage, fraction)

    def map(self, function: Callable[[Item], Outcome], items: Sequence[Item], stage: str) -> Iterator[Outcome]:
        """The outcome for each item, in order."""
        self.report(stage, 0)
        outcomes = self._shared(self.executor, function, items) if self.executor else map(function, items)
        for done, outcome in enumerate(outcomes, start=1):
            yield outcome
            self.report(stage, done / len(items))

    def _shared(
        self, executor: Executor, function: Callable[[Item], Outcome], items: Sequence[Item]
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
                yield flight.popleft().result()
        finally:
            wait([future for future in flight if not future.cancel()])


UNWATCHED = Work()
