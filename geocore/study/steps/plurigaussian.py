"""From logged rock types to a plurigaussian model of them."""

from geocore.geology.plurigaussian import Plurigaussian
from geocore.study.step import Inputs, Step
from geocore.study.steps.samples import SAMPLES


def _make(inputs: Inputs) -> Plurigaussian:
    return Plurigaussian.fit(inputs.recipe.domains, inputs.run(SAMPLES), inputs.work)


PLURIGAUSSIAN = Step(
    "plurigaussian",
    "Plurigaussian",
    "geology",
    _make,
    reads=lambda recipe: [recipe.domains.rule, recipe.domains.proportions],
    needs=lambda recipe: (SAMPLES,),
    fitted=True,
)
