"""The simulation again at the centres of the blocks, for what must be judged on the support of a sample."""

from dataclasses import replace

from geocore.data.targets import at_centres
from geocore.study.step import Inputs, Step
from geocore.study.steps._blend import Ingredients
from geocore.study.steps.simulation import SIMULATION, Simulated, domain_shares, simulate
from geocore.study.store.chunks import is_whole


def _make(inputs: Inputs) -> Simulated:
    made_of = Ingredients.of(inputs)
    layout = replace(made_of.layout, targets=at_centres(made_of.layout.targets))
    made_of = replace(made_of, layout=layout, settings=made_of.settings.model_copy(update={"histogram": "known"}))
    return simulate(made_of, domain_shares(made_of, inputs), inputs.folder_of(POINT_VALUES), inputs.work)


POINT_VALUES: Step[Simulated] = Step(
    "point_values",
    "Point values",
    "geology",
    _make,
    reads=SIMULATION.reads,
    needs=SIMULATION.needs,
    repeats=(SIMULATION,),
    slow=True,
    is_whole=is_whole,
    spare=1,
)
