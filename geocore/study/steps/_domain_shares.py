"""How much of each domain's grades a target takes, under each strategy."""

from pathlib import Path

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.data.layout import Layout
from geocore.data.targets import Box
from geocore.errors import InputError, listing
from geocore.findings import Finding
from geocore.geology.geology_settings import DomainSettings
from geocore.geology.proportions import probabilities
from geocore.study.steps.domains import SimulatedDomains
from geocore.study.steps.transform import Transformed


class DomainShares:
    """The domains to simulate, and each target's share of them. The domain '' is the whole deposit."""

    def __init__(
        self,
        settings: DomainSettings,
        transformed: Transformed,
        layout: Layout,
        simulated: SimulatedDomains | None,
        folder: Path | None,
    ) -> None:
        self._settings = settings
        self._simulated = simulated
        self.domains = [""]
        self.findings: list[Finding] = []
        if settings.strategy == "none":
            return
        if simulated and folder:
            rocks = list(simulated.names)
            self._store = simulated.open(folder)
        elif layout.rocks is not None:
            distinct, self._codes = np.unique(layout.rocks, return_inverse=True)
            rocks = distinct.tolist()
        else:
            raise InputError(
                "Simulating within interpreted domains needs a block model with a rock column. Import one "
                "(targets.blocks and targets.rock), or have one made by indicator kriging (targets.interpret)."
            )
        modelled = [within.domain for within in transformed.domains]
        served_by = [rock if rock in modelled else "" for rock in rocks]
        self.domains = [domain for domain in ("", *modelled) if domain in served_by]
        self._serves = np.equal.outer(self.domains, served_by).astype(np.float32)  # (domains, rock types)
        if others := [rock or "(no rock type)" for rock in rocks if rock not in modelled]:
            self.findings.append(
                Finding(
                    f"With no model of their own, these are simulated as if there were no domains, from the "
                    f"samples of every rock type: {listing(others)}. "
                    f"If their grades differ from the rest, group each with one like it."
                )
            )

    def of(self, box: Box, targets: Integers) -> Floats | None:
        """Return the (domains, realisations or one, targets) shares in a box, or None if there are no domains."""
        strategy = self._settings.strategy
        simulated = self._simulated
        if strategy == "none":
            return None
        if not simulated:
            return self._serves[:, None, self._codes[targets]]
        if strategy == "by-realisation":
            return self._serves[:, self._store.read(box, 0).astype(np.intp)]
        chances = probabilities(simulated.counts[targets], simulated.adjustment if self._settings.adjusted else 1)
        shares = self._serves @ chances.T if strategy == "weighted" else self._serves[:, chances.argmax(axis=1)]
        return shares[:, None]
