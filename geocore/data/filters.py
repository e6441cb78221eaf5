"""Choosing among the samples, and capping their values."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from geocore.arrays import Flags, Floats, Texts
from geocore.data.sample_settings import Bounds, Filters
from geocore.data.samples import Samples
from geocore.errors import counted
from geocore.findings import Finding, note

CAPS_BASIS = "Caps"


def apply_filters(samples: Samples, filters: Filters) -> tuple[Samples, list[Finding]]:
    """Return the samples that pass the filters on holes, rock types and values, and findings on the rest."""
    findings: list[Finding] = []
    failing_by_reason = {
        "not in the chosen holes": ~_matching(samples.holes, filters.holes, findings) & bool(filters.holes),
        "in excluded holes": _matching(samples.holes, filters.except_holes, findings),
        "of excluded rock types": _matching(samples.rocks, filters.except_rocks, findings),
    }
    for variable, bounds in filters.values.items():
        values = samples.values[:, samples.variables.index(variable)]
        out_of_range = (values != _clipped(values, bounds)) & ~np.isnan(values)
        failing_by_reason[f"with {variable} out of range"] = out_of_range
    kept = np.ones(len(samples), bool)
    for reason, failing in failing_by_reason.items():
        if count := int(np.sum(kept & failing)):
            findings.append(note(f"Filtered out {counted(count, 'sample')} {reason}."))
        kept &= ~failing
    return samples.take(kept), findings


def apply_caps(samples: Samples, caps: Mapping[str, Bounds]) -> tuple[Samples, list[Finding]]:
    """Return the samples with their values capped, and a note of each cap's effect on the metal."""
    values = samples.values.copy()
    findings = []
    for variable, bounds in caps.items():
        column = values[:, samples.variables.index(variable)]
        changed, lost = capping_effect(column, samples.weights, bounds)
        sides = (("bottom", bounds.lower), ("top", bounds.upper))
        if limits := " and ".join(f"{cap:g} ({side})" for side, cap in sides if cap is not None):
            message = f"Capping {variable} changed {counted(changed, 'sample')}, and its metal by {-lost:+.2%}."
            findings.append(Finding(f"{message} It is capped at {limits}.", warning=False, basis=CAPS_BASIS))
        column[:] = _clipped(column, bounds)
    return replace(samples, values=values), findings


def capping_effect(values: Floats, weights: Floats, bounds: Bounds) -> tuple[int, float]:
    """Return how many values the caps change, and the share of the weighted metal that they remove."""
    known = ~np.isnan(values)
    removed = (values - _clipped(values, bounds))[known]
    metal = values[known] @ weights[known]
    lost = float(removed @ weights[known] / metal) if metal else 0.0
    return int(np.count_nonzero(removed)), lost


def _clipped(values: Floats, bounds: Bounds) -> Floats:
    return np.clip(values, -np.inf if bounds.lower is None else bounds.lower, bounds.upper)


def _matching(names: Texts, patterns: Iterable[str], findings: list[Finding]) -> Flags:
    """Return which names match any pattern, and add a finding for each pattern that matches none.

    A pattern that is not exactly one of the names is tried with wildcards, in any letter case.
    """
    distinct, which = np.unique(names, return_inverse=True)
    matched = np.zeros(len(distinct), bool)
    for pattern in patterns:
        hits = distinct == pattern
        if not hits.any():
            hits = np.array([fnmatchcase(name.casefold(), pattern.casefold()) for name in distinct.tolist()], bool)
        if not hits.any():
            findings.append(Finding(f"The filter '{pattern}' matches no sample. Check its spelling."))
        matched |= hits
    return matched[which]
