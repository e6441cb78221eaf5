"""A chain of transforms is a transform."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats
from geocore.storable import storable
from geocore.transforms.contract import Method, Transform
from geocore.work import UNWATCHED, Work

_BATCH = 2000


@storable("FittedChain", "links")
@dataclass(frozen=True)
class FittedChain:
    links: tuple[Transform, ...]

    def forward(self, data: Floats) -> Floats:
        for link in self.links:
            data = link.forward(data)
        return data

    def inverse(self, factors: Floats) -> Floats:
        for link in reversed(self.links):
            factors = link.inverse(factors)
        return factors

    @property
    def cost(self) -> float:
        """Roughly the nanoseconds that the inverse takes for a point."""
        return sum(getattr(link, "cost", 0) + 30 for link in self.links)


@dataclass(frozen=True)
class Chain:
    methods: tuple[Method, ...]

    def fit(self, data: Floats, weights: Floats, work: Work = UNWATCHED) -> FittedChain:
        links: list[Transform] = []
        for method in self.methods:
            data = in_batches(links[-1].forward, data, work) if links else data
            links.append(method.fit(data, weights, work))
        return FittedChain(tuple(links))


def in_batches(function: Callable[[Floats], Floats], data: Floats, work: Work) -> Floats:
    """Either direction of a transform, shared among the workers."""
    return np.concatenate(list(work.map(function, np.array_split(data, len(data) // _BATCH + 1), "Transforming")))
