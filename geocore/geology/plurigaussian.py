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
_NEIGHBOURS = 24  # of each sample, in the Gibbs sampler
_START_LINES = 300  # in the field that a chain starts from
_START_STREAM = 101
_SWEEP_STREAM = 102
_COMMON_CONTACT = 0.02  # of the sum of the contacts' matrix. A rule that forbids a commoner one is reported
_MARGIN = np.array([2e-6, -2e-6], np.float32)  # keeps a value off its lower and upper thresholds


@storable("Plurigaussian", "rule proportions model coordinates codes contacts experimental fitted findings")
@dataclass(frozen=True)
class Plurigaussian:
    """A plurigaussian model gives rock types by truncating two independent Gaussians (Talebi et al., 2019)."""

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
        """Return the model fitted to the logged samples: its proportions, its rule and the Gaussians' variograms.

        Raise `InputError` if there are too few or too many rock types, or if a given rule does not hold each once.
        """
        samples = prepared.samples.take(prepared.samples.rocks != "")
        spacing = prepared.spacing
        distinct, codes = np.unique(samples.rocks, return_inverse=True)
        names = tuple(distinct.tolist())
        if not 2 <= len(names) <= MOST_DOMAINS:
            raise InputError(
                f"Simulating domains needs from 2 to {MOST_DOMAINS} rock types, and the samples have {len(names)}. "
                "Choose their column (samples.rock), or group some codes."
            )

        elevations = samples.coordinates[:, 2]
        vertical = settings.proportions == "vertical" and not spacing.planar
        smoothing = max(spacing.along, spacing.extent[2] / 40) if vertical else None
        proportions = Proportions.of(elevations, codes, samples.weights, smoothing)
        contacts = observed_contacts(samples.coordinates, codes, len(names), spacing)
        if settings.rule:
            rule = TruncationRule(settings.rule)
        else:
            rule = TruncationRule.proposed(names, proportions.overall, contacts)
        if rule.names != names or not all(rule.strips):
            raise InputError(
                f"The truncation rule must hold {listing(names, MOST_DOMAINS)}, once each. Propose it again."
            )

        indicators = np.eye(len(names))[codes]
        variography = Variography(samples.coordinates, indicators, samples.hole_numbers, spacing, work=work)
        lags = Lags.pool(variography.fan(), variography.down_hole())
        indicator_lags = IndicatorLags(lags, rule, proportions, elevations)
        model = fit_gaussians(indicator_lags, proportions.overall, spacing.planar, work)
        shown = variography.shown(model.angles, variography.scale(model))
        fitted = tuple(
            IndicatorLags(Lags.pool([variogram]), rule, proportions, elevations).expected(model) for variogram in shown
        )

        forbidden = rule.contacts(proportions.overall) == 0
        common = contacts > _COMMON_CONTACT * contacts.sum()
        findings = tuple(
            Finding(
                f"The rule forbids {names[first]} to touch {names[second]}, but they are logged in contact "
                f"{contacts[first, second]:,.0f} times."
            )
            for first, second in np.argwhere(np.triu(forbidden & common))
        )
        return cls(rule, proportions, model, samples.coordinates, codes, contacts, shown, fitted, findings)

    @cached_property
    def thresholds(self) -> Floats:
        """Return the Gaussian values that bound each rock type, as (levels, rock types, Gaussians, lower and upper)."""
        boxes = self.rule.boxes(self.proportions.shares)
        # Rounding must not leave an outer threshold finite.
        boxes = np.where(boxes < 1e-12, 0, boxes)
        boxes = np.where(boxes > 1 - 1e-12, 1, boxes)
        return ndtri(boxes).astype(np.float32)

    def truncate(self, gaussian: Floats, elevations: Floats) -> Integers:
        """Return the (realisations, places) rock codes of (2, realisations, places) Gaussian values."""
        codes = np.zeros(gaussian.shape[1:], np.uint8)
        lower = self.thresholds[self.proportions.level(elevations), ..., 0]
        for name in (name for strip in self.rule.strips for name in strip):  # each overrides those before it
            code = self.rule.names.index(name)
            codes[(gaussian[0] >= lower[:, code, 0]) & (gaussian[1] >= lower[:, code, 1])] = code
        return codes

    def at_samples(self, realisations: int, seed: int, work: Work) -> Floats:
        """Return (samples, realisations, 2) Gaussian values that give the logged rock types, by Gibbs sampling."""
        bounds = self.thresholds[self.proportions.level(self.coordinates[:, 2]), self.codes].reshape(-1, 2)
        bounds = np.clip(bounds, -7, 7) + _MARGIN
        root = precision_root(self.coordinates, self.model, _NEIGHBOURS, work)
        lower, upper = ndtr(bounds.astype(float)).T[..., None]

        def chains(batch: int) -> Floats:
            # A smooth field squeezed into the bounds has the right histogram, and is only wrong near contacts.
            numbers = range(batch * CHAINS, (batch + 1) * CHAINS)
            bands = TurningBands.draw(self.model, numbers, _START_LINES, seed, stream=_START_STREAM)
            free = bands.at_points(self.coordinates, work.check).transpose(0, 2, 1).reshape(-1, CHAINS)
            start = np.clip(ndtri(lower + ndtr(free) * (upper - lower)), bounds[:, :1], bounds[:, 1:])
            random = np.random.default_rng([seed, batch, _SWEEP_STREAM])
            drawn = sample_within(root, bounds, start, _SWEEPS, random, work.check)
            return drawn.reshape(-1, 2, CHAINS).transpose(0, 2, 1)

        batches = work.map(chains, range(-(-realisations // CHAINS)), "Gibbs sampling at the samples")
        return np.concatenate(list(batches), axis=1)[:, :realisations]
