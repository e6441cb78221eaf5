"""What the variables must obey, as a transform that frees them of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from geocore.arrays import Flags, Floats, Integers
from geocore.errors import InputError, suggestion
from geocore.storable import storable
from geocore.transforms.closure import Closure
from geocore.transforms.contract import Transform
from geocore.transforms.fraction import Fraction
from geocore.transforms.log_ratios import LogRatios
from geocore.transforms.ratios import ClosureRatios
from geocore.transforms.transform_settings import CompositionSettings

_ROUNDING = 1e-5
_NEARLY_FULL = 1e-3  # of the total: parts that leave less than this make it up
_MASS_SHARES = {"%": 1e-2, "ppm": 1e-6, "g/t": 1e-6, "ppb": 1e-9, "fraction": 1, "oz/t": 34.2857e-6}


@storable("Constraints", "fractions closure")
@dataclass(frozen=True)
class Constraints:
    fractions: tuple[Fraction, ...] = ()  # each before the one that its whole is the part of
    closure: Closure | None = None

    @classmethod
    def of(
        cls, settings: CompositionSettings, names: tuple[str, ...], units: tuple[str, ...], values: Floats
    ) -> "Constraints":
        def number(name: str) -> int:
            if name not in names:
                raise InputError(f"composition names '{name}', which is not a variable. {suggestion(name, names)}")
            return names.index(name)

        wholes = {number(part): number(whole) for part, whole in settings.fractions.items()}
        try:
            order = list(TopologicalSorter({part: [whole] for part, whole in wholes.items()}).static_order())
        except CycleError:
            raise InputError("In composition.fractions, a variable is a part of itself. Remove one.") from None
        fractions = tuple(
            Fraction(part, wholes[part], _conversion(units[part], units[wholes[part]]))
            for part in reversed(order)
            if part in wholes
        )
        if settings.coordinates == "none":
            return cls(fractions)
        parts = list(dict.fromkeys(map(number, settings.parts or usual_parts(settings, names, units))))
        if not parts or set(parts) & set(wholes):
            raise InputError(
                "A composition needs parts, and a fraction of another variable cannot be one. Choose them."
            )
        total = settings.total or 100
        unit = "fraction" if total <= 2 else "%" if total <= 1000 else "ppm"
        coefficients = {number(name): coefficient for name, coefficient in settings.coefficients.items()}
        scales = np.array([coefficients.get(part, 1) * _conversion(units[part], unit) / total for part in parts])
        return cls(fractions, _closure(settings, np.array(parts), scales, values))

    @property
    def links(self) -> tuple[Transform, ...]:
        return (*self.fractions, *([self.closure] if self.closure else []))

    @property
    def bound(self) -> list[int]:
        """The variables that any constraint involves."""
        paired = {column for fraction in self.fractions for column in (fraction.part, fraction.whole)}
        return sorted(paired.union(self.closure.parts.tolist() if self.closure else ()))

    @property
    def logarithmic(self) -> list[int]:
        """The variables that become log-ratios."""
        return self.closure.parts.tolist() if self.closure and isinstance(self.closure.coordinates, LogRatios) else []

    def kept(self, variables: int) -> list[int]:
        """The variable in whose place each transformed column stands."""
        return [
            at for at in range(variables) if not (self.closure and self.closure.closed and at == self.closure.parts[-1])
        ]

    def broken(self, values: Floats) -> Flags:
        """The rows that break a constraint by more than rounding."""
        broken = (values[:, self.bound] < 0).any(axis=1)
        for fraction in self.fractions:
            broken |= fraction.scale * values[:, fraction.part] > values[:, fraction.whole] * (1 + _ROUNDING)
        if self.closure:
            excess = self.closure.shares(values).sum(axis=1) - 1
            broken |= (np.abs(excess) if self.closure.closed else excess) > _ROUNDING
        return broken

    def honoured(self, values: Floats, imputed: Flags) -> Floats:
        """With the imputed values, and no others, moved into line."""
        values = values.copy()
        floors = np.zeros_like(values)  # a whole can be no less than its measured part
        for own in self.fractions:
            least = np.where(imputed[:, own.part], floors[:, own.part], values[:, own.part])
            floors[:, own.whole] = np.maximum(floors[:, own.whole], own.scale * least)
        values = np.where(imputed & (floors > 0), np.maximum(values, floors), values)
        if closure := self.closure:
            free = imputed[:, closure.parts]
            base = np.where(free, closure.shares(floors), closure.shares(values))
            extra = np.where(free, np.maximum(closure.shares(values) - base, 1e-12), 0)
            room = np.maximum(1 - base.sum(axis=1), 1e-12) * (1 if closure.closed else 1 - _NEARLY_FULL)
            factors = room / np.maximum(extra.sum(axis=1), 1e-300)
            moved = (base + extra * (factors if closure.closed else np.minimum(factors, 1))[:, None]) / closure.scales
            values[:, closure.parts] = np.where(free, moved, values[:, closure.parts])
        for own in reversed(self.fractions):
            rows = imputed[:, own.part]
            values[rows, own.part] = np.minimum(values[rows, own.part], values[rows, own.whole] / own.scale)
        return values


def usual_parts(settings: CompositionSettings, names: Sequence[str], units: Sequence[str]) -> list[str]:
    """Every grade that is not a fraction of another."""
    return [
        name
        for name, unit in zip(names, units, strict=True)
        if name not in settings.fractions and unit in ("", *_MASS_SHARES)
    ]


def _conversion(unit: str, to: str) -> float:
    """A variable with no unit is taken to need none."""
    return _MASS_SHARES[unit] / _MASS_SHARES[to] if unit in _MASS_SHARES and to in _MASS_SHARES else 1


def _closure(settings: CompositionSettings, parts: Integers, scales: Floats, values: Floats) -> Closure:
    shares = values[:, parts] * scales
    sums = shares.sum(axis=1)[~np.isnan(shares).any(axis=1)]
    if len(sums) and (usual := np.median(sums)) > 1.1:
        raise InputError(
            f"The parts of the composition usually add up to {usual:.3g} times its total. "
            "Check each variable's unit, the coefficients and the total, or leave out what is not a part."
        )
    closed = settings.closed
    if closed is None:
        closed = len(parts) > 1 and len(sums) > 0 and bool(np.mean(sums > 1 - _NEARLY_FULL) > 0.1 and usual > 0.99)
    if closed and len(parts) < 2:
        raise InputError("One part cannot make up a total. Choose more parts, or allow a filler.")
    order = np.argsort(np.nanmean(shares, axis=0), kind="stable")  # the ratios then distort least
    kind: Any = settings.coordinates
    coordinates = ClosureRatios() if kind == "ratios" else LogRatios.of(kind, len(parts) + (not closed))
    return Closure(parts[order], scales[order], closed, coordinates)
