"""A triangulated surface: topography, or the wireframe of a solid."""

from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geocore.arrays import Floats
from geocore.errors import InputError

_MOST_SHELLS = 1000  # more are loose triangles, not solids


@dataclass(frozen=True, eq=False)
class Mesh:
    name: str
    triangles: Floats  # (triangles, corners, x y z)

    def __post_init__(self) -> None:
        if not len(self.triangles) or not np.isfinite(self.triangles).all():
            raise InputError(
                f"{self.name} holds no usable triangles. Export the shape as a triangulated surface "
                "in DXF, OBJ, STL or OMF."
            )

    @cached_property
    def bounds(self) -> Floats:
        return np.array([self.triangles.min(axis=(0, 1)), self.triangles.max(axis=(0, 1))])

    @cached_property
    def closed(self) -> bool:
        """Whether it bounds a solid: seen from above, every edge is then shared by an even number of triangles."""
        corners = np.round(self.triangles[..., 0], 3) + 1j * np.round(self.triangles[..., 1], 3)
        numbers = np.unique(corners, return_inverse=True)[1].reshape(-1, 3)
        ends = np.sort(np.stack([numbers, np.roll(numbers, 1, axis=1)]).reshape(2, -1), axis=0)
        _, uses = np.unique((ends[0] * numbers.size + ends[1])[ends[0] < ends[1]], return_counts=True)
        return bool(np.sum(uses % 2) <= np.sqrt(len(uses)) / 10)  # real solids have a few leaks

    @cached_property
    def shells(self) -> "list[Mesh]":
        """Each closed piece by itself, and any open pieces together. A piece given twice over counts once."""
        corners = np.unique(np.round(self.triangles.reshape(-1, 3), 4), axis=0, return_inverse=True)[1].reshape(-1, 3)
        edges = (np.repeat(corners[:, 0], 2), corners[:, 1:].ravel())
        links = coo_array((np.ones(len(edges[0]), bool), edges), shape=(corners.max() + 1,) * 2)
        count, labels = connected_components(links, directed=False)
        if count > _MOST_SHELLS:
            return [self]
        pieces = []
        for own in (np.flatnonzero(labels[corners[:, 0]] == label) for label in range(count)):
            _, first, copies = np.unique(np.sort(corners[own]), axis=0, return_index=True, return_counts=True)
            pieces.append(Mesh(self.name, self.triangles[own if np.any(copies % 2) else own[first]]))
        rest = [piece.triangles for piece in pieces if not piece.closed]
        return [piece for piece in pieces if piece.closed] + ([Mesh(self.name, np.concatenate(rest))] if rest else [])

    @cached_property
    def digest(self) -> str:
        return sha256(self.triangles.astype("<f8").tobytes()).hexdigest()[:16]
