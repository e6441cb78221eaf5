"""A model under the user's hands. Every edit gives a valid one."""

from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from geocore.arrays import Flags, Floats, Triple, triple
from geocore.variography import validity
from geocore.variography.angles import axes_from_angles
from geocore.variography.fit import Lags
from geocore.variography.model import Coregionalisation
from geocore.variography.refit import refit, refit_sills
from geocore.variography.structures import Shape, Structure
from geocore.variography.variogram_settings import ModelSettings
from geocore.work import UNWATCHED, Work

AXIS_NAMES = ("major", "semi-major", "minor")
Cell = tuple[int, int]  # the row and column of a sill, from zero
MOST_STRUCTURES = 6

_SHORTEST_RANGE = 1e-3
_LONGEST_RANGE = 1e8
_FIRST_RANGES = (50, 50, 50)  # where a model has none to go by
_FOLLOWED = 0.3  # of the largest share of a bearing: an axis with this much moves with it
_LEAST_TOTAL_SILL = 1e-6

Entry = TypeVar("Entry")


def sill_name(cell: Cell) -> str:
    """Return the name by which a sill is locked, such as "sill 1 2". A cross sill has one name both ways."""
    return f"sill {min(cell) + 1} {max(cell) + 1}"


@dataclass(frozen=True)
class Draft:
    """A draft is a model being edited, with its locks. A locked value moves only when it is itself edited.

    Each edit returns a new draft, whose remark says why if it was refused or cut short. `number` is always the
    place of a structure in the model, from zero.
    """

    model: Coregionalisation
    locks: tuple[frozenset[str], ...]  # by structure
    independent: bool = False
    remark: str = ""  # on the last edit

    @classmethod
    def of(cls, model: Coregionalisation, settings: ModelSettings, independent: bool) -> "Draft":
        """Return a draft of the model with the locks of the settings, or with none if they give no structures."""
        locks = [frozenset(structure.locked) for structure in settings.structures]
        if not locks:
            locks = [frozenset()] * len(model.structures)
        return cls(model, tuple(locks), independent)

    def as_settings(self) -> list[dict[str, Any]]:
        """Return the structures as the tables of a recipe, with their numbers rounded."""
        return [_as_table(structure, locks) for structure, locks in zip(self.model.structures, self.locks, strict=True)]

    @property
    def locked_sills(self) -> Flags:
        """Return which sills may not move, as (structures, factors, factors): all cross sills too, if independent."""
        factors = range(self.model.variables)
        names = [[sill_name((row, column)) for column in factors] for row in factors]
        locked = np.array([[[name in locks for name in row] for row in names] for locks in self.locks])
        cross = ~np.eye(len(factors), dtype=bool)
        return locked | cross if self.independent else locked

    def toggled(self, number: int, name: str) -> "Draft":
        """Return the draft with a lock put on or taken off. It is named by `AXIS_NAMES` or `sill_name`."""
        return replace(self, locks=_replaced(self.locks, number, self.locks[number] ^ {name}), remark="")

    def with_sill(self, number: int, cell: Cell, value: float) -> "Draft":
        """Return the draft with one sill as near to a value as is valid. Other cross sills may move to allow it."""
        if self.independent and cell[0] != cell[1]:
            return replace(self, remark="Independent factors have no cross sills.")
        sills, remark = validity.with_sill(self.model.structures[number].sills, cell, value, self.locked_sills[number])
        return self._changed(number, remark, sills=sills)

    def with_level(self, number: int, cell: Cell, level: float) -> "Draft":
        """Return the draft with the sills up to and including a structure's adding up to a level.

        The next structure gives way, unless that sill is locked, so that the total stays.
        """
        sills = np.array([structure.sills[cell] for structure in self.model.structures])
        if sill_name(cell) in self.locks[number]:
            return replace(self, remark="That sill is locked.")
        moved = self.with_sill(number, cell, level - sills[:number].sum())
        if number + 1 == len(sills) or sill_name(cell) in self.locks[number + 1]:
            return moved
        rest = sills[number : number + 2].sum() - moved.model.structures[number].sills[cell]
        if cell[0] == cell[1]:
            rest = max(rest, 0)
        eased = moved.with_sill(number + 1, cell, rest)
        return replace(eased, remark=moved.remark or eased.remark)

    def with_range(self, number: int, axis: int, length: float) -> "Draft":
        """Return the draft with a structure's range set along one axis, numbered as in `AXIS_NAMES`."""
        if not _SHORTEST_RANGE <= length <= _LONGEST_RANGE:
            return replace(self, remark="A range must be from 0.001 to 100,000,000.")
        return self._changed(number, ranges=_replaced(self.model.structures[number].ranges, axis, length))

    def with_reach(self, number: int, bearing: Floats, length: float) -> "Draft":
        """Return the draft with the range seen along an `ExperimentalVariogram.bearing` moved towards a length.

        It scales the unlocked axes that the bearing mostly follows.
        """
        structure = self.model.structures[number]
        axes = axes_from_angles(structure.angles)
        shares = np.einsum("ai,ij,aj->a", axes, bearing, axes)
        unlocked = [name not in self.locks[number] for name in AXIS_NAMES]
        moving = (shares >= _FOLLOWED * shares.max()) & unlocked
        if not moving.any():
            return replace(self, remark="That range is locked.")
        stretch = max(length, _SHORTEST_RANGE) / structure.reach(bearing)
        ranges = np.where(moving, stretch, 1) * structure.ranges
        return self._changed(number, ranges=triple(np.clip(ranges, _SHORTEST_RANGE, _LONGEST_RANGE)))

    def with_angles(self, angles: Triple, number: int | None = None) -> "Draft":
        """Return the draft with new GSLIB angles for one structure, or for all."""
        if number is not None:
            return self._changed(number, angles=angles)
        structures = tuple(replace(structure, angles=angles) for structure in self.model.structures)
        return replace(self, model=Coregionalisation(structures), remark="")

    def retyped(self, number: int, shape: Shape) -> "Draft":
        """Return the draft with a structure's shape changed. A nugget takes the model's angles and longest ranges."""
        if self.model.structures[number].shape == "nugget":
            return self._changed(number, shape=shape, ranges=self._longest_ranges(), angles=self.model.angles)
        return self._changed(number, shape=shape)

    def added(self) -> "Draft":
        """Return the draft with a new, longer structure, which takes half the sills of the last if none is locked."""
        if len(self.locks) >= MOST_STRUCTURES:
            return replace(self, remark=f"A model can have {MOST_STRUCTURES} structures.")
        *earlier, last = self.model.structures
        share = 0 if _holds_a_sill(self.locks[-1]) else 0.5
        taken = last.sills * share
        ranges = triple(2 * np.array(self._longest_ranges()))
        longer = Structure("spherical", taken, ranges, self.model.angles)
        structures = (*earlier, replace(last, sills=last.sills - taken), longer)
        return Draft(Coregionalisation(structures), (*self.locks, frozenset()), self.independent)

    def removed(self, number: int) -> "Draft":
        """Return the draft without a structure. Its sills go to the nearest structure that has none locked."""
        others = [other for other in range(len(self.locks)) if other != number]
        heirs = [other for other in others if not _holds_a_sill(self.locks[other])]
        structures = list(self.model.structures)
        if heirs:
            heir = min(heirs, key=lambda other: abs(other - number - 0.1))  # of two as near, the later
            structures[heir] = replace(structures[heir], sills=structures[heir].sills + structures[number].sills)
        model = Coregionalisation(tuple(structures[other] for other in others))
        locks = tuple(self.locks[other] for other in others)
        return self._unless_empty(Draft(model, locks, self.independent))

    def with_sills_refitted(self, lags: Lags, total: Floats | None, sweeps: int = 400) -> "Draft":
        """Return the draft with its unlocked sills fitted to the lags, as by `refit_sills`."""
        model = refit_sills(lags, self.model, self.locked_sills, total, sweeps)
        return self._unless_empty(replace(self, model=model))

    def refitted(self, lags: Lags, total: Floats | None, work: Work = UNWATCHED) -> "Draft":
        """Return the draft with its unlocked sills and ranges fitted to the lags, as by `refit`."""
        locked_ranges = np.array([[name in locks for name in AXIS_NAMES] for locks in self.locks])
        model = refit(lags, self.model, self.locked_sills, locked_ranges, total, work)
        return self._unless_empty(replace(self, model=model, remark=""))

    def _longest_ranges(self) -> Triple:
        """Return the ranges of the structure that reaches furthest along any axis."""
        ranges = [structure.ranges for structure in self.model.structures if structure.shape != "nugget"]
        return max(ranges, key=max, default=_FIRST_RANGES)

    def _changed(self, number: int, remark: str = "", **fields: Any) -> "Draft":
        """Return the draft with some fields of one structure replaced."""
        structure = replace(self.model.structures[number], **fields)
        model = Coregionalisation(_replaced(self.model.structures, number, structure))
        return self._unless_empty(replace(self, model=model, remark=remark))

    def _unless_empty(self, edited: "Draft") -> "Draft":
        """Return the edited draft, or this one with a remark if the edit leaves a factor with no sill."""
        if edited.locks and np.diag(edited.model.sills).min() > _LEAST_TOTAL_SILL:
            return edited
        return replace(self, remark="Stopped at the nearest valid model: every factor needs some sill.")


def _as_table(structure: Structure, locks: frozenset[str]) -> dict[str, Any]:
    """Return a structure as a table of a recipe. A nugget has no ranges or angles there."""
    symmetric = (structure.sills + structure.sills.T) / 2
    table: dict[str, Any] = {"type": structure.shape, "sills": np.round(symmetric, 9).tolist(), "locked": sorted(locks)}
    if structure.shape != "nugget":
        table["ranges"] = [float(f"{length:.6g}") for length in structure.ranges]
        table["angles"] = np.round(structure.angles, 4).tolist()
    return table


def _holds_a_sill(locks: frozenset[str]) -> bool:
    return any(name.startswith("sill") for name in locks)


def _replaced(entries: tuple[Entry, ...], place: int, entry: Entry) -> tuple[Entry, ...]:
    return (*entries[:place], entry, *entries[place + 1 :])
