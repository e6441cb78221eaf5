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


def apply_filters(samples: Samples, filters: Filters) -> tuple[Samples, list[Finding]]:
    findings: list[Finding] = []
    tests = {
        "not in the chosen holes": ~_matching(samples.holes, filters.holes, findings) & bool(filters.holes),
        "in excluded holes": _matching(samples.holes, filters.except_holes, findings),
        "of excluded rock types": _matching(samples.rocks, filters.except_rocks, findings),
    }
    for variable, bounds in filters.values.items():
        values = samples.values[:, samples.variables.index(variable)]
        tests[f"with {variable} out of range"] = (values != _clipped(values, bounds)) & ~np.isnan(values)
    kept = np.ones(len(samples), bool)
    for reason, failing in tests.items():
        if count := int(np.sum(kept & failing)):
            findings.append(note(f"Filtered out {counted(count, 'sample')} {reason}."))
        kept &= ~failing
    return samples.take(kept), findings


def apply_caps(samples: Samples, caps: Mapping[str, Bounds]) -> tuple[Samples, list[Finding]]:
    values, findings = samples.values.copy(), []
    for variable, bounds in caps.items():
        own = values[:, samples.variables.index(variable)]
        changed, lost = capping_effect(own, samples.weights * samples.lengths, bounds)
        findings.append(
            note(f"Capping {variable} changed {counted(changed, 'sample')}, and its metal by {-lost:+.2%}.")
        )
        own[:] = _clipped(own, bounds)
    return replace(samples, values=values), findings


def capping_effect(values: Floats, weights: Floats, bounds: Bounds) -> tuple[int, float]:
    """How many values the caps change, and the share of the metal that they remove."""
    known = ~np.isnan(values)
    removed = (values - _clipped(values, bounds))[known]
    metal = values[known] @ weights[known]
    return int(np.count_nonzero(removed)), float(removed @ weights[known] / metal) if metal else 0.0


def _clipped(values: Floats, bounds: Bounds) -> Floats:
    return np.clip(values, -np.inf if bounds.lower is None else bounds.lower, bounds.upper)


def _matching(names: Texts, patterns: Iterable[str], findings: list[Finding]) -> Flags:
    distinct, which = np.unique(names, return_inverse=True)
    matched = np.zeros(len(distinct), bool)
    for pattern in patterns:
        own = distinct == pattern
        if not own.any():
            own = np.array([fnmatchcase(name.casefold(), pattern.casefold()) for name in distinct.tolist()], bool)
        if not own.any():
            findings.append(Finding(f"The filter '{pattern}' matches no sample. Check its spelling."))
        matched |= own
    return matched[which]
