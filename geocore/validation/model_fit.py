"""Whether a model has the variograms of the factors that it stands for.

The model is averaged over the very pairs that make each experimental value, so that wide tolerances bias neither.
The directions go all round, whatever the model's axes are, since those may be what is wrong.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from geocore.arrays import Flags, Floats, Integers
from geocore.validation.checks import Gap
from geocore.validation.factors import ModelledFactors, mean_and_error
from geocore.validation.reproduction import hole_of_each

_HEADS = 2500  # samples that start pairs
_PARTNERS = 24  # of each head, at each thinning of the samples
_THINNING = 4
_REACH = 2.5  # spacings of the sparse drilling
_SCREENED = 2  # drill spacings, past which nearer holes leave a lag ever less say in a block's grade
_FEWEST_PAIRS = 100
_DIPS = (6, 25, 60)  # degrees, between the rings of directions. The first is thin, for layered deposits
_SECTOR = 60  # degrees of azimuth
# A model may miss by this much of the factor's variance, this share of the variogram, and so many standard errors.
_ABSOLUTE = 0.06
_RELATIVE = 0.12
_ERRORS = 3.0


def misfits(factors: ModelledFactors, length_unit: str) -> Iterator[Gap]:
    """Yield how far the model is from each factor's experimental variogram, at each lag that has pairs enough."""
    coordinates = factors.samples.coordinates
    holes = hole_of_each(factors.samples)
    heads, tails = _pairs(coordinates, _REACH * factors.spacing.sparse)
    separations = coordinates[tails] - coordinates[heads]
    distances = np.linalg.norm(separations, axis=1)
    sampled = (factors.values[tails] - factors.values[heads]) ** 2 / 2 + np.diag(factors.unresolved)
    differences = sampled - factors.direct_variograms(separations)
    down_hole = holes[heads] == holes[tails]
    units = np.where(down_hole, factors.spacing.along, factors.spacing.across)
    lags = np.maximum(np.round(np.log2(np.maximum(distances / units, 1e-9))), -2)  # each twice the last
    for direction, pairs in _directions(separations, down_hole):
        for lag in np.unique(lags[pairs]):
            in_lag = pairs[lags[pairs] == lag]
            if len(in_lag) < _FEWEST_PAIRS:
                continue
            distance = distances[in_lag].mean()
            where = f"{direction} at {float(f'{distance:.2g}'):g} {length_unit}"
            widening = max(distance / (_SCREENED * factors.spacing.across), 1)
            gaps, errors = mean_and_error(differences[in_lag], holes[heads[in_lag]])
            for name, value, gap, error in zip(factors.names, sampled[in_lag].mean(axis=0), gaps, errors, strict=True):
                modelled = value - gap
                # A lag that happens to be low also has a small scatter, which understates its error.
                scaled_error = error * np.clip(modelled / max(value, 1e-9), 1, 1.5)
                allowed = widening * (_ABSOLUTE + _RELATIVE * value) + _ERRORS * scaled_error
                words = (
                    f"{name} has a variogram of {value:.2f} {where}, and its model {modelled:.2f}; "
                    f"a gap of {allowed:.2f} is allowed."
                )
                yield Gap(name, abs(gap), allowed, words)


def _pairs(coordinates: Floats, reach: float) -> tuple[Integers, Integers]:
    """Return the two ends of a bounded, seeded choice of pairs within reach, at short and long lags alike.

    A head takes its nearest samples, then the nearest among a quarter of the samples, and so on.
    """
    count = len(coordinates)
    random = np.random.default_rng(0)
    heads = random.permutation(count)[:_HEADS]
    keys = []
    kept = count
    while True:
        candidates = random.permutation(count)[:kept]
        distances, nearest = KDTree(coordinates[candidates]).query(
            coordinates[heads], _PARTNERS, distance_upper_bound=reach
        )
        rows, columns = np.nonzero(np.isfinite(distances) & (distances > 0))
        ends = np.sort([heads[rows], candidates[nearest[rows, columns]]], axis=0)
        keys.append(ends[0] * count + ends[1])
        kept //= _THINNING
        if np.isfinite(distances[:, -1]).mean() < 0.5:
            return np.divmod(np.unique(np.concatenate(keys)), count)


def _directions(separations: Floats, down_hole: Flags) -> Iterator[tuple[str, Integers]]:
    """Yield the words for each direction, with the numbers of its pairs."""
    yield "down the holes", np.flatnonzero(down_hole)
    east, north, up = (separations * np.where(separations[:, 2:] > 0, -1, 1)).T
    dips = np.degrees(np.arctan2(-up, np.hypot(east, north)))
    rings = np.where(down_hole, -1, np.searchsorted(_DIPS, dips))
    azimuths = np.round(np.degrees(np.arctan2(east, north)) / _SECTOR) * _SECTOR
    yield "between holes, in plan,", np.flatnonzero(rings == 0)
    for azimuth in range(0, 180, _SECTOR):
        yield f"level towards {azimuth:03}°", np.flatnonzero((rings == 0) & (azimuths % 180 == azimuth))
    for ring in range(1, len(_DIPS)):
        dip = (_DIPS[ring - 1] + _DIPS[ring]) // 2
        for azimuth in range(0, 360, _SECTOR):
            pairs = np.flatnonzero((rings == ring) & (azimuths % 360 == azimuth))
            yield f"dipping {dip}° towards {azimuth:03}°", pairs
    yield "steeply between holes", np.flatnonzero(rings == len(_DIPS))
