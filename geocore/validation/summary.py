"""What passes and what to revisit."""

import numpy as np

from geocore.arrays import Floats
from geocore.data.samples import Samples
from geocore.data.targets import Targets
from geocore.errors import counted
from geocore.simulation.nugget import SAME_PLACE
from geocore.validation.checks import Check
from geocore.validation.distributions import cdf_errors
from geocore.validation.reproduction import Reproduction, ValuesAt

_AVERAGED = "Averaged values spread less than samples by design."
_REALISATIONS = 30  # at most, that are compared with the assays


def judge(reproduction: Reproduction, smoothed: bool) -> list[Check]:
    """Return the checks on declustering, means, histograms, variograms and, with several variables, correlations.

    `smoothed` values are averages, so their histograms and variograms are not judged.
    """
    names = reproduction.samples.variables
    declustered = reproduction.declustered
    ground = reproduction.same_ground
    simulated = reproduction.simulated
    deviations = np.sqrt(np.maximum(ground.variances, declustered.variances))
    # The reference rests on a limited number of holes or targets, and the realisations' own means wander.
    holes = reproduction.samples.hole_numbers
    nearest = reproduction.nearest if holes is None else holes[reproduction.nearest]
    shares = np.bincount(nearest) / len(nearest)
    noise = float(np.sqrt(shares @ shares))

    def by_variable(errors: Floats) -> dict[str, float]:
        return dict(zip(names, errors.tolist(), strict=True))

    def unless_smoothed(check: Check) -> Check:
        return Check(check.subject, None, _AVERAGED) if smoothed else check

    gaps = np.abs(simulated.spearman.mean(axis=0) - ground.spearman)
    variograms = {
        f"{name} ({continuity.name.lower()})": error
        for continuity in reproduction.continuity
        for name, error in by_variable(np.diag(continuity.errors(0))).items()
    }
    checks = [
        Check.on(
            "Declustering",
            by_variable(np.abs(declustered.means - ground.means) / deviations),
            0.15 + noise,
            "has a declustered mean {} standard deviations from its mean over the targets' ground",
            "Revisit the declustering in the Data step, or the masks.",
        ),
        Check.on(
            "Means",
            by_variable(np.abs(simulated.means.mean(axis=0) - ground.means) / deviations),
            0.08 + noise,
            "is {} standard deviations from the samples' mean on the same ground",
            "Look at the swaths; revisit the declustering, the tails and the kind of cokriging.",
        ),
        unless_smoothed(
            Check.on(
                "Histograms",
                by_variable(cdf_errors(simulated, ground)),
                0.06 + noise / 2,
                "has a cumulative distribution up to {} from the samples' on the same ground",
                "Check that the sills add up to one, and revisit the transform.",
            )
        ),
        unless_smoothed(
            Check.on(
                "Variograms",
                variograms,
                0.15 + noise / 2,
                "is {} of the sill from the samples' variogram",
                "Revisit the ranges and the nugget in the Variogram step.",
            )
        ),
    ]
    if reproduction.pairs:
        smoothing_allowance = 0.1 if smoothed else 0
        checks.append(
            Check.on(
                "Correlations",
                {name: gaps[pair] for name, pair in reproduction.pairs.items()},
                0.1 + noise + smoothing_allowance,
                "has a rank correlation {} from the samples'",
                "Use a multivariate transform, or keep the cross sills.",
            )
        )
    return checks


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
