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
    """The distances between samples and between holes, and the extent of the data, in units of length."""

    along: float  # the usual distance to the next sample, which in drilling is down the hole
    across: float  # the usual distance to the next hole
    sparse: float  # the same where holes are far apart: its 90th percentile
    sparse_vertical: float  # the vertical part of that, which vertical holes do not have
    extent: Triple

    @property
    def planar(self) -> bool:
        """Return whether the data is two-dimensional, or a single layer far thinner than the spacing."""
        return self.extent[2] < self.along / 4


def measure_spacing(coordinates: Floats) -> Spacing:
    """Return the spacing of (samples, 3) coordinates, measured round a fixed random choice of them.

    It needs no hole names: the next hole is the nearest sample well off the line to the nearest of all.
    """
    extent = triple(np.ptp(coordinates, axis=0))
    if len(coordinates) < 2:
        return Spacing(along=1, across=1, sparse=1, sparse_vertical=0, extent=extent)
    probes = np.random.default_rng(0).permutation(len(coordinates))[:_PROBES]
    along, across = _nearest_along_and_across(np.ascontiguousarray(coordinates), probes)
    usual, sparse = np.percentile(np.linalg.norm(across, axis=1), [50, 90])
    return Spacing(
        along=float(np.median(along)),
        across=float(usual),
        sparse=float(sparse),
        sparse_vertical=float(np.percentile(abs(across[:, 2]), 90)),
        extent=extent,
    )


def round_length(length: float) -> float:
    """Return the nearest, by ratio, of 1, 2, 2.5 and 5 times a power of ten."""
    decade = np.floor(np.log10(length))
    choices = np.array([1, 2, 2.5, 5, 10]) * 10**decade
    nearest = choices[np.argmin(abs(np.log(choices / length)))]
    return float(f"{nearest:.2g}")


@kernel
def _nearest_along_and_across(coordinates: Floats, probes: Integers) -> tuple[Floats, Floats]:
    """Return each probe's distance to its nearest sample, and the (probes, 3) offset to the next hole.

    `probes` are numbers of samples. The first sweep finds the nearest sample, and the second the nearest that lies
    over 45 degrees off the line to that one.
    """
    along = np.empty(len(probes))
    across = np.empty((len(probes), 3))
    for number, probe in enumerate(probes):
        line_x = line_y = line_z = 0.0
        for sweep in range(2):
            least = np.inf
            best = (line_x, line_y, line_z)  # a lone hole has no next hole
            for other in range(len(coordinates)):
                x = coordinates[other, 0] - coordinates[probe, 0]
                y = coordinates[other, 1] - coordinates[probe, 1]
                z = coordinates[other, 2] - coordinates[probe, 2]
                squared = x * x + y * y + z * z
                if 0 < squared < least:
                    on_line = (x * line_x + y * line_y + z * line_z) ** 2
                    if sweep == 0 or 2 * on_line < squared * along[number] ** 2:  # over 45 degrees off
                        least = squared
                        best = (x, y, z)
            if sweep == 0:
                along[number] = np.sqrt(least)
            line_x, line_y, line_z = best
        across[number, 0] = line_x
        across[number, 1] = line_y
        across[number, 2] = line_z
    return along, across
