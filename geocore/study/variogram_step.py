"""From Gaussian factors to a coregionalisation."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats, Triple
from geocore.data.spacing import Spacing
from geocore.errors import InputError, listing
from geocore.findings import Finding
from geocore.statistics.summaries import covariance
from geocore.storable import storable
from geocore.study.transform_step import Transformed
from geocore.variography.automatic import Variography
from geocore.variography.experimental import ExperimentalVariogram
from geocore.variography.given import given_model
from geocore.variography.model import Coregionalisation
from geocore.variography.variogram_settings import ModelSettings, VariogramSettings
from geocore.work import Work


@storable("Modelled", "names model experimental scale total findings domain domains")
@dataclass(frozen=True)
class Modelled:
    names: tuple[str, ...]  # of the factors
    model: Coregionalisation
    experimental: tuple[ExperimentalVariogram, ...]
    scale: Triple  # that the lags were chosen for
    total: Floats  # the covariance of the factors, which the sills should add up to
    findings: tuple[Finding, ...]
    domain: str = ""
    domains: tuple["Modelled", ...] = ()


def model_variogram(settings: VariogramSettings, transformed: Transformed, spacing: Spacing, work: Work) -> Modelled:
    samples, domain = transformed.samples, transformed.domain
    own = settings.domains.get(domain, ModelSettings()) if domain else settings
    variography = Variography(
        samples.coordinates, transformed.versions, samples.hole_numbers, spacing, settings, transformed.unresolved, work
    )
    total = (
        np.mean([covariance(each, samples.weights) for each in transformed.versions], axis=0) + transformed.unresolved
    )
    try:
        model, findings = (
            given_model(own, len(total)) if own.structures else (variography.fit(total, settings.independent), [])
        )
    except InputError as error:
        raise InputError(f"In {domain}: {error}" if domain else str(error)) from None
    if settings.independent:
        model = model.only(np.eye(len(total)))
    findings += [Finding(f"{domain}: {message}" if domain else message) for message in _doubts(model, total)]
    domains = tuple(model_variogram(settings, each, spacing, work) for each in transformed.domains)
    findings += [finding for each in domains for finding in each.findings]
    if not domain:
        findings += map(Finding, _unused(settings, domains))
    scale = own.scale or variography.scale(model)
    shown = variography.shown(model.angles, scale)
    return Modelled(transformed.names, model, shown, scale, total, tuple(findings), domain, domains)


def _unused(settings: VariogramSettings, domains: tuple[Modelled, ...]) -> Iterator[str]:
    names = [own.domain for own in domains]
    if settings.structures and (
        fitted := [name for name in names if not settings.domains.get(name, ModelSettings()).structures]
    ):
        yield (
            f"The whole deposit's model is not used within domains. Fitted automatically instead: {listing(fitted)}. "
            "Give each its own (variogram.domains)."
        )
    if names and (unknown := [name for name in settings.domains if name not in names]):
        yield f"A model is given for {listing(unknown)}, which is not a domain, and is not used."


def _doubts(model: Coregionalisation, total: Floats) -> Iterator[str]:
    if np.abs(np.diag(model.sills - total)).max() > 0.15:
        sums = ", ".join(f"{sill:.2f}" for sill in np.diag(model.sills))
        yield (
            f"The direct sills add up to {sums}, but Gaussian factors have a variance of 1. "
            f"Realisations will not reproduce the histograms."
        )
    if (gap := np.abs(np.triu(model.sills - total, 1)).max()) > 0.2:
        yield (
            f"The cross sills miss the factors' correlations by up to {gap:.2f}. Realisations will not reproduce them."
        )
