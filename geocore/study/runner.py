"""Running the steps of a study that are missing or out of date."""

from collections.abc import Callable
from functools import cache
from typing import Any

from threadpoolctl import threadpool_limits

from geocore.arrays import Texts
from geocore.data.block_model import read_block_model
from geocore.data.layout import lay_out, open_targets
from geocore.data.preparation import PreparedSamples, prepare_samples
from geocore.errors import InputError
from geocore.io.files import Files
from geocore.study.folder import ProjectFolder
from geocore.study.keys import Step, step_keys, with_needs
from geocore.study.recipe import Recipe
from geocore.study.simulation_step import is_whole, simulate
from geocore.study.transform_step import transform_samples
from geocore.study.variogram_step import model_variogram
from geocore.work import UNWATCHED, Work


def samples_of(recipe: Recipe, files: Files) -> PreparedSamples:
    def model_rocks() -> Texts:
        rocks = None
        if recipe.targets.blocks:
            reader = open_targets(recipe.targets, recipe.samples, files)
            rocks = read_block_model(reader, recipe.targets, recipe.samples).rocks
        if rocks is None:
            raise InputError(
                "Declustering by rock proportions needs an interpreted block model with a rock column. "
                "Import one (targets.blocks and targets.rock), or decluster by cell."
            )
        return rocks

    return prepare_samples(recipe.samples, files, model_rocks)


class Runner:
    """For a recipe that the folder has adopted."""

    def __init__(self, recipe: Recipe, folder: ProjectFolder, files: Files, work: Work = UNWATCHED) -> None:
        self._recipe, self._folder, self._files, self._work = recipe, folder, files, work
        self.keys = step_keys(recipe)
        self.results: dict[Step, Any] = {}  # a caller that already holds some may put them here

    def run(self, last: Step, on_result: Callable[[Step, Any], None] = lambda step, result: None) -> Any:
        """The result of a step, after those it needs."""
        _one_blas_thread()
        for step in with_needs(last):
            if step not in self.results:
                with self._folder.claim(self.keys[step], self._work):
                    result = self._folder.load(self.keys[step])
                    if result is None or (
                        step == "simulation"
                        and not is_whole(result, self._folder.result_path(self.keys[step]), self._work)
                    ):
                        result = self._compute(step)
                        self._folder.store(self.keys[step], result)
                self.results[step] = result
                on_result(step, result)
        return self.results[last]

    def _compute(self, step: Step) -> Any:
        recipe, results, work = self._recipe, self.results, self._work
        match step:
            case "samples":
                work.report("Preparing the samples", 0)
                return samples_of(recipe, self._files)
            case "transform":
                return transform_samples(recipe.transform, results["samples"], work)
            case "variogram":
                return model_variogram(recipe.variogram, results["transform"], results["samples"].spacing, work)
            case "targets":
                return lay_out(recipe.targets, recipe.samples, results["samples"], self._files, work)
            case "simulation":
                inputs = (results["samples"], results["transform"], results["variogram"].model, results["targets"])
                return simulate(recipe.simulation, *inputs, self._folder.result_path(self.keys[step]), work)


@cache
def _one_blas_thread() -> None:
    """Chunks fill the cores, and sums then round alike with any number of workers."""
    threadpool_limits(1, "blas")
