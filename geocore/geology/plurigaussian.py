"""A plurigaussian model of the logged rock types."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from geocore.arrays import Floats, Integers
from geocore.data.preparation import PreparedSamples
from geocore.errors import InputError, listing
from geocore.findings import Finding
from geocore.geology.geology_settings import DomainSettings
from geocore.geology.indicator_fit import IndicatorLags, fit_gaussians
from geocore.geology.proportions import Proportions
from geocore.geology.truncation import TruncationRule, observed_contacts
from geocore.simulation.gibbs import CHAINS
from geocore.simulation.precision import precision_root
from geocore.simulation.truncated_gibbs import sample_within
from geocore.simulation.turning_bands import TurningBands
from geocore.storable import storable
from geocore.variography.automatic import Variography
from geocore.variography.experimental import ExperimentalVariogram
from geocore.variography.fit import Lags
from geocore.variography.model import Coregionalisation
from geocore.work import Work

MOST_DOMAINS = 12
_SWEEPS = 200


@storable("Plurigaussian", "rule proportions model coordinates codes contacts experimental fitted findings")
@dataclass(frozen=True)
class Plurigaussian:
    rule: TruncationRule
    proportions: Proportions
    model: Coregionalisation  # of two independent Gaussians
    coordinates: Floats  # of the logged samples
    codes: Integers  # their places among the rule's names
    contacts: Floats
    experimental: tuple[ExperimentalVariogram, ...]  # of the indicators
    fitted: tuple[Floats, ...]  # what the model gives at each of their lags
    findings: tuple[Finding, ...]

    @classmethod
    def fit(cls, settings: DomainSettings, prepared: PreparedSamples, work: Work) -> "Plurigaussian":
        samples, spacing = prepared.samples.take(prepared.samples.rocks != ""), prepared.spacing
        distinct, codes = np.unique(samples.rocks, return_inverse=True)
        names, elevations = tuple(distinct.tolist()), samples.coordinates[:, 2]
        if not 2 <= len(names) <= MOST_DOMAINS:
            raise InputError(
                f"Simulating domains needs from 2 to {MOST_DOMAINS} rock types, and the samples have {len(names)}. "
                "Choose their column (samples.rock), or group some codes."
            )
        vertical = settings.proportions == "vertical" and not spacing.planar
        smoothing = max(spacing.along, spacing.extent[2] / 40) if vertical else None
        proportions = Proportions.of(elevations, codes, samples.weights, smoothing)
        contacts = observed_contacts(samples.coordinates, codes, len(names), spacing)
        rule = (
            TruncationRule(settings.rule)
            if settings.rule
            else TruncationRule.proposed(names, proportions.overall, contacts)
        )
        if rule.names != names or not all(rule.strips):
            raise InputError(
                f"The truncation rule must hold {listing(names, MOST_DOMAINS)}, once each. Propose it again."
            )
        variography = Variography(
            samples.coordinates, np.eye(len(names))[codes], samples.hole_numbers, spacing, work=work
        )
        indicators = IndicatorLags(Lags.pool(variography.fan(), variography.down_hole()), rule, proportions, elevations)
        model = fit_gaussians(indicators, proportions.overall, spacing.planar, work)
        shown = variography.shown(model.angles, variography.scale(model))
        fitted = tuple(IndicatorLags(Lags.pool([own]), rule, proportions, elevations).expected(model) for own in shown)
        forbidden = np.argwhere(np.triu((rule.contacts(proportions.overall) == 0) & (contacts > 0.02 * contacts.sum())))
        findings = [
            Finding(
                f"The rule forbids {names[a]} to touch {names[b]}, but they are logged in contact "
                f"{contacts[a, b]:,.0f} times."
            )
            for a, b in forbidden
        ]
        return cls(rule, proportions, model, samples.coordinates, codes, contacts, shown, fitted, tuple(findings))

    @cached_property
    def thresholds(self) -> Floats:
        """(levels, rock types, Gaussians, lower and upper)."""
        boxes = self.rule.boxes(self.proportions.shares)
        return ndtri(np.where(boxes > 1 - 1e-12, 1, np.where(boxes < 1e-12, 0, boxes))).astype(np.float32)

    def truncate(self, gaussian: Floats, elevations: Floats) -> Integers:
        """From (2, realisations, places) to the (realisations, places) codes."""
        codes, lower = (
            np.zeros(gaussian.shape[1:], np.uint8),
            self.thresholds[self.proportions.level(elevations), ..., 0],
        )
        for name in (name for strip in self.rule.strips for name in strip):  # each overrides those before it
            code = self.rule.names.index(name)
            codes[(gaussian[0] >= lower[:, code, 0]) & (gaussian[1] >= lower[:, code, 1])] = code
        return codes

    def at_samples(self, realisations: int, seed: int, work: Work) -> Floats:
        """(samples, realisations, 2) Gaussian values that give the logged rock types, by Gibbs sampling."""
        bounds = self.thresholds[self.proportions.level(self.coordinates[:, 2]), self.codes].reshape(-1, 2)
        bounds = np.clip(bounds, -7, 7) + np.float32([2e-6, -2e-6])
        root = precision_root(self.coordinates, self.model, 24, work)
        lower, upper = ndtr(bounds.astype(float)).T[..., None]

        def chains(batch: int) -> Floats:
            # A smooth field squeezed into the bounds has the right histogram, and is only wrong near contacts.
            bands = TurningBands.draw(self.model, range(batch * CHAINS, (batch + 1) * CHAINS), 300, seed, stream=101)
            free = bands.at_points(self.coordinates, work.check).transpose(0, 2, 1).reshape(-1, CHAINS)
            start = np.clip(ndtri(lower + ndtr(free) * (upper - lower)), bounds[:, :1], bounds[:, 1:])
            drawn = sample_within(root, bounds, start, _SWEEPS, np.random.default_rng([seed, batch, 102]), work.check)
            return drawn.reshape(-1, 2, CHAINS).transpose(0, 2, 1)

        batches = work.map(chains, range(-(-realisations // CHAINS)), "Gibbs sampling at the samples")
        return np.concatenate(list(batches), axis=1)[:, :realisations]
