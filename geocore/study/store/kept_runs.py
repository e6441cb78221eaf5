"""The runs that the user has named, as `runs.json` lists them."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from geocore import atomic
from geocore.errors import InputError
from geocore.study.plan import Revisions
from geocore.study.recipe import Recipe
from geocore.study.store.records import revisions_named

RUNS = "runs.json"
REVISIONS = "revisions"  # beside the tables of a run's recipe


class KeptRun(NamedTuple):
    """A recipe with the revisions that simulated it, so that running the same recipe afresh does not displace it."""

    recipe: Recipe
    revisions: Revisions


def read_listing(project: Path) -> dict[str, dict[str, Any]]:
    """Return the tables of each kept run, not yet validated."""
    try:
        listing = json.loads(atomic.patiently((project / RUNS).read_bytes))
        return {name: dict(tables) for name, tables in listing.items()}
    except FileNotFoundError:
        return {}
    except (ValueError, AttributeError, TypeError) as error:
        raise InputError(
            f"{project / RUNS} is damaged ({error}). Mend it, or delete it to forget the kept runs."
        ) from None


def write_listing(project: Path, listing: Mapping[str, Mapping[str, Any]]) -> None:
    """Write the tables of each kept run."""
    atomic.write_text(project / RUNS, json.dumps(listing, indent=1))


def read_runs(project: Path) -> dict[str, KeptRun]:
    """Return the kept runs by name, with their paths as they were saved."""
    runs = {}
    for name, tables in read_listing(project).items():
        revisions = revisions_named(tables.pop(REVISIONS, {}))
        runs[name] = KeptRun(Recipe.of(tables, RUNS), revisions)
    return runs


def write_runs(project: Path, runs: Mapping[str, KeptRun]) -> None:
    """Write the kept runs, whose paths should start from the project."""
    listing = {}
    for name, (recipe, revisions) in runs.items():
        by_name = {step.name: revision for step, revision in revisions.items()}
        listing[name] = recipe.model_dump(exclude_defaults=True) | {REVISIONS: by_name}
    write_listing(project, listing)
