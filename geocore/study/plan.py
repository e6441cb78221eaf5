"""What each step of a study needs, and the key of its result. An edit changes exactly the keys that depend on it."""

import json
from collections.abc import Mapping
from hashlib import sha256
from typing import Any

from pydantic import BaseModel

from geocore.study.recipe import Recipe
from geocore.study.step import AnyStep
from geocore.study.steps import STEPS

Revisions = Mapping[AnyStep, int]


class Plan:
    """The keys of a recipe whose files are a project's copies, which are named after their content.

    A key hashes a step's settings with their defaults filled in, its revision, and the keys of what it needs.
    `revisions` gives those of results that were made by earlier algorithms; the rest are the present ones.
    """

    def __init__(self, recipe: Recipe, revisions: Revisions | None = None) -> None:
        self.recipe = recipe
        self.revisions = {step: step.revision for step in STEPS} | dict(revisions or {})
        self.needs = {step: step.needs(recipe) for step in STEPS}
        self.goals = tuple(step for step in STEPS if step.is_goal(recipe))
        self.keys: dict[AnyStep, str] = {}
        portable = recipe.with_file_names()
        for step in STEPS:
            made_from = [step.reads(portable), self.revisions[step], [self.keys[need] for need in self.needs[step]]]
            self.keys[step] = f"{step.name}-{digest(_canonical(made_from))}"

    def with_needs(self, *steps: AnyStep) -> list[AnyStep]:
        """Return some steps and all that they depend on, in working order."""
        needed = set(steps)
        for step in reversed(STEPS):
            if step in needed:
                needed.update(self.needs[step])
        return [step for step in STEPS if step in needed]

    @property
    def in_use(self) -> list[AnyStep]:
        """Return the steps that a run of the study makes, in working order."""
        return self.with_needs(*self.goals)

    def improvements(self) -> dict[AnyStep, tuple[str, ...]]:
        """Return what running afresh would improve, for each step whose result is of an earlier revision."""
        return {
            step: step.improvements_since(revision)
            for step, revision in self.revisions.items()
            if revision < step.revision
        }


def digest(value: object) -> str:
    """Return sixteen hexadecimal digits that stand for a value made of JSON's types."""
    return sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def _canonical(value: Any) -> Any:
    """Return settings as JSON's types, with 1 and 1.0 spelt alike, since a default is not validated."""
    if isinstance(value, BaseModel):
        return _canonical(value.model_dump())
    if isinstance(value, Mapping):
        return {name: _canonical(item) for name, item in value.items()}
    if isinstance(value, tuple | list):
        return [_canonical(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
