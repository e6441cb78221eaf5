"""The check of an interpreted model against a study's simulated rock types."""

from geocore.geology.interpretation import Verdicts, check_interpretation
from geocore.study.runner import Runner
from geocore.study.steps import ROCKS, SAMPLES, TARGETS


def verdicts_of(runner: Runner) -> Verdicts:
    """Return the condition of each block in the test of Adeli and others (2018), and its suggested rock type."""
    prepared = runner.run(SAMPLES)
    return check_interpretation(
        runner.run(ROCKS), runner.run(TARGETS), prepared.samples, runner.recipe.geology, prepared.length_unit
    )
