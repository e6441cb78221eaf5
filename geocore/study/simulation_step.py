"""From a model and targets to stored realisations."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geocore.arrays import Floats
from geocore.data.layout import Layout
from geocore.data.preparation import PreparedSamples
from geocore.data.targets import Blocks, Box, Targets
from geocore.findings import Finding
from geocore.geology.geology_settings import DomainSettings
from geocore.simulation.cokriging import Tally
from geocore.simulation.neighbourhood import Neighbourhood, search_neighbourhood
from geocore.simulation.simulation_settings import SimulationSettings
from geocore.simulation.simulator import Conditioning, Simulator
from geocore.simulation.turning_bands import TurningBands
from geocore.storable import storable
from geocore.study.affording import refuse_unaffordable
from geocore.study.completion_step import Completed
from geocore.study.domain_shares import DomainShares
from geocore.study.domain_step import SimulatedDomains
from geocore.study.filling import fill, tally_findings
from geocore.study.realisations import Realisations
from geocore.study.transform_step import Transformed
from geocore.study.variogram_step import Modelled
from geocore.work import Work

_SMOOTHING = (
    "Weighting by probability averages the domains' realisations, and so smooths them: their spread, "
    "grade-tonnage curves and classes understate the uncertainty."
)


@storable("Simulated", "prepared layout realisations neighbourhood tally seconds family smoothed findings")
@dataclass(frozen=True)
class Simulated:
    """Holds its own samples and targets, so that it can still be shown once they have changed."""

    prepared: PreparedSamples
    layout: Layout
    realisations: int
    neighbourhood: Neighbourhood
    tally: Tally
    seconds: float
    family: str  # see `Plan`
    smoothed: bool  # by averaging nodes or domains, so that values spread less than samples
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class Ingredients:
    """All that a simulation is made from."""

    settings: SimulationSettings
    domain_settings: DomainSettings
    prepared: PreparedSamples
    completed: Completed
    transformed: Transformed
    modelled: Modelled
    layout: Layout
    domains: SimulatedDomains | None = None
    domain_folder: Path | None = None


class Blend:
    """The simulators of the domains. A target's value is the mean of theirs, weighted by its shares."""

    def __init__(self, simulators: list[Simulator]) -> None:
        self._simulators, self.chunk_shape = simulators, simulators[0].chunk_shape

    def __call__(self, inputs: tuple[Box, Floats | None], check: Callable[[], None]) -> tuple[Floats, Tally]:
        """Shares are (domains, realisations or one, targets)."""
        box, shares = inputs
        if shares is None:
            return self._simulators[0].simulate(box, check)
        blended, tally = None, Tally()
        for simulator, own in zip(self._simulators, shares, strict=True):
            if (wanted := own.any(axis=0)).any():
                values, more = simulator.simulate(box, check, wanted)
                blended = np.zeros((*values.shape[:2], len(wanted)), np.float32) if blended is None else blended
                blended[..., wanted] += values * own[:, wanted]
                tally += more
        return blended, tally


def simulate(
    made_of: Ingredients, folder: Path, work: Work, family: str = "", earlier: Realisations | None = None
) -> Simulated:
    """Only the realisations after any `earlier` ones are simulated."""
    started, settings, targets = time.perf_counter(), made_of.settings, made_of.layout.targets
    variables, strategy = len(made_of.prepared.units), made_of.domain_settings.strategy
    each = variables * settings.realisations
    refuse_unaffordable(each * len(targets), each * len(made_of.prepared.samples), folder)
    shares = DomainShares(
        made_of.domain_settings, made_of.transformed, made_of.layout, made_of.domains, made_of.domain_folder
    )
    blend = make_blend(
        made_of, shares.domains, range(earlier.count if earlier else 0, settings.realisations), targets, work
    )
    store = Realisations.resume(folder, targets.active, variables, settings.realisations, blend.chunk_shape)
    tally = fill(store, blend, lambda box: (box, shares.of(box, store.numbers(box))), work, earlier)
    findings = [
        *shares.findings,
        *tally_findings(tally, targets),
        *([Finding(_SMOOTHING)] if strategy == "weighted" else []),
    ]
    return Simulated(
        made_of.prepared,
        made_of.layout,
        store.count,
        search_neighbourhood(settings, made_of.modelled.model, made_of.prepared.spacing),
        tally,
        time.perf_counter() - started,
        family,
        strategy == "weighted" or (isinstance(targets, Blocks) and max(targets.discretisation) > 1),
        tuple(findings),
    )


def make_blend(made_of: Ingredients, domains: Sequence[str], numbers: range, targets: Targets, work: Work) -> Blend:
    """'' stands for the whole deposit."""
    settings, completed, simulators = made_of.settings, made_of.completed, []
    transforms = (made_of.transformed, *made_of.transformed.domains)
    models = {own.domain: own.model for own in (made_of.modelled, *made_of.modelled.domains)}
    imputations = completed.versions[numbers.start : numbers.stop] if completed.imputation else completed.versions
    if completed.imputation and len(imputations) < len(numbers):
        imputations = list(completed.draw(numbers, work))
    imputed = ~completed.samples.complete
    for stream, own in enumerate(transforms):
        if own.domain not in domains:
            continue
        values = np.stack([each[own.rows] for each in imputations], axis=1, dtype=np.float32)
        factors = np.stack([own.factors_of(each, imputed, work) for each in imputations], axis=1, dtype=np.float32)
        model = models[own.domain]
        simulators.append(
            Simulator(
                Conditioning(own.samples.coordinates, values, factors, own.transform),
                model,
                TurningBands.draw(model, numbers, settings.lines, settings.seed, stream),
                search_neighbourhood(settings, model, made_of.prepared.spacing),
                settings.kriging == "ordinary",
                targets,
                work,
            )
        )
    return Blend(simulators)
