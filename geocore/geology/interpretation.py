"""Setting the interpreted rock type of each block against the simulated ones."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from scipy.special import xlogy

from geocore.arrays import Flags, Floats, Integers
from geocore.data.layout import Layout
from geocore.data.samples import Samples
from geocore.data.targets import Blocks
from geocore.errors import InputError, listing
from geocore.findings import Finding
from geocore.geology.geology_settings import GeologySettings
from geocore.storable import storable

CONDITIONS = (
    "Not checked",
    "1: not informed by the samples",
    "2: the realisations agree",
    "3: no evidence either way",
    "4: doubtful",
    "5: likely misinterpreted",
)
MISINTERPRETED = 5
NO_MODEL = (
    "There is no interpreted model to check. Import one with its rock column (targets.blocks and targets.rock), "
    "or have one made by indicator kriging (targets.interpret)."
)


@storable("RockCounts", "names counts priors chances findings")
@dataclass(frozen=True)
class RockCounts:
    """How many realisations give each rock type at each target."""

    names: tuple[str, ...]
    counts: Integers  # (targets, rock types)
    priors: Floats
    chances: Floats  # of counts so improbable, if the samples had no effect
    findings: tuple[Finding, ...] = ()

    @property
    def realisations(self) -> int:
        return int(self.counts[0].sum())

    @property
    def likeliest(self) -> Integers:
        return self.counts.argmax(axis=1).astype(np.int16)

    @property
    def entropy(self) -> Floats:
        """From 0, where all realisations agree, to 1, where every rock type is as likely."""
        shares = np.arange(self.realisations + 1) / self.realisations
        terms = (-xlogy(shares, shares) / np.log(len(self.names))).astype(np.float32)
        return sum(terms[own] for own in self.counts.T)


@dataclass(frozen=True, eq=False)
class Verdicts:
    names: tuple[str, ...]
    interpreted: Integers  # -1 for a rock type that was not simulated
    conditions: Integers  # places in CONDITIONS
    suggested: Integers  # the interpreted rock type, unless the block is likely misinterpreted

    @property
    def table(self) -> Integers:
        """Blocks by interpreted rock type (rows) and suggested one (columns)."""
        checked, count = self.interpreted >= 0, len(self.names)
        return np.bincount(self.interpreted[checked] * count + self.suggested[checked], minlength=count**2).reshape(
            count, count
        )


def check_interpretation(
    rocks: RockCounts, layout: Layout, samples: Samples, settings: GeologySettings, length_unit: str
) -> Verdicts:
    if layout.rocks is None:
        raise InputError(NO_MODEL)
    checked = [name not in settings.except_rocks for name in rocks.names]
    interpreted = np.full(len(layout.rocks), -1)
    for code in np.flatnonzero(checked):
        interpreted[layout.rocks == rocks.names[code]] = code
    if interpreted.max() < 0:
        raise InputError(
            f"The interpreted model has none of the rock types {listing(rocks.names)}. Check both rock columns."
        )
    own = np.take_along_axis(rocks.counts, interpreted[:, None], axis=1)
    posterior, prior, likelier = (
        own[:, 0] / rocks.realisations,
        rocks.priors[interpreted],
        (rocks.counts > own) & checked,
    )
    doubtful = (posterior < prior) & (posterior < settings.unlikely) & likelier.any(axis=1)
    tests = [interpreted < 0, rocks.chances > settings.significance, posterior > prior, ~doubtful]
    conditions = np.select(tests, [0, 1, 2, 3], 4).astype(np.int8)
    suspects = np.flatnonzero(conditions == 4)
    places, supported = layout.targets.coordinates_of(suspects), likelier[suspects]
    for code, name in enumerate(rocks.names):
        distances, _ = KDTree(samples.coordinates[samples.rocks == name]).query(
            places[supported[:, code]], distance_upper_bound=settings.reach(length_unit)
        )
        supported[supported[:, code].copy(), code] = np.isfinite(distances)
    flagged, suggested = supported.any(axis=1), interpreted.copy()
    conditions[suspects[flagged]] = MISINTERPRETED
    suggested[suspects[flagged]] = (rocks.counts[suspects] * supported).argmax(axis=1)[flagged]
    return Verdicts(rocks.names, interpreted, conditions, suggested)


def connected_groups(blocks: Blocks, flagged: Flags, most: int) -> list[Integers]:
    """The targets of the largest groups of flagged blocks that share faces."""
    grid = np.zeros_like(blocks.active)
    grid[blocks.active] = flagged
    labels, targets = ndimage.label(grid)[0][grid], np.flatnonzero(flagged)
    sizes = np.bincount(labels)
    return [targets[labels == label] for label in np.argsort(-sizes, kind="stable")[:most] if sizes[label]]
