"""The steps of a study, and the hash of what makes each. An edit changes exactly the later steps' hashes."""

import json
from hashlib import sha256
from pathlib import Path
from typing import Literal, get_args

from geocore.study.recipe import Recipe

Step = Literal["samples", "transform", "variogram", "targets", "simulation"]
STEPS: tuple[Step, ...] = get_args(Step)  # in working order

NEEDS: dict[Step, tuple[Step, ...]] = {
    "samples": (),
    "transform": ("samples",),
    "variogram": ("transform",),
    "targets": ("samples",),
    "simulation": ("variogram", "targets"),
}


def step_keys(recipe: Recipe) -> dict[Step, str]:
    """For a recipe whose files are a project's copies, which are named after their content.

    Defaults are left out, so that a setting added in a later release does not change old keys.
    """
    tables = recipe.with_paths(lambda path: Path(path).name).model_dump(exclude_defaults=True)
    own: dict[str, list[object]] = {step: [tables.get(step)] for step in STEPS}
    if recipe.samples.declustering.method == "rock-proportions":
        own["samples"].append(tables.get("targets"))
    keys: dict[Step, str] = {}
    for step in STEPS:
        made_from = json.dumps([own[step], [keys[need] for need in NEEDS[step]]], sort_keys=True)
        keys[step] = f"{step}-{sha256(made_from.encode()).hexdigest()[:16]}"
    return keys


def with_needs(step: Step) -> list[Step]:
    """A step and all that it depends on, in working order."""
    needed = {step}.union(*(with_needs(need) for need in NEEDS[step]))
    return [each for each in STEPS if each in needed]
