"""A triangulated surface: topography, or the wireframe of a solid."""

from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256

import numpy as np

from geocore.arrays import Floats
from geocore.errors import InputError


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
    def closed(self) -> bool:
        """Whether it bounds a solid: seen from above, every edge is then shared by an even number of triangles."""
        corners = np.round(self.triangles[..., 0], 3) + 1j * np.round(self.triangles[..., 1], 3)
        numbers = np.unique(corners, return_inverse=True)[1].reshape(-1, 3)
        ends = np.sort(np.stack([numbers, np.roll(numbers, 1, axis=1)]).reshape(2, -1), axis=0)
        _, uses = np.unique((ends[0] * numbers.size + ends[1])[ends[0] < ends[1]], return_counts=True)
        return bool(np.sum(uses % 2) <= np.sqrt(len(uses)) / 10)  # real solids have a few leaks

    @cached_property
    def digest(self) -> str:
        return sha256(self.triangles.astype("<f8").tobytes()).hexdigest()[:16]
