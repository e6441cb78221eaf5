"""The [variogram] table of a recipe."""

from typing import Self

import numpy as np
from pydantic import model_validator

from geocore.arrays import Floats
from geocore.errors import InputError, counted
from geocore.findings import Finding, note
from geocore.settings import Length, Number, Settings
from geocore.statistics.summaries import symmetric_power
from geocore.variography.model import Coregionalisation
from geocore.variography.structures import Shape, Structure


class StructureSettings(Settings):
    type: Shape
    ranges: tuple[Length, Length, Length] | None = None
    angles: tuple[Number, Number, Number] = (0, 0, 0)
    sills: tuple[tuple[Number, ...], ...]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.type != "nugget" and self.ranges is None:
            raise ValueError(f"a {self.type} structure needs ranges = [major, semi-major, minor]")
        if not self.sills or any(len(row) != len(self.sills) for row in self.sills):
            raise ValueError("sills must be a square matrix, with a row and a column for each factor")
        return self


class VariogramSettings(Settings):
    structures: tuple[StructureSettings, ...] = ()  # fitted automatically if there are none
    lag: Length | None = None
    down_hole_lag: Length | None = None


def given_model(settings: VariogramSettings, factors: int) -> tuple[Coregionalisation, list[Finding]]:
    """The model that the recipe spells out. One that is invalid only by rounding is repaired, with a note."""
    structures, findings = [], []
    for number, given in enumerate(settings.structures, start=1):
        name, sills = f"Variogram structure {number} ({given.type})", np.array(given.sills, float)
        if len(sills) != factors:
            raise InputError(
                f"{name} has sills for {counted(len(sills), 'factor')}, but the transform gives {factors}. "
                "Give one row and column for each, or fit the model again."
            )
        if not np.allclose(sills, sills.T, atol=1e-9):
            raise InputError(
                f"{name} has a sill matrix that is not symmetric. Make each cross sill the same both ways."
            )
        lowest = np.linalg.eigvalsh(sills)[0]
        if lowest < -_rounding(sills):
            raise InputError(
                f"{name} has a sill matrix that is not positive semi-definite (an eigenvalue is {lowest:.3g}), so "
                "no variables could have it. Reduce the cross sills, or raise the direct ones."
            )
        if lowest < -1e-12:
            repaired = symmetric_power(sills, 1)
            change = np.abs(repaired - sills).max()
            findings.append(note(f"{name} was invalid by rounding, and was repaired: no sill moved over {change:.1g}."))
            sills = repaired
        structures.append(Structure(given.type, sills, given.ranges or (1, 1, 1), given.angles))
    model = Coregionalisation(tuple(structures))
    if np.diag(model.sills).min() <= 0:
        raise InputError("The variogram model gives a factor no sill at all. Direct sills should add up to about 1.")
    return model, findings


def _rounding(sills: Floats) -> float:
    """The most that rounding to the decimals shown (two at least) can move an eigenvalue."""
    decimals = next((places for places in range(2, 6) if np.allclose(sills.round(places), sills, 0, 1e-12)), 6)
    return len(sills) * 0.5 * 10.0**-decimals
