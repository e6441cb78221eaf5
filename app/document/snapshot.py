"""A study as it stood at one moment."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from geocore.io.files import Files
from geocore.study.folder import ProjectFolder
from geocore.study.plan import Step
from geocore.study.recipe import Recipe
from geocore.study.runner import Runner
from geocore.work import Work


@dataclass(frozen=True)
class Snapshot:
    identity: object
    recipe: Recipe = field(compare=False)
    folder: ProjectFolder = field(compare=False)
    files: Files = field(compare=False)
    results: dict[Step, Any] = field(compare=False)

    def runner(self, work: Work) -> Runner:
        runner = Runner(self.recipe, self.folder, self.files, work)
        runner.results.update(self.results)
        return runner


def with_runner(function: Callable[[Runner], Any], snapshot: Snapshot, work: Work) -> Any:
    return function(snapshot.runner(work))
