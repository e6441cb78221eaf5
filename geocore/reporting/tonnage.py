"""Tonnes from volumes, and metal from grades."""

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.data.layout import Layout
from geocore.data.preparation import PreparedSamples
from geocore.data.targets import Blocks
from geocore.errors import InputError, counted, suggestion
from geocore.findings import Finding
from geocore.io.block_table import Categories
from geocore.reporting.resource_settings import ResourceSettings

USUAL_DENSITY = 2.7  # t/m³
_LEAST_MEAN_DENSITY = 0.5  # t/m³; a mean outside these two is in some other unit
_MOST_MEAN_DENSITY = 12
_CUBIC_METRES = {"m": 1, "ft": 0.3048**3}
_TROY_OUNCE = 31.1034768  # grams
_SHORT_TON = 0.90718474  # tonnes
# The metal in a tonne at a grade of one, and its unit.
METAL = {
    "%": (1e-2, "t"),
    "fraction": (1, "t"),
    "ppm": (1e-6, "t"),
    "g/t": (1 / _TROY_OUNCE, "oz"),
    "ppb": (1e-3 / _TROY_OUNCE, "oz"),
    "oz/t": (1 / _SHORT_TON, "oz"),
}


class Tonnage:
    """A block's tonnes are its volume times a density, which is either simulated or fixed for the block.

    `volume` is a block's, in m³. `usual` is the mean density, in t/m³. `findings` says what was assumed or unused.
    """

    def __init__(
        self, settings: ResourceSettings, prepared: PreparedSamples, layout: Layout, rocks: Categories | None
    ) -> None:
        """Settle where densities come from, and refuse any whose mean cannot be in t/m³."""
        assert isinstance(layout.targets, Blocks)
        self.volume = float(np.prod(layout.targets.grid.size)) * _CUBIC_METRES[prepared.length_unit]
        self.findings: list[Finding] = []
        self._density_variable: int | None = None
        variables = prepared.samples.variables
        if name := settings.density_variable:
            if name not in variables:
                raise InputError(
                    f"resources.density_variable is '{name}', which is not a variable. {suggestion(name, variables)}"
                )
            self._density_variable = variables.index(name)
            self.usual = float(np.nanmean(prepared.samples.values[:, self._density_variable]))
        else:
            self._densities = self._block_densities(settings, layout, rocks)
            self.usual = float(self._densities.mean())
        if not _LEAST_MEAN_DENSITY <= self.usual <= _MOST_MEAN_DENSITY:
            raise InputError(
                f"The density averages {self.usual:.4g}, which cannot be in t/m³. Convert it, or give a constant."
            )

    def tonnes(self, targets: Integers, values: Floats) -> Floats:
        """Return the (realisations, targets) tonnes of some targets, from their (variables, realisations, targets)."""
        densities = self._densities[targets] if self._density_variable is None else values[self._density_variable]
        return np.broadcast_to(self.volume * densities.astype(float), values.shape[1:])

    def _block_densities(self, settings: ResourceSettings, layout: Layout, rocks: Categories | None) -> Floats:
        """Return each block's density: that of its rock type, or else its own, or else a constant."""
        densities = np.full(len(layout.targets), np.nan) if layout.densities is None else layout.densities.copy()
        for rock, density in settings.densities.items():
            if rocks and rock in rocks.names:
                densities[rocks.codes == rocks.names.index(rock)] = density
            else:
                self.findings.append(Finding(f"A density is given for {rock}, but no block has that rock type."))
        lacking = np.isnan(densities)
        if lacking.any():
            densities[lacking] = settings.density or USUAL_DENSITY
            if not settings.density:
                blocks = counted(int(lacking.sum()), "block")
                message = (
                    f"There is no density for {blocks}, so {USUAL_DENSITY} t/m³ is assumed. "
                    "Give one (resources.density)."
                )
                self.findings.append(Finding(message))
        return densities
