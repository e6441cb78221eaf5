"""From the results of the earlier steps to something that simulates any box of targets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats
from geocore.data.layout import Layout
from geocore.data.preparation import PreparedSamples
from geocore.data.targets import Box, Targets
from geocore.geology.geology_settings import DomainSettings
from geocore.simulation.cokriging import Tally
from geocore.simulation.neighbourhood import search_neighbourhood
from geocore.simulation.simulation_settings import SimulationSettings
from geocore.simulation.simulator import Conditioning, Simulator
from geocore.simulation.turning_bands import TurningBands
from geocore.study.step import Inputs
from geocore.study.steps.completion import COMPLETION, Completed
from geocore.study.steps.model import MODEL, Modelled
from geocore.study.steps.samples import SAMPLES
from geocore.study.steps.targets import TARGETS
from geocore.study.steps.transform import TRANSFORM, Transformed
from geocore.work import Work


@dataclass(frozen=True)
class Ingredients:
    """All that a simulation of grades is made from, but for any realisations of the domains."""

    settings: SimulationSettings
    domain_settings: DomainSettings
    prepared: PreparedSamples
    completed: Completed
    transformed: Transformed
    modelled: Modelled
    layout: Layout

    @classmethod
    def of(cls, inputs: Inputs) -> "Ingredients":
        """Return those of a study, running any earlier step that is missing."""
        return cls(
            inputs.recipe.simulation,
            inputs.recipe.domains,
            inputs.run(SAMPLES),
            inputs.run(COMPLETION),
            inputs.run(TRANSFORM),
            inputs.run(MODEL),
            inputs.run(TARGETS),
        )


class Blend:
    """The simulators of the domains. A target's value is the mean of theirs, weighted by its shares."""

    def __init__(self, simulators: list[Simulator]) -> None:
        self._simulators = simulators
        self.chunk_shape = simulators[0].chunk_shape

    def __call__(self, inputs: tuple[Box, Floats | None], check: Callable[[], None]) -> tuple[Floats, Tally]:
        """Return the (variables, realisations, targets) values of a box, given its `DomainShares`."""
        box, shares = inputs
        if shares is None:
            return self._simulators[0].simulate(box, check)
        blended = None
        tally = Tally()
        for simulator, share in zip(self._simulators, shares, strict=True):
            wanted = np.asarray(share.any(axis=0))
            if not wanted.any():
                continue
            values, domain_tally = simulator.simulate(box, check, wanted)
            if blended is None:
                blended = np.zeros((*values.shape[:2], len(wanted)), np.float32)
            blended[..., wanted] += values * share[:, wanted]
            tally += domain_tally
        assert blended is not None
        return blended, tally


def make_blend(made_of: Ingredients, domains: Sequence[str], numbers: range, targets: Targets, work: Work) -> Blend:
    """Return the simulator of the numbered realisations in some domains, where '' is the whole deposit."""
    settings = made_of.settings
    completed = made_of.completed
    models = {modelled.domain: modelled.model for modelled in (made_of.modelled, *made_of.modelled.domains)}
    imputations = _imputations(completed, numbers, work)
    imputed = ~completed.samples.complete
    simulators = []
    for stream, transformed in enumerate((made_of.transformed, *made_of.transformed.domains)):
        if transformed.domain not in domains:
            continue
        values = np.stack([version[transformed.rows] for version in imputations], axis=1, dtype=np.float32)
        factors = np.stack(
            [transformed.factors_of(version, imputed, work) for version in imputations], axis=1, dtype=np.float32
        )
        weights = transformed.samples.weights if settings.has_uncertain_histogram(targets) else None
        model = models[transformed.domain]
        simulators.append(
            Simulator(
                Conditioning(
                    transformed.samples.coordinates,
                    values,
                    factors,
                    transformed.transform,
                    weights,
                    made_of.prepared.spacing.across,
                ),
                model,
                TurningBands.draw(model, numbers, settings.lines, settings.seed, stream),
                search_neighbourhood(settings, model, made_of.prepared.spacing),
                settings.kriging == "ordinary",
                targets,
                work,
            )
        )
    return Blend(simulators)


def _imputations(completed: Completed, numbers: range, work: Work) -> list[Floats]:
    """Return the samples' values for each numbered realisation, or one set for all if nothing is imputed."""
    if not completed.imputation:
        return list(completed.versions)
    kept = completed.versions[numbers.start : numbers.stop]
    return list(kept) if len(kept) == len(numbers) else list(completed.draw(numbers, work))
