"""How far apart the samples are. Most defaults follow from this."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats, Integers, Triple, triple
from geocore.compiled import kernel
from geocore.storable import storable

_PROBES = 1000


@storable("Spacing", "along across sparse sparse_vertical extent")
@dataclass(frozen=True)
class Spacing:
    along: float  # the usual distance to the next sample, which in drilling is down the hole
    across: float  # the usual distance to the next hole
    sparse: float  # the same where holes are far apart: its 90th percentile
    sparse_vertical: float  # the vertical part of that, which vertical holes do not have
    extent: Triple

    @property
    def planar(self) -> bool:
        """Whether the data is two-dimensional, or a single layer far thinner than the spacing."""
        return self.extent[2] < self.along / 4


def measure_spacing(coordinates: Floats) -> Spacing:
    """Needs no hole names: the next hole is the nearest sample well off the line to the nearest of all."""
    extent = triple(np.ptp(coordinates, axis=0))
    if len(coordinates) < 2:
        return Spacing(1, 1, 1, 0, extent)
    probes = np.random.default_rng(0).permutation(len(coordinates))[:_PROBES]
    along, across = _nearest_along_and_across(np.ascontiguousarray(coordinates), probes)
    usual, sparse = np.percentile(np.linalg.norm(across, axis=1), [50, 90])
    return Spacing(
        float(np.median(along)), float(usual), float(sparse), float(np.percentile(abs(across[:, 2]), 90)), extent
    )


def round_length(length: float) -> float:
    """The nearest of 1, 2, 2.5 and 5 times a power of ten."""
    decade = np.floor(np.log10(length))
    choices = np.array([1, 2, 2.5, 5, 10]) * 10**decade
    return float(f"{choices[np.argmin(abs(np.log(choices / length)))]:.2g}")


@kernel
def _nearest_along_and_across(coordinates: Floats, probes: Integers) -> tuple[Floats, Floats]:
    along, across = np.empty(len(probes)), np.empty((len(probes), 3))
    for number, probe in enumerate(probes):
        line_x, line_y, line_z = 0.0, 0.0, 0.0
        for sweep in range(2):
            least, best = np.inf, (line_x, line_y, line_z)  # a lone hole has no next hole
            for other in range(len(coordinates)):
                x = coordinates[other, 0] - coordinates[probe, 0]
                y = coordinates[other, 1] - coordinates[probe, 1]
                z = coordinates[other, 2] - coordinates[probe, 2]
                squared = x * x + y * y + z * z
                if 0 < squared < least:
                    on_line = (x * line_x + y * line_y + z * line_z) ** 2
                    if sweep == 0 or 2 * on_line < squared * along[number] ** 2:  # over 45 degrees off
                        least, best = squared, (x, y, z)
            if sweep == 0:
                along[number] = np.sqrt(least)
            line_x, line_y, line_z = best
        across[number, 0], across[number, 1], across[number, 2] = line_x, line_y, line_z
    return along, across
