"""Keeping the results of the steps in line with the recipe."""

from collections.abc import Iterable
from enum import Enum
from typing import Any

from PySide6.QtCore import QObject, Signal

from app.document.snapshot import Snapshot
from app.tasks import Tasks
from geocore.errors import InputError
from geocore.io.files import Files
from geocore.study.folder import ProjectFolder
from geocore.study.plan import STEPS, Plan, Step
from geocore.study.recipe import Recipe
from geocore.work import Work

_ON_REQUEST: tuple[Step, ...] = ("domains", "simulation", "hold_out")  # too slow to start just by being looked at
_JOBS: dict[Step, str] = {"completion": "Constraints and gaps", "hold_out": "Hold-out", "rocks": "Rock types"}


class State(Enum):
    NOT_RUN = "Not run"
    RUNNING = "Running"
    DONE = "Done"
    OUT_OF_DATE = "Out of date"
    ATTENTION = "Needs attention"


class Pipeline(QObject):
    """A step runs when it is watched or asked for, and what it needs is current. An old result stays until then."""

    changed = Signal()

    def __init__(self, folder: ProjectFolder, recipe: Recipe, files: Files, tasks: Tasks) -> None:
        super().__init__()
        self.folder, self._files, self._tasks = folder, files, tasks
        self._results: dict[Step, tuple[str, Any]] = {}
        self._running: dict[Step, str] = {}
        self._problems: dict[str, InputError] = {}  # by key, as are the next two
        self._halted: set[str] = set()
        self._asked: set[str] = set()
        self._watched: set[Step] = set()
        self.follow(folder, recipe)

    def follow(self, folder: ProjectFolder, recipe: Recipe) -> None:
        """A job goes on unless the change makes its result useless."""
        moved = folder != self.folder
        self.folder, self._recipe, self.plan = folder, recipe, Plan(recipe)
        self.keys = self.plan.keys
        for step, key in list(self._running.items()):
            if key != self.keys[step] or moved:
                self._tasks.drop((self, step))
                del self._running[step]
        self._asked &= set(self.keys.values())
        self._halted &= set(self.keys.values())
        self._advance()

    def watch(self, steps: Iterable[Step]) -> None:
        """Keep these current without being asked, as far as that is quick."""
        if (watched := set(steps)) != self._watched:
            self._watched = watched
            self._advance()

    def run(self, *steps: Step) -> None:
        for need in self.plan.with_needs(*steps):
            self._problems.pop(self.keys[need], None)
            self._halted.discard(self.keys[need])
            if need in (*steps, *_ON_REQUEST):
                self._asked.add(self.keys[need])
        self._advance()

    def close(self) -> None:
        """Nothing starts after this."""
        self._halted.update(self.keys.values())

    def result(self, step: Step) -> Any:
        """The latest, even if it is out of date; or None."""
        return self._results.get(step, ("", None))[1]

    def current(self, step: Step) -> Any:
        return self.result(step) if self.is_current(step) else None

    def result_key(self, step: Step) -> str:
        return self._results.get(step, ("", None))[0]

    def is_current(self, step: Step) -> bool:
        return self.result_key(step) == self.keys[step]

    def snapshot(self, *steps: Step) -> Snapshot:
        """For work on another thread. It equals another while the recipe, or else the key of each step given, does."""
        results = {step: self.result(step) for step in STEPS if self.is_current(step)}
        identity = tuple(self.keys[step] for step in steps) or self._recipe
        return Snapshot((identity, self.folder), self._recipe, self.folder, self._files, results)

    def problem(self, step: Step) -> tuple[Step, InputError] | None:
        """What stops a step, and the step in which it lies."""
        failed = (need for need in self.plan.with_needs(step) if self.keys[need] in self._problems)
        return next(((need, self._problems[self.keys[need]]) for need in failed), None)

    def is_pending(self, step: Step) -> bool:
        """Running, or waiting for an earlier step that is."""
        waiting = step in self._wanted() and any(need in self._running for need in self.plan.with_needs(step))
        return step in self._running or (waiting and not self.is_current(step) and not self.problem(step))

    def state(self, step: Step) -> State:
        if self.keys[step] in self._problems:
            return State.ATTENTION
        if self.is_pending(step):
            return State.RUNNING
        if self.is_current(step):
            return State.DONE
        return State.OUT_OF_DATE if step in self._results else State.NOT_RUN

    def _wanted(self) -> list[Step]:
        asked = [step for step in STEPS if self.keys[step] in self._asked]
        lacking = {step for step in _ON_REQUEST if not self.is_current(step) and step not in asked}
        return self.plan.with_needs(
            *asked, *(step for step in self._watched if lacking.isdisjoint(self.plan.with_needs(step)))
        )

    def _advance(self) -> None:
        wanted = self._wanted()
        for step, key in self.keys.items():
            settled = self.is_current(step) and key not in self._asked  # asking again checks what is stored
            if settled or step in self._running or key in self._problems or key in self._halted:
                continue
            if step in wanted and all(
                self.is_current(need) and need not in self._running for need in self.plan.needs[step]
            ):
                self._start(step, key, compute=True)
            elif self.folder.has(key) and not self.is_current(step):
                self._start(step, key, compute=False)
            elif step not in self._results and step not in wanted and (older := self.folder.finished(step)):
                self._start(step, older[0], compute=False)
        self.changed.emit()

    def _start(self, step: Step, key: str, compute: bool) -> None:
        folder, wanted_key, snapshot = self.folder, self.keys[step], self.snapshot()
        in_use = [*self.keys.values(), *(own for own, _ in self._results.values())]

        def obtain(work: Work) -> Any:
            if not compute:
                return folder.load(key)
            runner = snapshot.runner(work)
            runner.results.pop(step, None)
            result = runner.run(step)
            if step == "simulation":
                folder.prune(in_use)
            return result

        def done(result: Any) -> None:
            if result is None:  # damaged on disk: running the step replaces it
                folder.discard(key)
                self._halted.update([wanted_key] if folder.has(key) else [])
            else:
                self._results[step] = key, result
                self._asked.discard(key)
            ended()

        def failed(error: InputError) -> None:
            self._problems[wanted_key] = error
            abandoned()

        def cancelled() -> None:
            self._halted.add(wanted_key)
            abandoned()

        def abandoned() -> None:
            self._asked -= {self.keys[later] for later in STEPS if step in self.plan.with_needs(later)}
            ended()

        def ended() -> None:
            del self._running[step]
            self._advance()

        self._running[step] = wanted_key
        self._tasks.start(
            (self, step), _JOBS.get(step, step.title()) if compute else "", obtain, done, failed, cancelled
        )
