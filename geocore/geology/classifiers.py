"""Rock types from grades. scikit-learn trains each classifier, and plain arrays keep it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, softmax

from geocore.arrays import Floats, Integers
from geocore.compiled import kernel
from geocore.geology.geology_settings import CLASSIFIER_NAMES, ClassifierName
from geocore.storable import storable
from geocore.work import Work

_TREES = 50
_STRENGTHS = np.geomspace(3e-2, 1e-4, 9)  # of pruning, from the strongest


@storable("Trees", "roots variables thresholds children shares sizes")
@dataclass(frozen=True)
class Trees:
    """The nodes of one tree or of a forest. A leaf has no children, written as -1."""

    roots: Integers
    variables: Integers
    thresholds: Floats
    children: Integers  # (nodes, 2): at or below the threshold, and above it
    shares: Floats  # (nodes, rock types)
    sizes: Integers  # the samples that reach each node

    @classmethod
    def of(cls, trees: list[Any], classes: Integers, count: int) -> "Trees":
        roots = np.cumsum([0, *(tree.node_count for tree in trees)])
        children = [np.column_stack([tree.children_left, tree.children_right]) for tree in trees]
        shares = np.zeros((roots[-1], count), np.float32)
        shares[:, classes] = np.concatenate([tree.value[:, 0] for tree in trees])
        return cls(
            roots[:-1],
            np.concatenate([tree.feature for tree in trees]),
            np.concatenate([tree.threshold for tree in trees]),
            np.concatenate([np.where(own < 0, -1, own + root) for own, root in zip(children, roots, strict=False)]),
            shares,
            np.concatenate([tree.n_node_samples for tree in trees]),
        )

    def probabilities(self, values: Floats) -> Floats:
        tree = self.variables, self.thresholds, self.children
        return _votes(np.ascontiguousarray(values, np.float32), self.roots, tree, self.shares)

    def rules(self, variables: Sequence[str]) -> Iterator[tuple[str, Floats, int]]:
        """For each leaf of the first tree: its conditions in words, its shares and its samples."""
        waiting = [(0, np.tile([-np.inf, np.inf], (len(variables), 1)))]
        while waiting:
            node, bounds = waiting.pop()
            if self.children[node, 0] < 0:
                terms = [_between(name, *own) for name, own in zip(variables, bounds, strict=True)]
                yield " and ".join(filter(None, terms)) or "Any grades", self.shares[node], int(self.sizes[node])
                continue
            for side in (1, 0):
                narrowed = bounds.copy()
                narrowed[self.variables[node], 1 - side] = self.thresholds[node]
                waiting.append((self.children[node, side], narrowed))


@storable("Network", "percentiles weights biases")
@dataclass(frozen=True)
class Network:
    """Layers on the normal scores and their squares. Naive Bayes is such a network, of one layer."""

    percentiles: Floats  # (variables, knots)
    weights: tuple[Floats, ...]
    biases: tuple[Floats, ...]

    def features(self, values: Floats) -> Floats:
        knots = np.linspace(-3, 3, self.percentiles.shape[1])
        scores = np.column_stack(
            [
                np.interp(own, table, knots)
                for own, table in zip(values.astype(np.float32).T, self.percentiles, strict=True)
            ]
        )
        return np.hstack([scores, scores**2]).astype(np.float32)

    def probabilities(self, values: Floats) -> Floats:
        signals = self.features(values) @ self.weights[0] + self.biases[0]
        for weights, biases in zip(self.weights[1:], self.biases[1:], strict=True):
            signals = np.maximum(signals, 0) @ weights + biases
        return softmax(signals, axis=1)


Classifier = Trees | Network


def train(name: ClassifierName, values: Floats, codes: Integers, count: int, pruning: float = 0) -> Classifier:
    """`count` rock types, of which these samples may lack some."""
    from sklearn import ensemble, naive_bayes, neural_network, tree  # slow to import

    classes, variables = np.unique(codes), values.shape[1]
    if name == "cart" or len(classes) == 1:
        cart = tree.DecisionTreeClassifier(ccp_alpha=pruning, min_samples_leaf=2, random_state=0).fit(values, codes)
        return Trees.of([cart.tree_], classes, count)
    if name == "forest":
        forest = ensemble.RandomForestClassifier(_TREES, min_samples_leaf=3, random_state=0).fit(values, codes)
        return Trees.of([own.tree_ for own in forest.estimators_], classes, count)
    blank = Network(np.quantile(values.astype(np.float32), ndtr(np.linspace(-3, 3, 61)), axis=0).T, (), ())
    features = blank.features(values)
    if name == "bayes":
        bayes = naive_bayes.GaussianNB(var_smoothing=0.01).fit(features[:, :variables], codes)
        weights = [np.vstack([(bayes.theta_ / bayes.var_).T, -0.5 / bayes.var_.T])]
        biases = [np.log(bayes.class_prior_) - np.sum(bayes.theta_**2 / bayes.var_ + np.log(bayes.var_), axis=1) / 2]
    else:
        network = neural_network.MLPClassifier(
            (24,), learning_rate_init=0.01, alpha=0.01, tol=2e-3, max_iter=1000, random_state=0
        )
        network.fit(features, codes)
        weights, biases = network.coefs_, network.intercepts_
    # With two classes, a network has one output: the odds of the second.
    outputs, last_weights, last_biases = (
        classes[-len(biases[-1]) :],
        np.zeros((len(weights[-1]), count)),
        np.full(count, -1e9),
    )
    last_biases[classes] = 0
    last_weights[:, outputs], last_biases[outputs] = weights[-1], biases[-1]
    layers = (
        tuple(np.float32(own) for own in each) for each in ([*weights[:-1], last_weights], [*biases[:-1], last_biases])
    )
    return Network(blank.percentiles, *layers)


def cross_validate(
    name: ClassifierName, values: Floats, codes: Integers, folds: Integers, pruning: float, work: Work
) -> Floats:
    """Each sample's probabilities, from a classifier that saw nothing of its fold."""
    count = int(codes.max()) + 1

    def tested(fold: int) -> Floats:
        return train(name, values[folds != fold], codes[folds != fold], count, pruning).probabilities(
            values[folds == fold]
        )

    found, numbers = np.empty((len(codes), count), np.float32), np.unique(folds).tolist()
    for fold, own in zip(
        numbers, work.map(tested, numbers, f"Cross-validating: {CLASSIFIER_NAMES[name]}"), strict=True
    ):
        found[folds == fold] = own
    return found


def stratified_folds(codes: Integers, folds: int, seed: int = 0) -> Integers:
    """Dealt like cards, one rock type after another, so that a type may have any number of samples."""
    order = np.lexsort((np.random.default_rng(seed).random(len(codes)), codes))
    return np.argsort(order) % folds


def best_pruning(values: Floats, codes: Integers, work: Work) -> float:
    """The strongest within one standard error of the best, on folds of its own."""
    folds = stratified_folds(codes, 5, seed=1)
    rates = np.array(
        [np.mean(cross_validate("cart", values, codes, folds, own, work).argmax(axis=1) == codes) for own in _STRENGTHS]
    )
    return float(_STRENGTHS[np.argmax(rates >= rates.max() - np.sqrt(rates.max() * (1 - rates.max()) / len(codes)))])


def _between(name: str, lower: float, upper: float) -> str:
    if np.isinf(upper):
        return "" if np.isinf(lower) else f"{name} > {lower:.4g}"
    return f"{name} ≤ {upper:.4g}" if np.isinf(lower) else f"{lower:.4g} < {name} ≤ {upper:.4g}"


@kernel
def _votes(values: Floats, roots: Integers, tree: Any, shares: Floats) -> Floats:
    variables, thresholds, children = tree
    votes = np.zeros((len(values), shares.shape[1]), np.float32)
    for root in roots:
        for point in range(len(values)):
            node = root
            while children[node, 0] >= 0:
                node = children[node, int(values[point, variables[node]] > thresholds[node])]
            for rock in range(shares.shape[1]):
                votes[point, rock] += shares[node, rock] / len(roots)
    return votes
