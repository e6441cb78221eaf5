"""The steps of a study, what each needs, and the hash of what makes it. An edit changes exactly the later hashes."""

import json
from collections import defaultdict
from hashlib import sha256
from pathlib import Path
from typing import Any, Literal, get_args

from geocore.study.recipe import Recipe

Step = Literal[
    "samples", "completion", "transform", "variogram", "targets", "plurigaussian", "domains", "simulation",
    "validation", "hold_out", "classifier", "rocks", "resources",
]  # fmt: skip
STEPS: tuple[Step, ...] = get_args(Step)  # in working order


class Plan:
    """For a recipe whose files are a project's copies, which are named after their content.

    Defaults are left out of the hashes, so that a setting added in a later release does not change old ones.
    """

    def __init__(self, recipe: Recipe) -> None:
        domains, geology = recipe.domains, recipe.geology
        # Grades that were simulated within the interpretation would always agree with it.
        checked_by = "plurigaussian" if domains.strategy == "interpreted" else "grades"
        usual = "plurigaussian" if domains.plurigaussian else checked_by if geology.check_interpretation else None
        self.rocks_from = geology.rocks_from or usual
        self.needs: dict[Step, tuple[Step, ...]] = {
            "samples": (),
            "completion": ("samples",),
            "transform": ("completion",),
            "variogram": ("transform",),
            "targets": ("samples",),
            "plurigaussian": ("samples",),
            "domains": ("plurigaussian", "targets"),
            "simulation": ("variogram", "targets", *_when(domains.plurigaussian, "domains")),
            "validation": ("simulation", "variogram"),
            "hold_out": ("samples", *_when(domains.strategy == "interpreted", "targets")),
            "classifier": ("completion",),
            "rocks": ("domains",) if self.rocks_from == "plurigaussian" else ("simulation", "classifier"),
            "resources": ("simulation", *_when(self.rocks_from, "rocks")),
        }
        self.goals: tuple[Step, ...] = ("resources", *_when(recipe.validation.hold_out, "hold_out"))
        self.keys: dict[Step, str] = {}
        tables = defaultdict(dict, recipe.with_paths(lambda path: Path(path).name).model_dump(exclude_defaults=True))
        own, model = _own_settings(tables), _model(tables)
        for step in STEPS:
            # Realisations depend on the model, and not on how it is displayed.
            inputs = [
                [self.keys["transform"], model] if (step, need) == ("simulation", "variogram") else self.keys[need]
                for need in self.needs[step]
            ]
            self.keys[step] = f"{step}-{_digest([own[step], inputs])}"
            if step == "simulation":
                rest = {name: value for name, value in tables["simulation"].items() if name != "realisations"}
                # Runs of one family share their first realisations.
                self.family = "" if domains.plurigaussian else _digest([rest, tables["domains"], inputs])

    def with_needs(self, *steps: Step) -> list[Step]:
        """Some steps and all that they depend on, in working order."""
        needed = set(steps)
        for step in reversed(STEPS):
            needed.update(self.needs[step] if step in needed else ())
        return [step for step in STEPS if step in needed]


def _own_settings(tables: dict[str, Any]) -> dict[Step, object]:
    def only(table: str, *names: str) -> dict[str, Any]:
        return {name: tables[table][name] for name in names if name in tables[table]}

    by_rock = tables["samples"].get("declustering", {}).get("method") == "rock-proportions"
    simulated = [tables[name] for name in ("composition", "imputation", "transform", "domains", "simulation")]
    return {
        "samples": [tables["samples"], by_rock and tables["targets"]],
        "completion": [tables["composition"], tables["imputation"]],
        "transform": [tables["transform"], "strategy" in tables["domains"]],
        "variogram": _without(tables["variogram"], "locked"),
        "targets": tables["targets"],
        "plurigaussian": only("domains", "rule", "proportions"),
        "domains": only("simulation", "realisations", "seed", "lines", "neighbours"),
        "simulation": [tables["simulation"], only("domains", "strategy", "adjusted")],
        "validation": None,
        "hold_out": [tables["validation"], simulated, _model(tables)],
        "classifier": only("geology", "classifier", "except_rocks"),
        "rocks": None,
        "resources": tables["resources"],
    }


def _model(tables: dict[str, Any]) -> object:
    variogram, by_domain = tables["variogram"], "strategy" in tables["domains"]
    fitted = by_domain or "structures" not in variogram
    shown = ("directions", "lag", "lags", "tolerance", "bandwidth", *(() if fitted else ("down_hole_lag",)))
    return _without({name: value for name, value in variogram.items() if name not in shown}, "locked", "scale")


def _without(value: Any, *names: str) -> Any:
    if isinstance(value, dict):
        return {
            name: _without(item, *names) for name, item in value.items() if name not in names or isinstance(item, dict)
        }
    return [_without(item, *names) for item in value] if isinstance(value, tuple | list) else value


def _when(condition: object, step: Step) -> tuple[Step, ...]:
    return (step,) if condition else ()


def _digest(value: object) -> str:
    return sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]
