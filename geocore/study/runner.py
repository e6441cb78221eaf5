"""Running the steps of a study that are missing or out of date."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from geocore.arrays import Floats
from geocore.data.layout import Layout, lay_out
from geocore.data.preparation import PreparedSamples
from geocore.errors import InputError
from geocore.geology.indicator_kriging import interpreted
from geocore.geology.plurigaussian import Plurigaussian
from geocore.geology.training import train_classifier
from geocore.io.files import Files
from geocore.study.completion_step import complete_samples
from geocore.study.domain_step import SimulatedDomains, simulate_domains
from geocore.study.filling import is_whole
from geocore.study.folder import ProjectFolder
from geocore.study.plan import Plan, Step
from geocore.study.realisations import Realisations
from geocore.study.recipe import Recipe
from geocore.study.resource_step import assess_resources
from geocore.study.rock_step import rocks_from_domains, rocks_from_grades
from geocore.study.run import Run
from geocore.study.sample_step import samples_of
from geocore.study.simulation_step import Ingredients, simulate
from geocore.study.transform_step import transform_by_domain, transform_samples
from geocore.study.validation_step import hold_out, validate
from geocore.study.variogram_step import model_variogram
from geocore.work import UNWATCHED, Work, one_blas_thread

Listener = Callable[[Step, Any], None]


class Runner:
    """For a recipe that the folder has adopted."""

    def __init__(self, recipe: Recipe, folder: ProjectFolder, files: Files, work: Work = UNWATCHED) -> None:
        self.recipe, self.folder, self.files, self.work = recipe, folder, files, work
        self.plan = Plan(recipe)
        self.results: dict[Step, Any] = {}  # a caller that already holds some may put them here

    def run_all(self, on_result: Listener = lambda step, result: None) -> None:
        for step in self.plan.with_needs(*self.plan.goals):
            on_result(step, self.run(step))

    def run(self, step: Step) -> Any:
        """The result of a step: as stored, or made from those that it needs."""
        one_blas_thread()
        if step not in self.results:
            key = self.plan.keys[step]
            with self.folder.claim(key, self.work):
                result = self.folder.load(key)
                stores = step in ("simulation", "domains")
                if result is None or (stores and not is_whole(self._path(step), result.layout.targets, self.work)):
                    self.folder.store(key, result := self._compute(step))
            self.results[step] = result
        return self.results[step]

    @property
    def simulation(self) -> Run:
        return Run(self.run("simulation"), self._path("simulation"))

    def variant(self, recipe: Recipe) -> "Runner":
        """For another recipe of the same project."""
        return Runner(recipe, self.folder, self.files, self.work)

    def ingredients(self, with_domains: bool = True) -> Ingredients:
        recipe, run = self.recipe, self.run
        domains = (
            (run("domains"), self._path("domains")) if with_domains and recipe.domains.plurigaussian else (None, None)
        )
        return Ingredients(
            recipe.simulation,
            recipe.domains,
            run("samples"),
            run("completion"),
            run("transform"),
            run("variogram"),
            run("targets"),
            *domains,
        )

    def _compute(self, step: Step) -> Any:
        recipe, run, work = self.recipe, self.run, self.work
        match step:
            case "samples":
                work.report("Preparing the samples", 0)
                return samples_of(recipe, self.files)
            case "completion":
                return complete_samples(recipe.composition, recipe.imputation, run("samples"), work)
            case "transform":
                transform = transform_samples if recipe.domains.strategy == "none" else transform_by_domain
                return transform(recipe.transform, run("completion"), run("samples").spacing, work)
            case "variogram":
                return model_variogram(recipe.variogram, run("transform"), run("samples").spacing, work)
            case "targets":
                layout = lay_out(recipe.targets, recipe.samples, run("samples"), self.files, work)
                return interpreted(layout, run("samples"), work) if recipe.targets.interpret else layout
            case "plurigaussian":
                return Plurigaussian.fit(recipe.domains, run("samples"), work)
            case "domains":
                inputs = run("plurigaussian"), run("samples").spacing, run("targets")
                return simulate_domains(recipe.simulation, *inputs, self._path(step), work)
            case "simulation":
                return simulate(self.ingredients(), self._path(step), work, self.plan.family, self._shorter_run())
            case "validation":
                return validate(self.simulation, run("completion"), run("variogram").experimental, work)
            case "hold_out":
                model = run("targets") if recipe.domains.strategy == "interpreted" else None
                return hold_out(recipe, run("samples"), model, self._afresh)
            case "classifier":
                return train_classifier(recipe.geology, run("completion").filled, work)
            case "rocks" if self.plan.rocks_from == "plurigaussian":
                return rocks_from_domains(run("domains"), run("plurigaussian"), work)
            case "rocks" if recipe.domains.strategy == "interpreted":
                raise InputError(
                    "Grades simulated within the interpreted domains only give those back. Take the rock types from "
                    "plurigaussian simulation (geology.rocks_from), or choose other domains."
                )
            case "rocks":
                return rocks_from_grades(
                    self.simulation, run("classifier"), run("transform"), run("variogram").model, work
                )
            case "resources":
                return assess_resources(
                    recipe.resources, self.simulation, run("rocks") if self.plan.rocks_from else None, work
                )

    def _path(self, step: Step) -> Path:
        return self.folder.result_path(self.plan.keys[step])

    def _shorter_run(self) -> Realisations | None:
        """A finished run that has the first of this one's realisations."""
        for key in self.folder.finished("simulation") if self.plan.family else ():
            other, path = self.folder.load(key), self.folder.result_path(key)
            shorter = (
                other and other.family == self.plan.family and other.realisations < self.recipe.simulation.realisations
            )
            if shorter and is_whole(path, other.layout.targets, self.work):
                return Realisations(path, other.layout.targets.active)
        return None

    def _afresh(
        self, recipe: Recipe, prepared: PreparedSamples, layout: Layout
    ) -> tuple[Floats, SimulatedDomains | None]:
        """The (variables, realisations, targets) values from other samples, in a project that is thrown away."""
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
            other = Runner(recipe, ProjectFolder.create(Path(name)), self.files, self.work)
            other.results |= {
                "samples": prepared,
                "targets": interpreted(layout, prepared, self.work) if recipe.targets.interpret else layout,
            }
            run = other.simulation
            return np.array([run.realisations(variable) for variable in run.variables]), other.results.get("domains")
