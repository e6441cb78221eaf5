"""The record in a result's folder of what made it: the whole recipe, with its defaults, and the revisions.

A result's key is worked out from its record, and not read from its folder's name. So a later release may hash
differently, or have more settings, and still know every stored result.
"""

import json
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from geocore.errors import InputError
from geocore.study.plan import Plan
from geocore.study.recipe import Recipe
from geocore.study.step import AnyStep
from geocore.study.steps import STEPS
from geocore.study.store.damage import read_sealed, write_sealed
from geocore.study.store.realisations import COPIES

RECORD = "made-from.json"
BY_NAME = {step.name: step for step in STEPS}


@dataclass(frozen=True)
class Entry:
    """A folder that the program made for a result, finished or not."""

    step: AnyStep
    folder: Path
    plan: Plan | None  # that made it; None if its record is lost, or format 1 never knew it
    recorded: bool

    @property
    def key(self) -> str:
        """Return the key of its result."""
        return self.plan.keys[self.step] if self.plan else self.folder.name

    @property
    def revisions(self) -> dict[AnyStep, int]:
        """Return the revision of its step and of each step beneath it."""
        return {step: self.plan.revisions[step] for step in self.plan.with_needs(self.step)} if self.plan else {}

    def copy_of(self, key: str) -> Path | None:
        """Return where it would keep a copy of the result with a key, if it is one that keeps it."""
        if self.plan and self.step.has_realisations:
            for step in self.plan.with_needs(self.step):
                if self.plan.keys[step] == key:
                    return self.folder / COPIES / step.name
        return None


def step_of(folder: Path) -> AnyStep | None:
    """Return the step that a folder is named after, or None for a name that the program would not have given."""
    named = re.fullmatch(r"(\w+)-[0-9a-f]{16}", folder.name)
    return BY_NAME.get(named[1]) if named else None


def read_entry(step: AnyStep, folder: Path) -> Entry:
    """Return what a result's folder records of itself."""
    record = read_sealed(folder / RECORD) or read_sealed(folder / COPIES / RECORD)
    plan = _plan_of(json.dumps(record)) if record and record["recipe"] else None
    return Entry(step, folder, plan, recorded=record is not None)


def write_record(step: AnyStep, folder: Path, plan: Plan | None) -> None:
    """Record the plan that makes a result: twice, for one whose realisations would be lost with it."""
    record = {
        "recipe": plan and plan.recipe.with_file_names().model_dump(mode="json"),
        "revisions": plan and {step.name: revision for step, revision in plan.revisions.items()},
    }
    write_sealed(folder / RECORD, record)
    if step.has_realisations:
        write_sealed(folder / COPIES / RECORD, record)


def revisions_named(revisions: dict[str, int]) -> dict[AnyStep, int]:
    """Return stored revisions by their steps."""
    return {BY_NAME[name]: revision for name, revision in revisions.items() if name in BY_NAME}


@lru_cache(maxsize=256)  # the results of one run share a record
def _plan_of(text: str) -> Plan | None:
    record = json.loads(text)
    try:
        return Plan(Recipe.of(record["recipe"]), revisions_named(record["revisions"]))
    except InputError:  # it has a setting from a later release
        return None
