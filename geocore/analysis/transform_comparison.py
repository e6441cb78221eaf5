"""Every way to Gaussian factors, tried on the same samples."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from geocore.arrays import Flags, Floats
from geocore.data.spacing import Spacing
from geocore.statistics.normality import energy_distance
from geocore.statistics.summaries import covariance, quantiles, rank_among, symmetric_power
from geocore.study.steps.completion import Completed
from geocore.study.steps.transform import Transformed, lag_variogram, proposed_lag, transform_samples
from geocore.transforms.chain import FittedChain, in_batches
from geocore.transforms.constraints import Constraints
from geocore.transforms.rotations import AutocorrelationFactors
from geocore.transforms.transform_settings import METHOD_NAMES, TransformSettings
from geocore.variography.decorrelation import Decorrelation
from geocore.work import Work

_DRAWN = 20_000
_PERCENTILES = (np.arange(100) + 0.5) / 100


def compare_methods(
    settings: TransformSettings, completed: Completed, spacing: Spacing, work: Work
) -> dict[str, list[Any]]:
    """Return a table with a row for each measure and a column for each method, after Abulkhair and others (2023)."""
    trials = {
        name: _trial(settings.model_copy(update={"method": method, "decorrelate": "none"}), completed, spacing, work)
        for method, name in METHOD_NAMES.items()
    }
    return {"Measure": list(trials["PPMT"])} | {name: list(trial.values()) for name, trial in trials.items()}


def decorrelation_of(transformed: Transformed, constraints: Constraints, spacing: Spacing, work: Work) -> Decorrelation:
    """Return how far the factors are decorrelated at each lag, beside plain normal scores."""
    samples = transformed.samples
    free = FittedChain(constraints.links).forward(samples.values)
    scores = ndtri(rank_among(free, samples.weights, free))
    return Decorrelation.of(samples.coordinates, scores, transformed.factors, spacing, work)


def _trial(settings: TransformSettings, completed: Completed, spacing: Spacing, work: Work) -> dict[str, Any]:
    """Return the measures of one method."""
    started = time.perf_counter()
    result = transform_samples(settings, completed, spacing, work)
    forward = time.perf_counter() - started
    samples = result.samples
    count = len(result.names)
    # As a simulation would give them, far from any sample. An even sequence spares the comparison its noise.
    even = qmc.Halton(count, seed=0).random(_DRAWN)
    gaussian = ndtri(even) @ symmetric_power(covariance(result.factors, samples.weights) + result.unresolved, 0.5)
    started = time.perf_counter()
    drawn = in_batches(result.transform.inverse, gaussian.astype(np.float32), work)
    back = time.perf_counter() - started
    rows: dict[str, Any] = {}
    for test in result.tests:
        verdict = "passes" if test.passed else "fails"
        rows[f"{test.name} test"] = f"{test.statistic:.3g}, p = {test.probability:.2f}: {verdict}"
    if count > 1:
        variogram = lag_variogram(samples.coordinates, result.factors, settings.lag or proposed_lag(spacing))
        rotation = AutocorrelationFactors(variogram).fit(result.factors, samples.weights)
        for suffix, factors in (("", result.factors), (", with MAF", rotation.forward(result.factors))):
            measured = decorrelation_of(replace(result, factors=factors), completed.constraints, spacing, work)
            rows[f"Mean τ (0 is best){suffix}"] = measured.tau.mean()
            rows[f"Mean κ (1 is best){suffix}"] = measured.kappa.mean()
    for name, values, simulated in zip(samples.variables, samples.values.T, drawn.T, strict=True):
        errors = np.quantile(simulated, _PERCENTILES) - quantiles(values, samples.weights, _PERCENTILES)
        rows[f"RMS error of the percentiles of {name}"] = np.sqrt(np.mean(errors**2))
    return rows | {
        "Energy distance of the scatter, times 1000": 1000 * energy_distance(samples.values, samples.weights, drawn),
        "Values that break a constraint (%)": 100 * completed.constraints.broken(drawn).mean(),
        "Values past the samples' range (%)": 100 * np.mean(_outside(drawn, samples.values)),
        "Fit and forward time (s)": forward,
        "Back time for a million nodes (s)": back * 1e6 / _DRAWN,
    }


def _outside(drawn: Floats, values: Floats) -> Flags:
    slack = 1e-5 * np.ptp(values, axis=0)
    return np.any((drawn < values.min(axis=0) - slack) | (drawn > values.max(axis=0) + slack), axis=1)
