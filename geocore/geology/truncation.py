"""The truncation rule: which rock type each pair of Gaussian values gives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri

from geocore.arrays import Floats, Integers
from geocore.data.spacing import Spacing
from geocore.storable import storable

Strips = tuple[tuple[str, ...], ...]
_STARTS = 6


@storable("TruncationRule", "strips")
@dataclass(frozen=True)
class TruncationRule:
    """The first Gaussian chooses a strip, and the second a rock type within it."""

    strips: Strips

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(sorted(name for strip in self.strips for name in strip))

    def boxes(self, proportions: Floats) -> Floats:
        """From (..., rock types) proportions to (..., rock types, Gaussian, lower and upper) probabilities."""
        boxes, left, names = np.empty((*proportions.shape, 2, 2)), np.zeros(proportions.shape[:-1]), self.names
        for strip in self.strips:
            own = [names.index(name) for name in strip]
            tops = np.cumsum(proportions[..., own], axis=-1)
            boxes[..., own, 0, 0], boxes[..., own, 0, 1] = left[..., None], (left := left + tops[..., -1])[..., None]
            boxes[..., own, 1, 0], boxes[..., own, 1, 1] = (
                (tops - proportions[..., own]) / tops[..., -1:],
                tops / tops[..., -1:],
            )
        return np.clip(boxes, 0, 1)

    def contacts(self, proportions: Floats) -> Floats:
        """How common each contact would be, relative to the others. Zero where the rule forbids it."""
        boxes = self.boxes(proportions)
        rates = np.zeros((len(proportions), len(proportions)))
        for axis in range(2):
            ends, across = boxes[:, axis], boxes[:, 1 - axis]
            shared = np.minimum.outer(across[:, 1], across[:, 1]) - np.maximum.outer(across[:, 0], across[:, 0])
            touching = (np.abs(ends[:, 1, None] - ends[:, 0]) < 1e-12) & (shared > 1e-12)
            rates += touching * shared * np.exp(-(ndtri(ends[:, 1, None]) ** 2) / 2)
        return rates + rates.T

    def moved(self, name: str, strip: int, place: int | None) -> "TruncationRule":
        """To a place in a strip, or with None to a strip of its own before that one."""
        strips = [[own if own != name else "" for own in each] for each in self.strips]
        if place is None:
            strips.insert(strip, [name])
        else:
            strips[strip].insert(place, name)
        return TruncationRule(tuple(kept for each in strips if (kept := tuple(filter(None, each)))))

    @classmethod
    def proposed(cls, names: Sequence[str], proportions: Floats, contacts: Floats) -> "TruncationRule":
        """The rule under which the observed contacts are most likely, by moving one rock type at a time."""

        @cache
        def likelihood(rule: TruncationRule) -> float:
            rates = rule.contacts(proportions)
            return float(np.sum(contacts * np.log(rates / rates.sum() + 1e-4)))

        random, found = np.random.default_rng(0), []
        for _ in range(_STARTS):
            rule = cls(tuple((names[at],) for at in random.permutation(len(names))))
            while likelihood(best := max(rule._neighbours(), key=likelihood)) > likelihood(rule) + 1e-9:
                rule = best
            found.append(rule)
        return max(found, key=likelihood)

    def _neighbours(self) -> Iterator["TruncationRule"]:
        for name in self.names:
            yield self.moved(name, len(self.strips), None)
            for number, strip in enumerate(self.strips):
                yield from (self.moved(name, number, place) for place in (None, *range(len(strip) + 1)))


def observed_contacts(coordinates: Floats, codes: Integers, count: int, spacing: Spacing) -> Floats:
    """How often each two rock types are logged in samples next to one another."""
    _, near = KDTree(coordinates).query(coordinates, k=[2, 3], distance_upper_bound=2.5 * spacing.along)
    one, column = np.nonzero(near < len(codes))
    pairs = np.unique(np.sort([one, near[one, column]], axis=0), axis=1)
    contacts = np.zeros((count, count))
    np.add.at(contacts, (codes[pairs[0]], codes[pairs[1]]), 1)
    return (contacts + contacts.T) * ~np.eye(count, dtype=bool)
