"""Flow anamorphosis: a kernel density of sphered data, carried continuously to a standard Gaussian."""

from dataclasses import dataclass, replace

import numpy as np

from geocore.arrays import Flags, Floats
from geocore.compiled import kernel
from geocore.storable import storable
from geocore.transforms.flow_kernels import Kernels
from geocore.transforms.flow_paths import BACKWARD, heun, kernel_mean, shortcut
from geocore.work import UNWATCHED, Work

_LATTICE_END = 4.5
_LATTICE_SIDE = 385


@storable("FittedFlow", "kernels spread lattice")
@dataclass(frozen=True)
class FittedFlow:
    """The density becomes standard. The samples, at the centres of their kernels, spread a little less."""

    kernels: Kernels
    spread: float
    lattice: Floats | None  # for two variables, the inverse at even steps

    def forward(self, data: Floats) -> Floats:
        mean = kernel_mean(self.kernels, self.spread)
        return heun(data, mean, self.spread, BACKWARD[::-1])[0] / (self.spread + 1)

    def inverse(self, factors: Floats) -> Floats:
        data, direct = np.empty_like(factors), np.ones(len(factors), bool)
        if self.lattice is not None:
            _interpolate(self.lattice, factors, data, direct)
        if direct.any():
            mean = kernel_mean(self.kernels, self.spread)
            data[direct] = shortcut(factors[direct] * (self.spread + 1), mean, self.spread)
        return data

    @property
    def cost(self) -> float:
        return 0 if self.lattice is not None else 10 * len(self.kernels.log_weights)


@dataclass(frozen=True)
class Flow:
    """Needs sphered data. With that, it gives the same realisations after any linear change of the variables."""

    spread: float = 0.1  # of each kernel, at first

    def fit(self, data: Floats, weights: Floats, work: Work = UNWATCHED) -> FittedFlow:
        flow = FittedFlow(Kernels.of(data, weights), self.spread, None)
        if data.shape[1] != 2:
            return flow
        steps = np.linspace(-_LATTICE_END, _LATTICE_END, _LATTICE_SIDE, dtype=np.float32)
        places = np.stack(np.meshgrid(steps, steps, indexing="ij"), axis=-1)
        rows = work.map(flow.inverse, np.array_split(places.reshape(-1, 2), 100), "Tabulating the flow")
        return replace(flow, lattice=np.concatenate(list(rows)).reshape(places.shape))


@kernel
def _interpolate(lattice: Floats, factors: Floats, data: Floats, outside: Flags) -> None:
    scale = (len(lattice) - 1) / (2 * _LATTICE_END)
    for point in range(len(factors)):
        x, y = factors[point, 0], factors[point, 1]
        outside[point] = not (abs(x) < _LATTICE_END and abs(y) < _LATTICE_END)
        if outside[point]:
            continue
        x, y = (x + _LATTICE_END) * scale, (y + _LATTICE_END) * scale
        i, j = min(int(x), len(lattice) - 2), min(int(y), len(lattice) - 2)
        for axis in range(2):
            lower = lattice[i, j, axis] + (y - j) * (lattice[i, j + 1, axis] - lattice[i, j, axis])
            upper = lattice[i + 1, j, axis] + (y - j) * (lattice[i + 1, j + 1, axis] - lattice[i + 1, j, axis])
            data[point, axis] = lower + (x - i) * (upper - lower)
