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
_STARTS = 6  # random rules from which to search for the best
_LEAST_RATE = 1e-4  # added to each contact's share, so that a forbidden contact is unlikely and not impossible


@storable("TruncationRule", "strips")
@dataclass(frozen=True)
class TruncationRule:
    """Under a truncation rule, the first Gaussian chooses a strip and the second a rock type within it."""

    strips: Strips

    @property
    def names(self) -> tuple[str, ...]:
        """Return the rock types in sorted order, which is that of their codes."""
        return tuple(sorted(name for strip in self.strips for name in strip))

    def boxes(self, proportions: Floats) -> Floats:
        """Return each rock type's rectangle in the unit square, whose area is its proportion.

        Proportions are (..., rock types), and rectangles (..., rock types, Gaussian, lower and upper) probabilities.
        """
        names = self.names
        boxes = np.empty((*proportions.shape, 2, 2))
        left = np.zeros((*proportions.shape[:-1], 1))
        for strip in self.strips:
            codes = [names.index(name) for name in strip]
            tops = np.cumsum(proportions[..., codes], axis=-1)
            width = tops[..., -1:]
            right = left + width
            boxes[..., codes, 0, 0] = left
            boxes[..., codes, 0, 1] = right
            boxes[..., codes, 1, 0] = (tops - proportions[..., codes]) / width
            boxes[..., codes, 1, 1] = tops / width
            left = right
        return np.clip(boxes, 0, 1)

    def contacts(self, proportions: Floats) -> Floats:
        """Return how common each contact would be relative to the others, as (rock types, rock types).

        It is the length of the shared edge times the Gaussian density there, and zero where the rule forbids it.
        """
        boxes = self.boxes(proportions)
        rates = np.zeros((len(proportions), len(proportions)))
        for axis in range(2):
            ends = boxes[:, axis]
            across = boxes[:, 1 - axis]
            shared = np.minimum.outer(across[:, 1], across[:, 1]) - np.maximum.outer(across[:, 0], across[:, 0])
            touching = (np.abs(ends[:, 1, None] - ends[:, 0]) < 1e-12) & (shared > 1e-12)
            rates += touching * shared * np.exp(-(ndtri(ends[:, 1, None]) ** 2) / 2)
        return rates + rates.T

    def moved(self, name: str, strip: int, place: int | None) -> "TruncationRule":
        """Return the rule with a rock type moved to a place in a strip, or with None to a new strip before that one."""
        # A blank holds the old place, so that the numbers of strips and places still apply.
        strips = [[rock if rock != name else "" for rock in rocks] for rocks in self.strips]
        if place is None:
            strips.insert(strip, [name])
        else:
            strips[strip].insert(place, name)
        without_blanks = (tuple(filter(None, rocks)) for rocks in strips)
        return TruncationRule(tuple(rocks for rocks in without_blanks if rocks))

    @classmethod
    def proposed(cls, names: Sequence[str], proportions: Floats, contacts: Floats) -> "TruncationRule":
        """Return the likeliest rule for the observed contacts that moving one rock type at a time can find."""

        @cache
        def likelihood(rule: TruncationRule) -> float:
            rates = rule.contacts(proportions)
            return float(np.sum(contacts * np.log(rates / rates.sum() + _LEAST_RATE)))

        random = np.random.default_rng(0)
        local_optima = []
        for _ in range(_STARTS):
            rule = cls(tuple((names[code],) for code in random.permutation(len(names))))
            best = max(rule._neighbours(), key=likelihood)
            while likelihood(best) > likelihood(rule) + 1e-9:
                rule = best
                best = max(rule._neighbours(), key=likelihood)
            local_optima.append(rule)
        return max(local_optima, key=likelihood)

    def _neighbours(self) -> Iterator["TruncationRule"]:
        """Yield every rule that is one move of a rock type away."""
        for name in self.names:
            yield self.moved(name, len(self.strips), None)
            for number, strip in enumerate(self.strips):
                yield from (self.moved(name, number, place) for place in (None, *range(len(strip) + 1)))


def observed_contacts(coordinates: Floats, codes: Integers, count: int, spacing: Spacing) -> Floats:
    """Return how often each two of `count` rock types are logged in samples next to one another.

    The matrix is symmetric, with zeros on its diagonal.
    """
    _, near = KDTree(coordinates).query(coordinates, k=[2, 3], distance_upper_bound=2.5 * spacing.along)
    samples, column = np.nonzero(near < len(codes))
    neighbours = near[samples, column]
    pairs = np.unique(np.sort([samples, neighbours], axis=0), axis=1)  # each once, whichever end found it
    contacts = np.zeros((count, count))
    np.add.at(contacts, (codes[pairs[0]], codes[pairs[1]]), 1)
    return (contacts + contacts.T) * ~np.eye(count, dtype=bool)
