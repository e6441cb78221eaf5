"""The results that maps are made from, all on one set of targets."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from geocore.arrays import Integers
from geocore.data.layout import Layout
from geocore.data.preparation import PreparedSamples
from geocore.data.targets import Box
from geocore.geology.geology_settings import GeologySettings
from geocore.geology.interpretation import RockCounts, Verdicts, check_interpretation
from geocore.geology.training import Trained
from geocore.reporting.zones import Zone
from geocore.study.realisations import Realisations
from geocore.study.resource_step import Resources
from geocore.study.run import Run
from geocore.work import Work


@dataclass(frozen=True, eq=False)
class Sources:
    prepared: PreparedSamples
    layout: Layout
    run: Run | None
    rocks: RockCounts | None
    resources: Resources | None
    trained: Trained | None  # if the rock types are from the grades
    domain_folder: Path | None  # if they are plurigaussian
    geology: GeologySettings
    zones: tuple[Zone, ...]
    units: tuple[Zone, ...]

    @property
    def checked(self) -> bool:
        return bool(self.geology.check_interpretation and self.rocks and self.layout.rocks is not None)

    @cached_property
    def verdicts(self) -> Verdicts:
        """Slow: not for the interface thread. The same goes for all that follows."""
        assert self.rocks
        prepared = self.prepared
        return check_interpretation(self.rocks, self.layout, prepared.samples, self.geology, prepared.length_unit)

    @cached_property
    def domain_store(self) -> Realisations:
        assert self.domain_folder
        return Realisations(self.domain_folder, self.layout.targets.active)

    def rock_realisation(self, number: int, work: Work) -> Integers:
        trained, store = self.trained, self.run.store if self.run and self.trained else self.domain_store

        def codes(box: Box) -> list[Integers]:
            values = store.read_all(box)[:, number]
            return [trained.classify(values.T) if trained else values[0]]

        return store.gather(codes, "Reading realisations", work)[0]
