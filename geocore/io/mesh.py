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
    """A mesh is a set of triangles in world coordinates, named after its file."""

    name: str
    triangles: Floats  # (triangles, corners, x y z)

    def __post_init__(self) -> None:
        """Refuse a mesh with no triangles, or with a coordinate that is not finite."""
        if not len(self.triangles) or not np.isfinite(self.triangles).all():
            raise InputError(
                f"{self.name} holds no usable triangles. Export the shape as a triangulated surface "
                "in DXF, OBJ, STL or OMF."
            )

    @cached_property
    def bounds(self) -> Floats:
        """Return the least and the greatest x, y and z: (2, 3)."""
        return np.array([self.triangles.min(axis=(0, 1)), self.triangles.max(axis=(0, 1))])

    @cached_property
    def closed(self) -> bool:
        """Return whether the mesh bounds a solid.

        Seen from above, every edge of a solid is shared by an even number of triangles.
        """
        # As complex numbers, so that a corner in plan is a single value to sort.
        plan_corners = np.round(self.triangles[..., 0], 3) + 1j * np.round(self.triangles[..., 1], 3)
        vertices = np.unique(plan_corners, return_inverse=True)[1].reshape(-1, 3)
        edges = np.stack([vertices, np.roll(vertices, 1, axis=1)]).reshape(2, -1)
        low, high = np.sort(edges, axis=0)
        edge_numbers = low * vertices.size + high
        _, uses = np.unique(edge_numbers[low < high], return_counts=True)  # a vertical edge is a point in plan
        leaks = np.sum(uses % 2)
        return bool(leaks <= np.sqrt(len(uses)) / 10)  # real solids have a few

    @cached_property
    def shells(self) -> "list[Mesh]":
        """Return each closed piece by itself, then any open pieces together. A piece given twice over counts once."""
        corners = np.round(self.triangles.reshape(-1, 3), 4)
        vertices = np.unique(corners, axis=0, return_inverse=True)[1].reshape(-1, 3)
        edges = (np.repeat(vertices[:, 0], 2), vertices[:, 1:].ravel())
        links = coo_array((np.ones(len(edges[0]), bool), edges), shape=(vertices.max() + 1,) * 2)
        count, piece_of_vertex = connected_components(links, directed=False)
        if count > _MOST_SHELLS:
            return [self]
        piece_of_triangle = piece_of_vertex[vertices[:, 0]]
        pieces = []
        for number in range(count):
            members = np.flatnonzero(piece_of_triangle == number)
            _, first, copies = np.unique(np.sort(vertices[members]), axis=0, return_index=True, return_counts=True)
            doubled = not np.any(copies % 2)
            pieces.append(Mesh(self.name, self.triangles[members[first] if doubled else members]))
        shells = [piece for piece in pieces if piece.closed]
        open_pieces = [piece.triangles for piece in pieces if not piece.closed]
        if open_pieces:
            shells.append(Mesh(self.name, np.concatenate(open_pieces)))
        return shells

    @cached_property
    def digest(self) -> str:
        """Return a short hash of the triangles, whatever the mesh's name."""
        return sha256(self.triangles.astype("<f8").tobytes()).hexdigest()[:16]
