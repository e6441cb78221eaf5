"""From Gaussian factors to a coregionalisation."""

from dataclasses import dataclass

import numpy as np

from geocore.data.spacing import Spacing
from geocore.findings import Finding
from geocore.statistics.summaries import covariance
from geocore.storable import storable
from geocore.study.transform_step import Transformed
from geocore.variography.automatic import Variography
from geocore.variography.experimental import ExperimentalVariogram
from geocore.variography.model import Coregionalisation
from geocore.variography.variogram_settings import VariogramSettings, given_model
from geocore.work import Work


@storable
@dataclass(frozen=True)
class Modelled:
    names: tuple[str, ...]  # of the factors
    model: Coregionalisation
    experimental: tuple[ExperimentalVariogram, ...]
    findings: tuple[Finding, ...]


def model_variogram(settings: VariogramSettings, transformed: Transformed, spacing: Spacing, work: Work) -> Modelled:
    samples, factors = transformed.samples, transformed.factors
    variography = Variography(
        samples.coordinates, factors, samples.hole_numbers, spacing, settings.lag, settings.down_hole_lag, work
    )
    variances = covariance(factors, samples.weights)
    if not settings.structures:
        return Modelled(transformed.names, *variography.fit(variances), ())
    model, findings = given_model(settings, factors.shape[1])
    if np.abs(np.diag(model.sills) - 1).max() > 0.15:
        totals = ", ".join(f"{sill:.2f}" for sill in np.diag(model.sills))
        findings.append(
            Finding(
                f"The direct sills add up to {totals}, but Gaussian factors have a variance of 1. "
                "Realisations will not reproduce the histograms."
            )
        )
    return Modelled(transformed.names, model, variography.along_axes(model), tuple(findings))
