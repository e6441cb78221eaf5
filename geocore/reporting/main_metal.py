"""The variable that a deposit would be mined for, on which its cut-off and its classes are."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geocore.data.preparation import PreparedSamples
from geocore.findings import Finding
from geocore.io.units import unit_named
from geocore.reporting.commodities import Commodity, commodity_in, is_precious, is_recognised, words_of
from geocore.reporting.resource_settings import ResourceSettings

MAIN_METAL = "Main metal"  # its heading in the basis of the statement

_SHARES_BY_MASS = {"%": 1e-2, "ppm": 1e-6, "g/t": 1e-6, "ppb": 1e-9, "fraction": 1, "oz/t": 34.2857e-6}
_LEAST_VALUE = 2  # US dollars a tonne of rock; what is worth less is a trace
_PLACEHOLDERS = {"U", "V"}  # side by side, these are the customary names of variables that are not disclosed


class _Grade(NamedTuple):
    variable: str
    commodity: Commodity
    mean: float  # the commodity's share of the rock by mass, where it was assayed
    assayed: float  # the share of the samples' weight

    @property
    def value(self) -> float:
        """Return the dollars in a tonne of rock. Nothing is credited where it was not thought worth assaying."""
        return self.mean * self.assayed * self.commodity.price

    @property
    def is_ore(self) -> bool:
        """Return whether there is enough of it to be mined for."""
        return self.mean >= self.commodity.poorest and self.value >= _LEAST_VALUE


def proposed_metal(prepared: PreparedSamples) -> str:
    """Return the variable of most value in the ground, by its name, its unit and its declustered mean.

    Where none is at the grade of an ore, it is the first whose name is not recognised, and so is no contaminant or
    density; or else the commodity that is nearest to an ore; or else the first variable.
    """
    variables = prepared.samples.variables
    grades = list(_grades(prepared))
    if ores := [grade for grade in grades if grade.is_ore]:
        return max(ores, key=lambda grade: grade.value).variable
    placeholders = _placeholders(variables)
    if unknown := [name for name in variables if name in placeholders or not is_recognised(name)]:
        return unknown[0]
    return max(grades, key=_nearness_to_ore).variable if grades else variables[0]


def stated_metal(settings: ResourceSettings, variables: tuple[str, ...], proposed: str) -> str:
    """Return the variable that the classes and the cut-off are on, given the one that is proposed.

    A cut-off that names no variable is on the first: on any other it would be a grade of the wrong thing.
    """
    return settings.variable or (proposed if settings.cutoff is None else variables[0])


def main_metal_finding(settings: ResourceSettings, variables: tuple[str, ...], proposed: str) -> Finding:
    """Return what the reader of a statement must know of how its main metal was chosen."""
    variable = stated_metal(settings, variables, proposed)
    assumed = not settings.variable and len(variables) > 1
    doubtful = assumed and variable != proposed
    message = f"The classes and cut-offs are on {variable}"
    if not assumed:
        message += "."
    elif settings.cutoff is None:
        message += ", proposed from the names and mean grades of the variables (resources.variable)."
    else:
        message += ", the first variable, because the cut-off names none (resources.variable)."
    if doubtful:
        message += f" {proposed} looks like the main metal: check that the cut-off is meant for {variable}."
    return Finding(message, warning=doubtful, basis=MAIN_METAL, assumed=assumed)


def _placeholders(variables: tuple[str, ...]) -> set[str]:
    return _PLACEHOLDERS if _PLACEHOLDERS.issubset(variables) else set()


def _nearness_to_ore(grade: _Grade) -> float:
    """Return a mean grade as a share of the least that would be an ore."""
    return grade.mean / max(grade.commodity.poorest, _LEAST_VALUE / grade.commodity.price)


def _grades(prepared: PreparedSamples) -> Iterator[_Grade]:
    """Yield the mean grade of each variable that is a commodity."""
    samples = prepared.samples
    in_fractions = _are_fractions(prepared)
    for variable, unit, values in zip(samples.variables, prepared.units, samples.values.T, strict=True):
        named = commodity_in(variable)
        known = ~np.isnan(values)
        weight = samples.weights[known].sum()
        if not named or not weight or variable in _placeholders(samples.variables):
            continue
        commodity, share = named
        mean = share * float(values[known] @ samples.weights[known] / weight)
        spelt_units = (unit, *map(unit_named, words_of(variable)))
        scale = next((_SHARES_BY_MASS[spelt] for spelt in spelt_units if spelt in _SHARES_BY_MASS), None)
        if scale is None:
            scale = 1 if in_fractions else _likely_scale(commodity, mean, float(values[known].max()))
        yield _Grade(variable, commodity, mean * scale, float(weight / samples.weights.sum()))


def _are_fractions(prepared: PreparedSamples) -> bool:
    """Return whether the grades that have no unit are shares of one, as they are if no analyte is ever above it."""
    samples = prepared.samples
    if any(map(is_precious, samples.variables)) or "%" in prepared.units:
        return False
    columns = zip(samples.variables, prepared.units, samples.values.T, strict=True)
    return not any(np.any(values > 1) for name, unit, values in columns if not unit and commodity_in(name))


def _likely_scale(commodity: Commodity, mean: float, highest: float) -> float:
    """Return the share by mass at a grade of one, in the commodity's usual unit unless that is past belief."""
    if commodity.precious:
        return 1e-6 if mean * 1e-6 <= commodity.richest else 1e-9
    return 1e-2 if mean * 1e-2 <= commodity.richest and highest <= 100 else 1e-6
