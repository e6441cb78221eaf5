"""From a plurigaussian model to stored realisations of the rock types."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.data.layout import Layout
from geocore.data.spacing import Spacing
from geocore.data.targets import Blocks, Box, Targets
from geocore.findings import Finding
from geocore.geology.plurigaussian import Plurigaussian
from geocore.geology.proportions import adjustment
from geocore.simulation.cokriging import Tally
from geocore.simulation.neighbourhood import search_neighbourhood
from geocore.simulation.simulation_settings import SimulationSettings
from geocore.simulation.simulator import Conditioning, Simulator
from geocore.simulation.turning_bands import TurningBands
from geocore.storable import storable
from geocore.study.affording import refuse_unaffordable
from geocore.study.filling import fill, tally_findings
from geocore.study.realisations import Realisations
from geocore.transforms.chain import FittedChain
from geocore.work import Work


@storable("SimulatedDomains", "names layout counts proportions findings")
@dataclass(frozen=True)
class SimulatedDomains:
    names: tuple[str, ...]
    layout: Layout
    counts: Integers  # (targets, rock types)
    proportions: Floats  # of the declustered samples
    findings: tuple[Finding, ...]

    @cached_property
    def adjustment(self) -> Floats:
        return adjustment(self.counts, self.proportions)

    def table(self) -> dict[str, Any]:
        """The share of each rock type, in per cent."""
        plain, adjusted = (self.counts * np.float32(own) for own in (1, self.adjustment))
        shares = {
            "Samples, declustered": self.proportions,
            "Realisations": self.counts.sum(axis=0) / self.counts.sum(),
            "Most probable": np.bincount(plain.argmax(axis=1), minlength=len(self.names)) / len(plain),
            "Most probable, adjusted": np.bincount(adjusted.argmax(axis=1), minlength=len(self.names)) / len(plain),
        }
        return {"Rock type": list(self.names)} | {f"{name} (%)": 100 * own for name, own in shares.items()}


def simulate_domains(
    settings: SimulationSettings, fitted: Plurigaussian, spacing: Spacing, layout: Layout, folder: Path, work: Work
) -> SimulatedDomains:
    """A block takes the rock type at its centre."""
    targets = (
        replace(layout.targets, discretisation=(1, 1, 1)) if isinstance(layout.targets, Blocks) else layout.targets
    )
    refuse_unaffordable(len(targets) * settings.realisations, 0, folder)
    gaussian = fitted.at_samples(settings.realisations, settings.seed, work)
    simulator = Simulator(
        Conditioning(fitted.coordinates, gaussian, gaussian, FittedChain(())),
        fitted.model,
        TurningBands.draw(fitted.model, settings.realisations, settings.lines, settings.seed, stream=100),
        search_neighbourhood(SimulationSettings(neighbours=settings.neighbours), fitted.model, spacing),
        False,
        targets,
        work,
    )
    store = Realisations.resume(folder, targets.active, 1, settings.realisations, simulator.chunk_shape)
    tally = fill(store, partial(_truncated, simulator, fitted, targets), lambda box: box, work)
    counts = count_codes(store, lambda box: store.read(box, 0), len(fitted.rule.names), work)
    return SimulatedDomains(
        fitted.rule.names, layout, counts, fitted.proportions.overall, tuple(tally_findings(tally, targets))
    )


def count_codes(store: Realisations, codes: Callable[[Box], Integers], count: int, work: Work) -> Integers:
    """(targets, codes), from the (realisations, targets) codes of each box."""

    def counted_in(box: Box) -> Integers:
        own = codes(box)
        return np.array([np.count_nonzero(own == code, axis=0) for code in range(count)], np.uint16)

    return np.ascontiguousarray(store.gather(counted_in, "Counting rock types", work).T)


def _truncated(
    simulator: Simulator, fitted: Plurigaussian, targets: Targets, box: Box, check: Callable[[], None]
) -> tuple[Floats, Tally]:
    gaussian, tally = simulator.simulate(box, check)
    return fitted.truncate(gaussian, targets.coordinates_in(box)[:, 2])[None].astype(np.float32), tally
