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
    """A trained classifier is kept with its samples and its cross-validation."""

    names: tuple[str, ...]  # of the rock types
    classifier: Classifier
    samples: Samples
    unseen: Floats  # (samples, rock types): probabilities from stratified cross-validation
    rate_by_hole: float  # of correct classification, with whole holes held out
    findings: tuple[Finding, ...]

    @property
    def codes(self) -> Integers:
        """Return each sample's logged rock type, as its place among the names."""
        return np.searchsorted(self.names, self.samples.rocks)

    @property
    def rate(self) -> float:
        """Return the share of samples that stratified cross-validation classifies as they were logged."""
        return float(np.mean(self.unseen.argmax(axis=1) == self.codes))

    @property
    def confusion(self) -> Integers:
        """Return the cross-validated number of samples by logged rock type (rows) and classified one (columns)."""
        count = len(self.names)
        cells = self.codes * count + self.unseen.argmax(axis=1)
        return np.bincount(cells, minlength=count**2).reshape(count, count)

    @property
    def doubtful(self) -> Integers:
        """Return the samples whose grades point to another rock type than was logged, the surest first."""
        margins = self.unseen.max(axis=1) - self.unseen[np.arange(len(self.unseen)), self.codes]
        return np.argsort(-margins, kind="stable")[: np.sum(margins > 0)]

    def classify(self, values: Floats) -> Integers:
        """Return the code of the most probable rock type for (..., variables) grades."""
        probabilities = self.classifier.probabilities(values.reshape(-1, values.shape[-1]))
        return probabilities.argmax(axis=1).reshape(values.shape[:-1])


def train_classifier(settings: GeologySettings, complete: Samples, work: Work) -> Trained:
    """Return the chosen classifier, trained and cross-validated on the logged samples that are not left out.

    `complete` has no missing grades. The rate by hole is NaN unless there are at least two holes.
    """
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

    method = settings.classifier
    values = samples.values
    pruning = best_pruning(values, codes, work) if method == "cart" else 0
    unseen = cross_validate(method, values, codes, stratified_folds(codes, _FOLDS), pruning, work)
    holes = samples.hole_numbers
    rate_by_hole = np.nan
    if holes is not None and holes.min() < holes.max():
        unseen_by_hole = cross_validate(method, values, codes, _folds_by_hole(holes), pruning, work)
        rate_by_hole = float(np.mean(unseen_by_hole.argmax(axis=1) == codes))

    findings = []
    rare = names[counts < _FOLDS].tolist()
    if rare:
        findings.append(
            Finding(f"{listing(rare)}: under {_FOLDS} samples, too few to learn. Group them or leave them out.")
        )
    classifier = train(method, values, codes, len(names), pruning)
    return Trained(tuple(names.tolist()), classifier, samples, unseen, rate_by_hole, tuple(findings))


def _folds_by_hole(holes: Integers) -> Integers:
    """Return each sample's fold, with whole holes dealt to the folds in a seeded random order."""
    _, consecutive = np.unique(holes, return_inverse=True)
    shuffled = np.random.default_rng(0).permutation(holes.max() + 1).argsort()[consecutive]
    _, turns = np.unique(shuffled, return_inverse=True)
    return turns % _FOLDS


def compare_classifiers(settings: GeologySettings, samples: Samples, work: Work) -> dict[str, list[Any]]:
    """Return the columns of a table of every classifier's cross-validated rates."""
    classifiers = [
        train_classifier(settings.model_copy(update={"classifier": name}), samples, work) for name in CLASSIFIER_NAMES
    ]
    return {
        "Classifier": list(CLASSIFIER_NAMES.values()),
        "Correct, in ten stratified folds (%)": [100 * trained.rate for trained in classifiers],
        "Correct, with whole holes held out (%)": [100 * trained.rate_by_hole for trained in classifiers],
    }
