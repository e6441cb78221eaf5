"""A study as it stood at one moment."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from geocore.io import Files
from geocore.study import AnyStep, Plan, ProjectFolder, Runner
from geocore.work import Work


@dataclass(frozen=True)
class Snapshot:
    """All that another thread needs to work on a study. Two are equal if their identities are."""

    identity: object
    plan: Plan = field(compare=False)
    folder: ProjectFolder = field(compare=False)
    files: Files = field(compare=False)
    results: dict[AnyStep, Any] = field(compare=False)
    afresh: bool = field(compare=False)

    def runner(self, work: Work) -> Runner:
        """Return a runner that starts from the results that were current."""
        runner = Runner(self.plan.recipe, self.folder, self.files, work, self.plan, self.afresh)
        runner.results.update(self.results)
        return runner


def with_runner(function: Callable[[Runner], Any], snapshot: Snapshot, work: Work) -> Any:
    """Return the outcome of a function of a snapshot's runner."""
    return function(snapshot.runner(work))
