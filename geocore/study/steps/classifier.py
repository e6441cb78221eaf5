"""From logged samples to a classifier that gives a rock type for any grades."""

from geocore.geology.training import Trained, train_classifier
from geocore.study.step import Inputs, Step
from geocore.study.steps.completion import COMPLETION


def _make(inputs: Inputs) -> Trained:
    return train_classifier(inputs.recipe.geology, inputs.run(COMPLETION).filled, inputs.work)


CLASSIFIER = Step(
    "classifier",
    "Classifier",
    "geology",
    _make,
    reads=lambda recipe: [recipe.geology.classifier, recipe.geology.except_rocks],
    needs=lambda recipe: (COMPLETION,),
)
