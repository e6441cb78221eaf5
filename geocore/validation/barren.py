"""Whether metals that are barren together in the samples are so in the realisations."""

from itertools import permutations

import numpy as np

from geocore.arrays import Floats
from geocore.validation.checks import Check, Gap
from geocore.validation.reproduction import Reproduction

_LEAST_SHARE = 0.03  # of the samples, that are barren in both of two metals
_FEWEST_SAMPLES = 10
_TOGETHER = 0.8  # of the samples that are barren in one metal, the share that is so in the other
_TRACE = 0.1  # of the mean: a commonest value under this is a detection limit
_ALLOWED = 0.03


def check_barren(reproduction: Reproduction) -> Check | None:
    """Return the check that point values with one metal lack another no more often than samples do.

    It is None unless the samples that are barren in some metal are mostly barren in another too.
    """
    samples = reproduction.samples
    assays = samples.values.T.astype(np.float32)  # as realisations are stored
    floors = np.array([_floor(column) for column in assays])[:, None]
    sampled = assays <= floors
    simulated = reproduction.point_values.reshape(len(floors), -1) <= floors
    gaps = []
    for present, absent in permutations(range(len(floors)), 2):
        both = np.sum(sampled[present] & sampled[absent])
        if both < max(_FEWEST_SAMPLES, _LEAST_SHARE * len(samples), _TOGETHER * sampled[absent].sum()):
            continue
        weights = reproduction.ground_weights * ~sampled[present]
        if not weights.any() or simulated[present].all():
            continue
        in_samples = weights @ sampled[absent] / weights.sum()
        in_realisations = simulated[absent, ~simulated[present]].mean()
        allowed = _ALLOWED + in_samples / 2
        name = samples.variables[absent]
        words = (
            f"{name} is at zero or detection in {in_realisations:.1%} of the simulated points that have "
            f"{samples.variables[present]}, against {in_samples:.1%} of such samples; "
            f"{in_samples + allowed:.1%} is allowed."
        )
        gaps.append(Gap(name, in_realisations - in_samples, allowed, words))
    advice = "Its grade in ore is understated. Make the barren rock a domain of its own, or filter it out."
    return Check.of_gaps("Barren samples", gaps, advice) if gaps else None


def _floor(assays: Floats) -> float:
    """Return the value at or under which an assay is barren: a detection limit, or else the least."""
    distinct, counts = np.unique(assays, return_counts=True)
    commonest = distinct[np.argmax(counts)]
    return float(commonest if commonest < _TRACE * assays.mean() else distinct[0])
