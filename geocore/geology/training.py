"""A classifier trained on the logged samples, and how well it does on samples that it has not seen."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.data.samples import Samples
from geocore.errors import InputError, listing, suggestion
from geocore.findings import Finding
from geocore.geology.classifiers import Classifier, best_pruning, cross_validate, stratified_folds, train
from geocore.geology.geology_settings import CLASSIFIER_NAMES, GeologySettings
from geocore.storable import storable
from geocore.work import Work

_FOLDS = 10


@storable("Trained", "names classifier samples unseen rate_by_hole findings")
@dataclass(frozen=True)
class Trained:
    names: tuple[str, ...]  # of the rock types
    classifier: Classifier
    samples: Samples
    unseen: Floats  # (samples, rock types): probabilities from stratified cross-validation
    rate_by_hole: float  # of correct classification, with whole holes held out
    findings: tuple[Finding, ...]

    @property
    def codes(self) -> Integers:
        return np.searchsorted(self.names, self.samples.rocks)

    @property
    def rate(self) -> float:
        return float(np.mean(self.unseen.argmax(axis=1) == self.codes))

    @property
    def confusion(self) -> Integers:
        """Logged rock types by row, and classified ones by column."""
        count = len(self.names)
        return np.bincount(self.codes * count + self.unseen.argmax(axis=1), minlength=count**2).reshape(count, count)

    @property
    def doubtful(self) -> Integers:
        """The samples whose grades point to another rock type than was logged, the surest first."""
        margins = self.unseen.max(axis=1) - self.unseen[np.arange(len(self.unseen)), self.codes]
        return np.argsort(-margins, kind="stable")[: np.sum(margins > 0)]

    def classify(self, values: Floats) -> Integers:
        """Variables are along the last axis."""
        return (
            self.classifier.probabilities(values.reshape(-1, values.shape[-1]))
            .argmax(axis=1)
            .reshape(values.shape[:-1])
        )


def train_classifier(settings: GeologySettings, complete: Samples, work: Work) -> Trained:
    known = np.unique(complete.rocks).tolist()
    for name in set(settings.except_rocks) - set(known):
        raise InputError(f"geology.except_rocks names '{name}', which no sample has. {suggestion(name, known)}")
    samples = complete.take(~np.isin(complete.rocks, ["", *settings.except_rocks]))
    names, codes, counts = np.unique(samples.rocks, return_inverse=True, return_counts=True)
    if len(names) < 2 or len(samples) < 2 * _FOLDS:
        raise InputError(
            f"Classifying needs two rock types and {2 * _FOLDS} logged samples. Choose their column (samples.rock), "
            "or leave fewer rock types out."
        )
    name, values, holes = settings.classifier, samples.values, samples.hole_numbers
    pruning = best_pruning(values, codes, work) if name == "cart" else 0
    unseen, by_hole = cross_validate(name, values, codes, stratified_folds(codes, _FOLDS), pruning, work), np.nan
    if holes is not None and holes.min() < holes.max():
        folds = (
            np.random.default_rng(0).permutation(holes.max() + 1).argsort()[np.unique(holes, return_inverse=True)[1]]
        )
        folds = np.unique(folds, return_inverse=True)[1] % _FOLDS
        by_hole = np.mean(cross_validate(name, values, codes, folds, pruning, work).argmax(axis=1) == codes)
    rare = names[counts < _FOLDS].tolist()
    findings = (
        (Finding(f"{listing(rare)}: under {_FOLDS} samples, too few to learn. Group them or leave them out."),)
        if rare
        else ()
    )
    return Trained(
        tuple(names.tolist()),
        train(name, values, codes, len(names), pruning),
        samples,
        unseen,
        float(by_hole),
        findings,
    )


def compare_classifiers(settings: GeologySettings, samples: Samples, work: Work) -> dict[str, list[Any]]:
    trained = [
        train_classifier(settings.model_copy(update={"classifier": name}), samples, work) for name in CLASSIFIER_NAMES
    ]
    return {
        "Classifier": list(CLASSIFIER_NAMES.values()),
        "Correct, in ten stratified folds (%)": [100 * own.rate for own in trained],
        "Correct, with whole holes held out (%)": [100 * own.rate_by_hole for own in trained],
    }
