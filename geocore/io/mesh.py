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
    def digest(self) -> str:
        return sha256(self.triangles.astype("<f8").tobytes()).hexdigest()[:16]
