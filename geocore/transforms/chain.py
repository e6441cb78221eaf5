"""A chain of transforms is a transform."""

from dataclasses import dataclass

from geocore.arrays import Floats
from geocore.storable import storable
from geocore.transforms.contract import Method, Transform
from geocore.work import UNWATCHED, Work


@storable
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


@dataclass(frozen=True)
class Chain:
    methods: tuple[Method, ...]

    def fit(self, data: Floats, weights: Floats, work: Work = UNWATCHED) -> FittedChain:
        links = []
        for method in self.methods:
            links.append(method.fit(data, weights, work))
            data = links[-1].forward(data)
        return FittedChain(tuple(links))
