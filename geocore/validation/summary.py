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


def judge(found: Reproduction, smoothed: bool) -> list[Check]:
    names, ground, simulated = found.samples.variables, found.same_ground, found.simulated
    deviations = np.sqrt(np.maximum(ground.variances, found.declustered.variances))
    # The reference rests on a limited number of holes or targets, and the realisations' own means wander.
    holes = found.samples.hole_numbers
    shares = np.bincount(found.nearest if holes is None else holes[found.nearest]) / len(found.nearest)
    noise = float(np.sqrt(shares @ shares))

    def by_variable(errors: Floats) -> dict[str, float]:
        return dict(zip(names, errors.tolist(), strict=True))

    def unless_smoothed(check: Check) -> Check:
        return Check(check.subject, None, _AVERAGED) if smoothed else check

    gaps = np.abs(simulated.spearman.mean(axis=0) - ground.spearman)
    variograms = {
        f"{name} ({own.name.lower()})": error
        for own in found.continuity
        for name, error in by_variable(np.diag(own.errors(0))).items()
    }
    checks = [
        Check.on(
            "Declustering",
            by_variable(np.abs(found.declustered.means - ground.means) / deviations),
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
    if found.pairs:
        errors, advice = (
            {name: gaps[pair] for name, pair in found.pairs.items()},
            "Use a multivariate transform, or keep the cross sills.",
        )
        checks.append(
            Check.on(
                "Correlations",
                errors,
                0.1 + noise + 0.1 * smoothed,
                "has a rank correlation {} from the samples'",
                advice,
            )
        )
    return checks


def honoured(samples: Samples, targets: Targets, read: ValuesAt, smoothed: bool) -> Check:
    """`samples` have NaN where they were imputed."""
    holders = targets.locate(samples.coordinates)
    exact = (holders >= 0) & (
        np.linalg.norm(targets.coordinates_of(holders) - samples.coordinates, axis=1) < SAME_PLACE
    )
    if smoothed or not exact.any():
        return Check("Data honoured", None, _AVERAGED if exact.any() else "No target lies exactly at a sample.")
    assays, values = samples.values[exact].T[:, None], read(holders[exact], 30)
    wrong = int(np.any(np.abs(values - assays) > 1e-5 * np.abs(assays) + 1e-30, axis=(0, 1)).sum())
    text = f"Of {counted(int(exact.sum()), 'target')} at a sample, {wrong:,} differ from it."
    return Check("Data honoured", not wrong, text + " A domain other than the logged one can cause that." * bool(wrong))
