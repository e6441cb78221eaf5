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

USUAL_DENSITY = 2.7
_CUBIC_METRES = {"m": 1, "ft": 0.3048**3}
_TROY_OUNCE, _SHORT_TON = 31.1034768, 0.90718474  # in grams, and in tonnes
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
    def __init__(
        self, settings: ResourceSettings, prepared: PreparedSamples, layout: Layout, rocks: Categories | None
    ) -> None:
        assert isinstance(layout.targets, Blocks)
        self.volume = float(np.prod(layout.targets.grid.size)) * _CUBIC_METRES[prepared.length_unit]
        self.findings, self._variable, names = list[Finding](), None, prepared.samples.variables
        if name := settings.density_variable:
            if name not in names:
                raise InputError(
                    f"resources.density_variable is '{name}', which is not a variable. {suggestion(name, names)}"
                )
            self._variable = names.index(name)
            self.usual = float(np.nanmean(prepared.samples.values[:, self._variable]))
        else:
            self._densities = self._of_blocks(settings, layout, rocks)
            self.usual = float(self._densities.mean())
        if not 0.5 <= self.usual <= 12:
            raise InputError(
                f"The density averages {self.usual:.4g}, which cannot be in t/m³. Convert it, or give a constant."
            )

    def tonnes(self, targets: Integers, values: Floats) -> Floats:
        """(realisations, targets), given their (variables, realisations, targets) values."""
        densities = self._densities[targets] if self._variable is None else values[self._variable]
        return np.broadcast_to(self.volume * densities.astype(float), values.shape[1:])

    def _of_blocks(self, settings: ResourceSettings, layout: Layout, rocks: Categories | None) -> Floats:
        densities = np.full(len(layout.targets), np.nan) if layout.densities is None else layout.densities.copy()
        for name, density in settings.densities.items():
            if rocks and name in rocks.names:
                densities[rocks.codes == rocks.names.index(name)] = density
            else:
                self.findings.append(Finding(f"A density is given for {name}, but no block has that rock type."))
        if (lacking := np.isnan(densities)).any():
            densities[lacking] = settings.density or USUAL_DENSITY
            if not settings.density:
                blocks = counted(int(lacking.sum()), "block")
                self.findings.append(
                    Finding(
                        f"There is no density for {blocks}, so {USUAL_DENSITY} t/m³ is assumed. "
                        f"Give one (resources.density)."
                    )
                )
        return densities
