"""From samples to Gaussian factors."""

from dataclasses import dataclass, replace

import numpy as np

from geocore.arrays import Floats
from geocore.data.declustering import cell_weights
from geocore.data.preparation import PreparedSamples
from geocore.data.samples import Samples
from geocore.errors import InputError, counted, listing, suggestion
from geocore.findings import Finding
from geocore.storable import storable
from geocore.transforms.chain import Chain, FittedChain
from geocore.transforms.contract import DegenerateColumns
from geocore.transforms.despiking import despike
from geocore.transforms.normal_score import NormalScore
from geocore.transforms.ppmt import PPMT, FittedPursuit, ProjectionPursuit
from geocore.transforms.transform_settings import TransformSettings
from geocore.work import Work


@storable
@dataclass(frozen=True)
class Transformed:
    samples: Samples  # those that condition the simulation
    transform: FittedChain
    factors: Floats
    findings: tuple[Finding, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """Of the factors. Each stays closest to the variable in its place."""
        return self.samples.variables

    @property
    def pursuit(self) -> FittedPursuit | None:
        return next((link for link in self.transform.links if isinstance(link, FittedPursuit)), None)


def transform_samples(settings: TransformSettings, prepared: PreparedSamples, work: Work) -> Transformed:
    samples, findings = _complete(prepared)
    scores = NormalScore(_limits(settings, samples))
    pursuit = ProjectionPursuit(settings.iterations, settings.stopping_percentile)
    several = settings.method == "ppmt" and len(samples.variables) > 1
    separated = despike(samples.values, samples.coordinates)
    try:
        _refuse_collinear(samples.values)
        transform = (PPMT(scores, pursuit) if several else Chain((scores,))).fit(separated, samples.weights, work)
    except DegenerateColumns as error:
        names = [samples.variables[column] for column in error.columns]
        fault = "has the same value in every sample" if len(names) == 1 else "determine one another exactly"
        raise InputError(
            f"{listing(names)} {fault}, and cannot be simulated. Leave {'it' if len(names) == 1 else 'one'} out."
        ) from None
    result = Transformed(samples, transform, transform.forward(separated), tuple(findings))
    if result.pursuit and not result.pursuit.converged:
        message = f"PPMT stopped at {settings.iterations} iterations, short of Gaussian. Allow more."
        return replace(result, findings=(*findings, Finding(message)))
    return result


def _complete(prepared: PreparedSamples) -> tuple[Samples, list[Finding]]:
    everything = prepared.samples
    samples, fewest = everything.take(everything.complete), len(everything.variables) + 2
    gaps = np.isnan(everything.values).sum(axis=0)
    missing = listing(f"{name} in {count:,}" for name, count in zip(everything.variables, gaps, strict=True) if count)
    if len(samples) < fewest:
        raise InputError(
            f"Only {counted(len(samples), 'sample')} have every variable, and at least {fewest} are needed. "
            + (f"Missing: {missing}. Choose fewer variables." if missing else "Add samples.")
        )
    if len(samples) == len(everything):
        return samples, []
    weights = cell_weights(samples.coordinates, prepared.cell) if prepared.cell else samples.weights
    message = f"Left out {counted(len(everything) - len(samples), 'sample')} with a variable missing: {missing}."
    return replace(samples, weights=weights / weights.mean()), [Finding(message)]


def _refuse_collinear(values: Floats) -> None:
    """Despiking would hide that one variable is a copy of another."""
    ranks = [np.unique(column, return_inverse=True)[1] for column in values.T]
    for second, own in enumerate(ranks):
        for first, other in enumerate(ranks[:second]):
            if (
                len(values) > 20
                and own.any()
                and (np.array_equal(own, other) or np.array_equal(own, other.max() - other))
            ):
                raise DegenerateColumns([first, second])


def _limits(settings: TransformSettings, samples: Samples) -> dict[int, tuple[float, float]]:
    limits = {}
    for name, bounds in settings.tails.items():
        if name not in samples.variables:
            raise InputError(
                f"transform.tails names '{name}', which is not a variable. {suggestion(name, samples.variables)}"
            )
        column = samples.variables.index(name)
        least, most = samples.values[:, column].min(), samples.values[:, column].max()
        lower, upper = (least if bounds.lower is None else bounds.lower, most if bounds.upper is None else bounds.upper)
        if lower > least or upper < most:
            raise InputError(
                f"The tails of {name} must reach past its samples, which run from {least:g} to {most:g}. "
                "Widen them, or cap the samples."
            )
        limits[column] = lower, upper
    return limits
