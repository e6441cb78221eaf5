"""The mean of many nodes, weighted by their Gaussian kernels at a place: all the cost of flow anamorphosis."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.compiled import inlined, kernel
from geocore.storable import storable

_LEAF = 32  # nodes that are taken or skipped together
_NEGLIGIBLE = 7.0  # a kernel this far below the largest, in logarithms, may be skipped
_FLOOR, _SCALE = np.float32(-24), np.float32(1 / 64)
_TAYLOR = np.array([1, 1 / 2, 1 / 6, 1 / 24], np.float32)


@storable("Kernels", "nodes log_weights boxes heaviest")
@dataclass(frozen=True)
class Kernels:
    """Nodes in leaves of near neighbours."""

    nodes: Floats  # (variables, nodes)
    log_weights: Floats
    boxes: Floats  # (lower and upper, variables, leaves)
    heaviest: Floats  # the largest log-weight of each leaf

    @classmethod
    def of(cls, nodes: Floats, weights: Floats) -> "Kernels":
        order = np.pad(_in_leaves(nodes, np.arange(len(nodes))), (0, -len(nodes) % _LEAF), "edge")
        logs = np.log(weights / weights.max())[order]
        logs[len(nodes) :] = -1e30
        leaves = nodes[order].T.reshape(nodes.shape[1], -1, _LEAF)
        parts = nodes[order].T, logs, [leaves.min(axis=2), leaves.max(axis=2)], logs.reshape(-1, _LEAF).max(axis=1)
        return cls(*(np.ascontiguousarray(part, np.float32) for part in parts))

    def mean(self, places: Floats, width: float, negligible: float = _NEGLIGIBLE) -> Floats:
        """For kernels of a standard deviation, centred on the nodes."""
        places, sharpness = np.ascontiguousarray(places, np.float32), np.float32(0.5 / width**2)
        axes = tuple(range(len(self.nodes)))  # a tuple's length is known to the compiler, which unrolls over it
        leaves = self.boxes, self.heaviest
        return _means(places, self.nodes, self.log_weights, leaves, sharpness, np.float32(negligible), axes)


def _in_leaves(nodes: Floats, numbers: Integers) -> Integers:
    if len(numbers) <= _LEAF:
        return numbers
    own = nodes[numbers]
    ordered = numbers[np.argsort(own[:, np.argmax(own.var(axis=0))], kind="stable")]
    half = -(-len(numbers) // (2 * _LEAF)) * _LEAF
    return np.concatenate([_in_leaves(nodes, ordered[:half]), _in_leaves(nodes, ordered[half:])])


@kernel
def _means(
    places: Floats,
    nodes: Floats,
    logs: Floats,
    leaves: tuple[Floats, Floats],
    sharpness: float,
    negligible: float,
    axes: tuple[int, ...],
) -> Floats:
    boxes, heaviest = leaves
    means, weights, bounds = np.empty_like(places), np.empty_like(logs), np.empty_like(heaviest)
    runs = np.empty(len(bounds) + 2, np.uint64)  # where each stretch of wanted leaves starts and stops
    zero = np.float32(0)
    for number in range(len(places)):
        place = places[number]
        for leaf in range(len(bounds)):
            squared = zero
            for axis in range(len(axes)):
                gap = max(boxes[0, axis, leaf] - place[axis], place[axis] - boxes[1, axis, leaf], zero)
                squared += gap * gap
            bounds[leaf] = heaviest[leaf] - sharpness * squared
        first = np.uint64(np.argmax(bounds) * _LEAF)
        largest = _exponents(place, nodes, logs, sharpness, first, first + np.uint64(_LEAF), weights, axes)
        edges, inside = 0, False
        for leaf in range(len(bounds)):
            wanted = bounds[leaf] >= largest - negligible
            runs[edges] = leaf * _LEAF
            edges += wanted != inside
            inside = wanted
        runs[edges] = len(logs)
        for run in range(0, edges, 2):
            largest = max(largest, _exponents(place, nodes, logs, sharpness, runs[run], runs[run + 1], weights, axes))
        total = zero
        means[number] = 0
        for run in range(0, edges, 2):
            for node in range(runs[run], runs[run + 1]):
                weights[node] = _exponential(weights[node] - largest)
                total += weights[node]
            for axis in range(len(axes)):
                moment = zero
                for node in range(runs[run], runs[run + 1]):
                    moment += weights[node] * nodes[axis, node]
                means[number, axis] += moment
        for axis in range(len(axes)):
            means[number, axis] /= total
    return means


@inlined
def _exponents(
    place: Floats, nodes: Floats, logs: Floats, sharpness: float, start: int, stop: int, out: Floats, axes: Any
) -> float:
    """Of some nodes' kernels at a place, and the largest of them."""
    least = np.uint32(0xFFFFFFFF)
    for node in range(start, stop):
        squared = np.float32(0)
        for axis in range(len(axes)):
            gap = nodes[axis, node] - place[axis]
            squared += gap * gap
        depth = abs(sharpness * squared - logs[node])
        out[node] = -depth
        least = min(least, np.float32(depth).view(np.uint32))  # as integers, the search vectorises
    return -np.uint32(least).view(np.float32)


@inlined
def _exponential(exponent: float) -> float:
    """Of a number that is not positive, in arithmetic that vectorises."""
    small = (exponent if exponent > _FLOOR else _FLOOR) * _SCALE
    power = _TAYLOR[0] + small * (_TAYLOR[0] + small * (_TAYLOR[1] + small * (_TAYLOR[2] + small * _TAYLOR[3])))
    for _ in range(6):
        power *= power
    return power
