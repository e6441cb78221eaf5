"""The classifier of rock types, and the samples that it doubts."""

from typing import Any

import numpy as np

from app.document.document import Document
from app.panels.view import OnRequestView, Request, TabularView
from app.plots.charts import AXES
from app.widgets.editors import Options
from geocore.errors import InputError
from geocore.geology.classifiers import Trees
from geocore.geology.training import Trained
from geocore.study.tables import square_table

_TABLES = ("Confusion matrix", "Rules", "Likely mislogged")


class ClassifierView(TabularView):
    title = "Classifier"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.which = self.control("Show", Options(_TABLES))

    def request(self) -> Request | str:
        trained = self.pipeline.result("classifier")
        return (_table, trained, self.which.value()) if trained else "This appears once the classifier is trained."

    def draw(self, outcome: tuple[Trained, dict[str, Any]]) -> None:
        trained, table = outcome
        self.table.show_columns(table, None, {name: self.document.rock_colours.of(name) for name in trained.names})
        by_hole = (
            f", and {trained.rate_by_hole:.1%} with whole holes held out" if np.isfinite(trained.rate_by_hole) else ""
        )
        self.caption.setText(
            f"Of samples that it has not seen, it gets {trained.rate:.1%} right in ten stratified folds{by_hole}."
        )


def _table(trained: Trained, which: str) -> tuple[Trained, dict[str, Any]]:
    names, samples, classifier = np.array(trained.names), trained.samples, trained.classifier
    if which == _TABLES[0]:
        return trained, square_table("Logged, and classified as:", trained.names, trained.confusion)
    if which == _TABLES[1]:
        if not isinstance(classifier, Trees) or len(classifier.roots) > 1:
            raise InputError("Only the pruned tree can be read as rules.")
        words, shares, sizes = zip(*sorted(classifier.rules(samples.variables), key=lambda own: -own[2]), strict=True)
        return trained, {
            "Rock type": names[np.argmax(shares, axis=1)],
            "Samples": sizes,
            "Right (%)": 100 * np.max(shares, axis=1),
            "Where": words,
        }
    rows = trained.doubtful
    own, chances = samples.take(rows), trained.unseen[rows]
    where = (
        dict(zip(("From", "To"), own.depths.T, strict=True))
        if np.isfinite(own.depths).any()
        else dict(zip(AXES, own.coordinates.T, strict=True))
    )
    verdict = {"Logged": own.rocks, "Grades suggest": names[chances.argmax(axis=1)], "Probability": chances.max(axis=1)}
    return trained, {"Hole": own.holes, **where, **verdict, **dict(zip(own.variables, own.values.T, strict=True))}


class ClassifiersView(OnRequestView):
    title, job, table_name, steps = "Compare", "Compare the classifiers", "classifiers", ("completion",)
    invitation = (
        "Cross-validate a pruned tree, a random forest, a neural network and naive Bayes on the logged samples."
    )
