"""The variograms of the realisations, beside those of the samples."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.data.targets import Targets
from geocore.statistics.summaries import symmetric_power
from geocore.storable import storable
from geocore.variography.experimental import ExperimentalVariogram

_FEWEST_PAIRS = 50


@storable("Continuity", "name distances pairs sampled simulated")
@dataclass(frozen=True)
class Continuity:
    """In one direction. Values are (units, ..., lags, variables, variables): normal scores, then original units."""

    name: str
    distances: Floats
    pairs: Integers
    sampled: Floats
    simulated: Floats  # for each realisation; NaN at lags that the targets are too far apart to show

    def errors(self, units: int) -> Floats:
        """(variables, variables): root mean square, short lags counting most."""
        gaps = (self.simulated[units].mean(axis=0) - self.sampled[units]) ** 2
        weights = (
            self.pairs / (self.pairs + 200) / self.distances * (self.pairs >= _FEWEST_PAIRS) * ~np.isnan(gaps[:, 0, 0])
        )
        return np.sqrt(np.tensordot(weights, np.nan_to_num(gaps), 1) / (weights.sum() or np.nan))


def partners(targets: Targets, heads: Integers, variogram: ExperimentalVariogram) -> Integers:
    """(lags, heads): the target that lies each lag away from each head, or -1."""
    ways = np.random.default_rng(0).normal(size=(len(heads), 3)) @ symmetric_power(variogram.bearing, 0.5)
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    starts, found = targets.coordinates_of(heads), []
    for distance in variogram.distances:
        tails = targets.locate(starts + distance * ways)
        astray = np.linalg.norm(targets.coordinates_of(tails) - starts - distance * ways, axis=1)
        found.append(np.where(astray <= 0.3 * distance, tails, -1))
    return np.array(found)


def paired_variograms(values: Floats, heads: Integers, tails: Integers) -> Floats:
    """(realisations, lags, variables, variables), from (variables, realisations, targets) values."""
    found = np.full((values.shape[1], len(tails), len(values), len(values)), np.nan)
    for lag, own in enumerate(tails):
        if (count := np.sum(own >= 0)) >= _FEWEST_PAIRS:
            differences = (values[..., heads[own >= 0]] - values[..., own[own >= 0]]).transpose(1, 0, 2)
            found[:, lag] = differences @ differences.mT / (2 * count)
    return found
