"""The classifier of rock types, and the samples that it doubts."""

from typing import Any

import numpy as np

from app.document.document import Document
from app.panels.view import OnRequestView, Request, TabularView
from app.plots.charts import AXES
from app.widgets.editors import Options
from geocore.errors import InputError
from geocore.geology import Trained, Trees
from geocore.outputs import square_table
from geocore.study.steps import CLASSIFIER, COMPLETION

_CONFUSION = "Confusion matrix"
_RULES = "Rules"
_TABLES = (_CONFUSION, _RULES, "Likely mislogged")


class ClassifierView(TabularView):
    """This view shows the classifier's confusion matrix, its rules, or the samples that it doubts."""

    title = "Classifier"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.which = self.control("Show", Options(_TABLES))

    def request(self) -> Request | str:
        """Return the computation of the chosen table, once the classifier is trained."""
        trained = self.pipeline.result(CLASSIFIER)
        return (_table, trained, self.which.value()) if trained else "This appears once the classifier is trained."

    def draw(self, outcome: tuple[Trained, dict[str, Any]]) -> None:
        """Show the table, with the cross-validated rates of correct classification under it."""
        trained, table = outcome
        self.table.show_columns(table, None, {name: self.document.rock_colours.of(name) for name in trained.names})
        by_hole = ""
        if np.isfinite(trained.rate_by_hole):
            by_hole = f", and {trained.rate_by_hole:.1%} with whole holes held out"
        self.caption.setText(
            f"Of samples that it has not seen, it gets {trained.rate:.1%} right in ten stratified folds{by_hole}."
        )


def _table(trained: Trained, which: str) -> tuple[Trained, dict[str, Any]]:
    """Return the trained classifier, and the columns of one of its tables."""
    if which == _CONFUSION:
        return trained, square_table("Logged, and classified as:", trained.names, trained.confusion)
    if which == _RULES:
        return trained, _rules_table(trained)
    return trained, _mislogged_table(trained)


def _rules_table(trained: Trained) -> dict[str, Any]:
    """Return a row for each leaf of a single tree, the one with most samples first."""
    classifier = trained.classifier
    if not isinstance(classifier, Trees) or len(classifier.roots) > 1:
        raise InputError("Only the pruned tree can be read as rules.")
    leaves = sorted(classifier.rules(trained.samples.variables), key=lambda leaf: -leaf[2])
    words, shares, sizes = zip(*leaves, strict=True)
    return {
        "Rock type": np.array(trained.names)[np.argmax(shares, axis=1)],
        "Samples": sizes,
        "Right (%)": 100 * np.max(shares, axis=1),
        "Where": words,
    }


def _mislogged_table(trained: Trained) -> dict[str, Any]:
    """Return a row for each sample whose grades point to another rock type than was logged."""
    rows = trained.doubtful
    doubtful = trained.samples.take(rows)
    chances = trained.unseen[rows]
    if np.isfinite(doubtful.depths).any():
        where = dict(zip(("From", "To"), doubtful.depths.T, strict=True))
    else:
        where = dict(zip(AXES, doubtful.coordinates.T, strict=True))
    return {
        "Hole": doubtful.holes,
        **where,
        "Logged": doubtful.rocks,
        "Grades suggest": np.array(trained.names)[chances.argmax(axis=1)],
        "Probability": chances.max(axis=1),
        **dict(zip(doubtful.variables, doubtful.values.T, strict=True)),
    }


class ClassifiersView(OnRequestView):
    """This view compares the kinds of classifier by cross-validation, when asked to."""

    title = "Compare"
    job = "Compare the classifiers"
    table_name = "classifiers"
    steps = (COMPLETION,)
    invitation = (
        "Cross-validate a pruned tree, a random forest, a neural network and naive Bayes on the logged samples."
    )
