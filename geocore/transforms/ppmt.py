"""The projection pursuit multivariate transform (PPMT), for sphered normal scores."""

import numpy as np

from geocore.arrays import Floats
from geocore.transforms.projections import Projections


class ProjectionPursuit(Projections):
    """Projection pursuit moves the least Gaussian projection towards Gaussian, again and again."""

    # Full strides overshoot and are undone by later ones, and every such detour mixes the variables and
    # costs the factors spatial continuity.
    stride = 0.5

    def directions(self, data: Floats, weights: Floats, worst: Floats, random: np.random.Generator) -> Floats:
        """Return the least Gaussian direction alone, as one row."""
        return worst[None]
