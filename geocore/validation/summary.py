"""What passes and what to revisit."""

from collections.abc import Iterator, Sequence

import numpy as np

from geocore.data.samples import Samples
from geocore.data.targets import Targets
from geocore.errors import counted
from geocore.simulation.nugget import SAME_PLACE
from geocore.validation.checks import Check, Gap
from geocore.validation.distributions import cdf_errors
from geocore.validation.factors import ModelledFactors
from geocore.validation.model_fit import misfits
from geocore.validation.reproduction import Reproduction, ValuesAt

_AVERAGED = "The mean of a block is not that of a sample within it."
_REALISATIONS = 30  # at most, that are compared with the assays


def check_histograms(reproduction: Reproduction) -> Check:
    """Return the check that point values have the histograms of the samples on the same ground."""
    errors = cdf_errors(reproduction.point_distribution, reproduction.same_ground)
    return Check.on(
        "Histograms",
        dict(zip(reproduction.samples.variables, errors.tolist(), strict=True)),
        0.06 + reproduction.noise / 2,
        "has a cumulative distribution up to {} from the samples' on the same ground",
        "Check that the sills add up to one, and revisit the transform.",
    )


def check_variograms(reproduction: Reproduction, models: Sequence[ModelledFactors], length_unit: str) -> Check:
    """Return the check that each model, and the realisations' point values, have the samples' variograms.

    Conditioning pulls realisations towards the samples whatever the model, so the model's own test is the sharper.
    """
    gaps = [gap for factors in models for gap in misfits(factors, length_unit)]
    advice = "Revisit the nugget, the ranges and the axes in the Variogram step, or simulate within domains."
    return Check.of_gaps("Variograms", [*gaps, *_simulated_variogram_gaps(reproduction)], advice)


def _simulated_variogram_gaps(reproduction: Reproduction) -> Iterator[Gap]:
    """Yield how far the realisations' variogram of each variable is from the samples', in each direction."""
    if not reproduction.covers_enough:
        return
    # Wide, since both sides are noisy in narrow directions. It is for faults that a right model does not rule out.
    allowed = 0.2 + reproduction.noise
    for continuity in reproduction.continuity:
        for name, error in zip(reproduction.samples.variables, np.diag(continuity.errors(0)), strict=True):
            words = (
                f"Simulated {name} is {error:.2f} of the sill from the samples' variogram "
                f"({continuity.name.lower()}); {allowed:.2f} is allowed."
            )
            yield Gap(name, error, allowed, words)


def check_correlations(reproduction: Reproduction) -> Check:
    """Return the check that point values have the rank correlations of the samples on the same ground."""
    gaps = np.abs(reproduction.point_distribution.spearman.mean(axis=0) - reproduction.same_ground.spearman)
    return Check.on(
        "Correlations",
        {name: gaps[pair] for name, pair in reproduction.pairs.items()},
        0.1 + reproduction.noise,
        "has a rank correlation {} from the samples'",
        "Use a multivariate transform, or keep the cross sills.",
    )


def honoured(samples: Samples, targets: Targets, read: ValuesAt, smoothed: bool) -> Check:
    """Return the check that each target at a sample takes that sample's assays.

    `samples` have NaN where they were imputed, and those values are not compared.
    """
    holders = targets.locate(samples.coordinates)
    distances = np.linalg.norm(targets.coordinates_of(holders) - samples.coordinates, axis=1)
    exact = (holders >= 0) & (distances < SAME_PLACE)
    if not exact.any():
        return Check("Data honoured", None, "No target lies exactly at a sample.")
    if smoothed:
        return Check("Data honoured", None, _AVERAGED)
    assays = samples.values[exact].T[:, None]
    values = read(holders[exact], _REALISATIONS)
    differs = np.abs(values - assays) > 1e-5 * np.abs(assays) + 1e-30
    wrong = int(np.any(differs, axis=(0, 1)).sum())
    text = f"Of {counted(int(exact.sum()), 'target')} at a sample, {wrong:,} differ from it."
    if wrong:
        text += " A domain other than the logged one can cause that."
    return Check("Data honoured", not wrong, text)
