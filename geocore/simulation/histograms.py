"""The uncertainty of the histogram, by a spatial bootstrap.

The samples' histogram is not the deposit's: other holes would have given another. An unconditional realisation shows
by how much. Its mean at the samples is the error of their mean. The shape of its histogram there, against the shape
that it has between the holes, is the error of their shape. Each realisation takes both as one more link before the
back-transform, and is conditioned to the samples as seen through that link.

The shape is not compared with the Gaussian. In a deposit a few ranges wide it is far from that everywhere, which the
samples' own transform and variogram already allow for, and allowing for it twice would raise a skewed grade.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from geocore.arrays import Floats
from geocore.compiled import inlined, kernel

_END = 5.0  # standard deviations
_KNOTS = 81
_STEP = 2 * _END / (_KNOTS - 1)
_SCORES = np.linspace(-_END, _END, _KNOTS)
# The bootstrap takes the variogram as known, and the largest sample as the largest grade. This allows for both, and is
# set by how often P10 to P90 holds the metal in the reconciliation benchmark.
_WIDENING = 1.5
_LEAST_SLOPE = 0.05  # across a gap between samples, so that the link can be inverted


@dataclass(frozen=True)
class Histograms:
    """For each realisation and factor, a rising function from its simulated value to the factor's own scale."""

    shifts: Floats  # (realisations, factors, knots): what to add at even scores, in standard deviations
    deviations: Floats  # of each factor, by its model

    @classmethod
    def known(cls, realisations: int, deviations: Floats) -> "Histograms":
        """Return functions that change nothing."""
        return cls(np.zeros((realisations, len(deviations), _KNOTS), np.float32), deviations)

    @classmethod
    def drawn(cls, drilled: Floats, infill: Floats, weights: Floats, deviations: Floats) -> "Histograms":
        """Return the functions from unconditional values at the samples, and at the same holes moved between them.

        Both are (samples, realisations, factors). `weights` decluster the samples.
        """
        shares = weights / weights.sum()
        means = np.tensordot(shares, drilled, 1)
        infill_means = np.tensordot(shares, infill, 1)
        shapes = _score_shifts((drilled - means).astype(np.float32), shares, deviations)
        infill_shapes = _score_shifts((infill - infill_means).astype(np.float32), shares, deviations)
        # Each of the two is as far from the deposit's, so their difference has twice the variance of one's error.
        errors = _WIDENING * (shapes - infill_shapes) / np.sqrt(2)
        shifts = np.zeros(errors.shape, np.float32)
        for at in np.ndindex(errors.shape[:2]):
            centred = _SCORES - _WIDENING * means[at] / deviations[at[1]]
            scores = centred + np.interp(centred, _SCORES, errors[at])
            shifts[at] = np.maximum.accumulate(scores - _LEAST_SLOPE * _SCORES) - (1 - _LEAST_SLOPE) * _SCORES
        return cls(shifts, deviations)

    def to_simulated(self, factors: Floats) -> Floats:
        """Return the (samples, realisations, factors) values that the functions take to the samples' factors.

        `factors` may have one set for all the realisations.
        """
        simulated = np.array(np.broadcast_to(factors, (len(factors), *self.shifts.shape[:2])), np.float32)
        for realisation, factor in np.ndindex(self.shifts.shape[:2]):
            shifts = self.shifts[realisation, factor] * self.deviations[factor]
            values = simulated[:, realisation, factor]
            values -= np.interp(values, _SCORES * self.deviations[factor] + shifts, shifts)
        return simulated

    def to_factors(self, field: Floats) -> Floats:
        """Return a (places, realisations, factors) field on the factors' own scale."""
        return _shifted(field, self.shifts, self.deviations)


def _score_shifts(field: Floats, shares: Floats, deviations: Floats) -> Floats:
    """Return what the normal-score transform of each realisation and factor adds at each knot.

    `field` is (samples, realisations, factors), and `shares` are declustering weights that add up to one.
    """
    below = np.cumsum(_weight_by_knot(field, shares, deviations), axis=2)[..., :-1]
    shifts = np.zeros(below.shape)
    least = 0.5 / len(shares)
    for at in np.ndindex(below.shape[:2]):
        seen = (below[at] > least) & (below[at] < 1 - least)
        if seen.any():
            # Past the samples the shift is held, which is a slope of one.
            shifts[at] = np.interp(_SCORES, _SCORES[seen], ndtri(below[at][seen]) - _SCORES[seen])
    return shifts


@inlined
def shift_at(shifts: Floats, value: float, deviation: float) -> float:
    """Return what one of the functions adds to a value."""
    position = min(max((value / deviation + _END) / _STEP, 0.0), _KNOTS - 1.001)
    knot = int(position)
    return deviation * (shifts[knot] + (position - knot) * (shifts[knot + 1] - shifts[knot]))


@kernel
def _shifted(field: Floats, shifts: Floats, deviations: Floats) -> Floats:
    """Return a (places, realisations, factors) field with each value passed through its function."""
    shifted = field.copy()
    for place in range(field.shape[0]):
        for realisation in range(field.shape[1]):
            for factor in range(field.shape[2]):
                value = field[place, realisation, factor]
                shifted[place, realisation, factor] += shift_at(shifts[realisation, factor], value, deviations[factor])
    return shifted


@kernel
def _weight_by_knot(field: Floats, weights: Floats, deviations: Floats) -> Floats:
    """Return the (realisations, factors, knots + 1) weight of the samples just below each knot, and above the last."""
    sums = np.zeros((field.shape[1], field.shape[2], _KNOTS + 1))
    for sample in range(field.shape[0]):
        for realisation in range(field.shape[1]):
            for factor in range(field.shape[2]):
                position = np.ceil((field[sample, realisation, factor] / deviations[factor] + _END) / _STEP)
                sums[realisation, factor, int(min(max(position, 0), _KNOTS))] += weights[sample]
    return sums
