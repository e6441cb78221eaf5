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
_PRUNING_FOLDS = 5
_KNOTS = 61  # in a network's table of normal scores
_NEVER = -1e9  # the bias of a rock type that no training sample has


@storable("Trees", "roots variables thresholds children shares sizes")
@dataclass(frozen=True)
class Trees:
    """These arrays hold the nodes of one tree or of a forest. A leaf has no children, written as -1."""

    roots: Integers
    variables: Integers
    thresholds: Floats
    children: Integers  # (nodes, 2): at or below the threshold, and above it
    shares: Floats  # (nodes, rock types)
    sizes: Integers  # the samples that reach each node

    @classmethod
    def of(cls, trees: list[Any], classes: Integers, count: int) -> "Trees":
        """Return scikit-learn's fitted trees as arrays. They saw the codes in `classes`, of `count` rock types."""
        roots = np.cumsum([0, *(tree.node_count for tree in trees)])
        children = [np.column_stack([tree.children_left, tree.children_right]) for tree in trees]
        renumbered = [np.where(nodes < 0, -1, nodes + root) for nodes, root in zip(children, roots[:-1], strict=True)]
        shares = np.zeros((roots[-1], count), np.float32)
        shares[:, classes] = np.concatenate([tree.value[:, 0] for tree in trees])
        return cls(
            roots[:-1],
            np.concatenate([tree.feature for tree in trees]),
            np.concatenate([tree.threshold for tree in trees]),
            np.concatenate(renumbered),
            shares,
            np.concatenate([tree.n_node_samples for tree in trees]),
        )

    def probabilities(self, values: Floats) -> Floats:
        """Return the (points, rock types) probabilities of (points, variables) grades."""
        tree = self.variables, self.thresholds, self.children
        return _votes(np.ascontiguousarray(values, np.float32), self.roots, tree, self.shares)

    def rules(self, variables: Sequence[str]) -> Iterator[tuple[str, Floats, int]]:
        """Yield, for each leaf of the first tree, its conditions in words, its shares and its number of samples."""
        waiting = [(0, np.tile([-np.inf, np.inf], (len(variables), 1)))]
        while waiting:
            node, bounds = waiting.pop()
            if self.children[node, 0] < 0:
                terms = [_between(name, lower, upper) for name, (lower, upper) in zip(variables, bounds, strict=True)]
                conditions = " and ".join(filter(None, terms)) or "Any grades"
                yield conditions, self.shares[node], int(self.sizes[node])
                continue
            for side in (1, 0):
                narrowed = bounds.copy()
                narrowed[self.variables[node], 1 - side] = self.thresholds[node]
                waiting.append((self.children[node, side], narrowed))


@storable("Network", "percentiles weights biases")
@dataclass(frozen=True)
class Network:
    """A network applies layers to the normal scores and their squares. Naive Bayes is one of a single layer."""

    percentiles: Floats  # (variables, knots)
    weights: tuple[Floats, ...]
    biases: tuple[Floats, ...]

    def features(self, values: Floats) -> Floats:
        """Return the normal scores of (points, variables) grades, held within 3 of zero, and then their squares."""
        knots = np.linspace(-3, 3, self.percentiles.shape[1])
        columns = values.astype(np.float32).T
        scores = np.column_stack(
            [np.interp(grades, table, knots) for grades, table in zip(columns, self.percentiles, strict=True)]
        )
        return np.hstack([scores, scores**2]).astype(np.float32)

    def probabilities(self, values: Floats) -> Floats:
        """Return the (points, rock types) probabilities of (points, variables) grades."""
        signals = self.features(values) @ self.weights[0] + self.biases[0]
        for weights, biases in zip(self.weights[1:], self.biases[1:], strict=True):
            signals = np.maximum(signals, 0) @ weights + biases
        return softmax(signals, axis=1)


Classifier = Trees | Network


def train(name: ClassifierName, values: Floats, codes: Integers, count: int, pruning: float = 0) -> Classifier:
    """Return a classifier trained on (samples, variables) grades and their rock types' codes.

    There are `count` rock types, of which these samples may lack some. `pruning` is a tree's cost of complexity.
    """
    from sklearn import ensemble, naive_bayes, neural_network, tree  # slow to import

    classes = np.unique(codes)
    variables = values.shape[1]
    if name == "cart" or len(classes) == 1:
        cart = tree.DecisionTreeClassifier(ccp_alpha=pruning, min_samples_leaf=2, random_state=0).fit(values, codes)
        return Trees.of([cart.tree_], classes, count)
    if name == "forest":
        forest = ensemble.RandomForestClassifier(_TREES, min_samples_leaf=3, random_state=0).fit(values, codes)
        return Trees.of([estimator.tree_ for estimator in forest.estimators_], classes, count)
    percentiles = np.quantile(values.astype(np.float32), ndtr(np.linspace(-3, 3, _KNOTS)), axis=0).T
    features = Network(percentiles, (), ()).features(values)
    if name == "bayes":
        bayes = naive_bayes.GaussianNB(var_smoothing=0.01).fit(features[:, :variables], codes)
        # A Gaussian's log-density is linear in the scores and their squares.
        weights = [np.vstack([(bayes.theta_ / bayes.var_).T, -0.5 / bayes.var_.T])]
        biases = [np.log(bayes.class_prior_) - np.sum(bayes.theta_**2 / bayes.var_ + np.log(bayes.var_), axis=1) / 2]
    else:
        network = neural_network.MLPClassifier(
            (24,), learning_rate_init=0.01, alpha=0.01, tol=2e-3, max_iter=1000, random_state=0
        )
        network.fit(features, codes)
        weights = network.coefs_
        biases = network.intercepts_

    # The last layer is widened to every rock type. With two classes, a network has one output: the odds of the second.
    outputs = classes[-len(biases[-1]) :]
    last_weights = np.zeros((len(weights[-1]), count))
    last_weights[:, outputs] = weights[-1]
    last_biases = np.full(count, _NEVER)
    last_biases[classes] = 0
    last_biases[outputs] = biases[-1]
    return Network(
        percentiles,
        tuple(np.asarray(layer, np.float32) for layer in (*weights[:-1], last_weights)),
        tuple(np.asarray(layer, np.float32) for layer in (*biases[:-1], last_biases)),
    )


def cross_validate(
    name: ClassifierName, values: Floats, codes: Integers, folds: Integers, pruning: float, work: Work
) -> Floats:
    """Return the (samples, rock types) probabilities, each from a classifier that saw nothing of the sample's fold."""
    count = int(codes.max()) + 1

    def tested(fold: int) -> Floats:
        held_out = folds == fold
        classifier = train(name, values[~held_out], codes[~held_out], count, pruning)
        return classifier.probabilities(values[held_out])

    probabilities = np.empty((len(codes), count), np.float32)
    numbers = np.unique(folds).tolist()
    by_fold = work.map(tested, numbers, f"Cross-validating: {CLASSIFIER_NAMES[name]}")
    for fold, fold_probabilities in zip(numbers, by_fold, strict=True):
        probabilities[folds == fold] = fold_probabilities
    return probabilities


def stratified_folds(codes: Integers, folds: int, seed: int = 0) -> Integers:
    """Return each sample's fold, with every rock type spread evenly over the folds.

    Samples are dealt like cards, one rock type after another, so that a type may have any number of them.
    """
    order = np.lexsort((np.random.default_rng(seed).random(len(codes)), codes))
    return np.argsort(order) % folds


def best_pruning(values: Floats, codes: Integers, work: Work) -> float:
    """Return the strongest pruning whose rate is within one standard error of the best, on folds of its own."""
    folds = stratified_folds(codes, _PRUNING_FOLDS, seed=1)

    def rate(strength: float) -> float:
        classified = cross_validate("cart", values, codes, folds, strength, work).argmax(axis=1)
        return float(np.mean(classified == codes))

    rates = np.array([rate(strength) for strength in _STRENGTHS])
    best = rates.max()
    standard_error = np.sqrt(best * (1 - best) / len(codes))
    return float(_STRENGTHS[np.argmax(rates >= best - standard_error)])


def _between(name: str, lower: float, upper: float) -> str:
    """Return a variable's bounds in words, or nothing if it has none."""
    if np.isinf(upper):
        return "" if np.isinf(lower) else f"{name} > {lower:.4g}"
    return f"{name} ≤ {upper:.4g}" if np.isinf(lower) else f"{lower:.4g} < {name} ≤ {upper:.4g}"


@kernel
def _votes(values: Floats, roots: Integers, tree: tuple[Integers, Floats, Integers], shares: Floats) -> Floats:
    """Return the (points, rock types) shares of the leaves that each point reaches, averaged over the trees."""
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
