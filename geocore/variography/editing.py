"""A model under the user's hands. Every edit gives a valid one."""

from dataclasses import dataclass, replace
from typing import Any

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
Cell = tuple[int, int]
MOST_STRUCTURES = 6


def sill_name(cell: Cell) -> str:
    return f"sill {min(cell) + 1} {max(cell) + 1}"


@dataclass(frozen=True)
class Draft:
    """A locked value moves only when it is itself edited."""

    model: Coregionalisation
    locks: tuple[frozenset[str], ...]  # by structure
    independent: bool = False
    remark: str = ""  # on the last edit

    @classmethod
    def of(cls, model: Coregionalisation, settings: ModelSettings, independent: bool) -> "Draft":
        locks = [frozenset(own.locked) for own in settings.structures] or [frozenset()] * len(model.structures)
        return cls(model, tuple(locks), independent)

    def as_settings(self) -> list[dict[str, Any]]:
        """For a recipe."""
        return [
            {"type": own.shape, "sills": np.round((own.sills + own.sills.T) / 2, 9).tolist(), "locked": sorted(locks)}
            | (
                {}
                if own.shape == "nugget"
                else {
                    "ranges": [float(f"{each:.6g}") for each in own.ranges],
                    "angles": np.round(own.angles, 4).tolist(),
                }
            )
            for own, locks in zip(self.model.structures, self.locks, strict=True)
        ]

    @property
    def locked_sills(self) -> Flags:
        cells = range(self.model.variables)
        locked = np.array([[[sill_name((i, j)) in own for i in cells] for j in cells] for own in self.locks])
        return locked | (self.independent & ~np.eye(len(cells), dtype=bool))

    def toggled(self, number: int, name: str) -> "Draft":
        return replace(self, locks=_replaced(self.locks, number, self.locks[number] ^ {name}), remark="")

    def with_sill(self, number: int, cell: Cell, value: float) -> "Draft":
        if self.independent and cell[0] != cell[1]:
            return replace(self, remark="Independent factors have no cross sills.")
        sills, remark = validity.with_sill(self.model.structures[number].sills, cell, value, self.locked_sills[number])
        return self._changed(number, remark, sills=sills)

    def with_level(self, number: int, cell: Cell, level: float) -> "Draft":
        """Set the sum of the sills up to a structure. The next one gives way, so that the total stays."""
        sills = np.array([structure.sills[cell] for structure in self.model.structures])
        if sill_name(cell) in self.locks[number]:
            return replace(self, remark="That sill is locked.")
        moved = self.with_sill(number, cell, level - sills[:number].sum())
        if number + 1 == len(sills) or sill_name(cell) in self.locks[number + 1]:
            return moved
        rest = sills[number : number + 2].sum() - moved.model.structures[number].sills[cell]
        eased = moved.with_sill(number + 1, cell, max(rest, 0) if cell[0] == cell[1] else rest)
        return replace(eased, remark=moved.remark or eased.remark)

    def with_range(self, number: int, axis: int, length: float) -> "Draft":
        if not 1e-3 <= length <= 1e8:
            return replace(self, remark="A range must be from 0.001 to 100,000,000.")
        return self._changed(number, ranges=_replaced(self.model.structures[number].ranges, axis, length))

    def with_reach(self, number: int, bearing: Floats, length: float) -> "Draft":
        """Set the range seen along an `ExperimentalVariogram.bearing`, by scaling the axes that it mostly follows."""
        structure = self.model.structures[number]
        shares = np.einsum("ai,ij,aj->a", *(axes := axes_from_angles(structure.angles), bearing, axes))
        moving = (shares >= 0.3 * shares.max()) & [name not in self.locks[number] for name in AXIS_NAMES]
        if not moving.any():
            return replace(self, remark="That range is locked.")
        factors = np.where(moving, max(length, 1e-3) / structure.reach(bearing), 1)
        return self._changed(number, ranges=triple(np.clip(factors * structure.ranges, 1e-3, 1e8)))

    def with_angles(self, angles: Triple, number: int | None = None) -> "Draft":
        """Of one structure, or of all."""
        if number is not None:
            return self._changed(number, angles=angles)
        return replace(
            self,
            model=Coregionalisation(tuple(replace(own, angles=angles) for own in self.model.structures)),
            remark="",
        )

    def retyped(self, number: int, shape: Shape) -> "Draft":
        own, geometry = self.model.structures[number], self._longest()
        return self._changed(number, shape=shape, **(geometry if own.shape == "nugget" else {}))

    def added(self) -> "Draft":
        """A longer structure, with half the sills of the last if none of those is locked."""
        if len(self.locks) >= MOST_STRUCTURES:
            return replace(self, remark=f"A model can have {MOST_STRUCTURES} structures.")
        last, geometry = self.model.structures[-1], self._longest()
        taken = last.sills * (0 if any(name.startswith("sill") for name in self.locks[-1]) else 0.5)
        new = Structure("spherical", taken, triple(2 * np.array(geometry["ranges"])), geometry["angles"])
        structures = (*self.model.structures[:-1], replace(last, sills=last.sills - taken), new)
        return Draft(Coregionalisation(structures), (*self.locks, frozenset()), self.independent)

    def removed(self, number: int) -> "Draft":
        """Its sills go to the nearest structure that has none locked."""
        others = [at for at in range(len(self.locks)) if at != number]
        heirs = [at for at in others if not any(name.startswith("sill") for name in self.locks[at])]
        structures = list(self.model.structures)
        if heirs:
            heir = min(heirs, key=lambda at: abs(at - number - 0.1))
            structures[heir] = replace(structures[heir], sills=structures[heir].sills + structures[number].sills)
        kept = Coregionalisation(tuple(structures[at] for at in others))
        return self._unless_empty(Draft(kept, tuple(self.locks[at] for at in others), self.independent))

    def with_sills_refitted(self, lags: Lags, total: Floats | None, sweeps: int = 400) -> "Draft":
        model = refit_sills(lags, self.model, self.locked_sills, total, sweeps)
        return self._unless_empty(replace(self, model=model))

    def refitted(self, lags: Lags, total: Floats | None, work: Work = UNWATCHED) -> "Draft":
        ranges = np.array([[name in own for name in AXIS_NAMES] for own in self.locks])
        model = refit(lags, self.model, self.locked_sills, ranges, total, work)
        return self._unless_empty(replace(self, model=model, remark=""))

    def _longest(self) -> dict[str, Any]:
        ranges = max(
            (own.ranges for own in self.model.structures if own.shape != "nugget"), key=max, default=(50, 50, 50)
        )
        return {"ranges": ranges, "angles": self.model.angles}

    def _changed(self, number: int, remark: str = "", **values: Any) -> "Draft":
        structures = _replaced(self.model.structures, number, replace(self.model.structures[number], **values))
        return self._unless_empty(replace(self, model=Coregionalisation(structures), remark=remark))

    def _unless_empty(self, edited: "Draft") -> "Draft":
        if edited.locks and np.diag(edited.model.sills).min() > 1e-6:
            return edited
        return replace(self, remark="Stopped at the nearest valid model: every factor needs some sill.")


def _replaced(items: tuple[Any, ...], at: int, item: Any) -> Any:
    return (*items[:at], item, *items[at + 1 :])
