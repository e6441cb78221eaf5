"""Whether a model knows how well other holes predict a hole.

Each factor is kriged without the sample's own hole. A right model's kriging variance is the mean squared error.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from geocore.arrays import Floats, Integers
from geocore.simulation.neighbourhood import Neighbourhood
from geocore.validation.checks import Check, Gap
from geocore.validation.factors import FEWEST_HOLES, ModelledFactors, mean_and_error
from geocore.validation.reproduction import hole_of_each
from geocore.work import Work

_SAMPLES = 1000  # at most, that are kriged
_FEWEST_SAMPLES = 50
_FOLDS = 8
_NEIGHBOURS = 12
_JITTER = 1e-6  # keeps the systems of a model with no nugget solvable
# Errors may be this share more or less than the model expects, and so many standard errors beside.
_RELATIVE = 0.18
_ERRORS = 2.0


def check_cross_validation(models: Sequence[ModelledFactors], work: Work) -> Check:
    """Return the check that holes which are left out are predicted as well as each model expects."""
    return Check.of_gaps(
        "Cross-validation",
        [gap for factors in models for gap in _gaps(factors, work)],
        "Intervals and classes follow from that. Revisit the sills, the ranges and the axes in the Variogram step.",
    )


def _gaps(factors: ModelledFactors, work: Work) -> Iterator[Gap]:
    """Yield, for each factor, how far its root mean square error is from the model's, as the logarithm of a ratio."""
    holes = hole_of_each(factors.samples)
    if len(holes) < _FEWEST_SAMPLES or len(np.unique(holes)) < FEWEST_HOLES:
        return
    tested = np.random.default_rng(0).permutation(len(holes))[:_SAMPLES]
    errors, variances = kriging_errors(factors, tested, _from_other_holes(factors, holes, tested, work))
    squares = errors**2 + np.diag(factors.unresolved)
    ratios, ratio_errors = mean_and_error(squares / variances.mean(axis=0), holes[tested])
    for name, ratio, error in zip(factors.names, np.maximum(ratios, 1e-9), ratio_errors, strict=True):
        allowed = np.log1p(_RELATIVE) + _ERRORS * error / ratio / 2
        words = (
            f"{name} is predicted from other holes with errors {np.sqrt(ratio):.2f} times those that its model "
            f"expects; {np.exp(-allowed):.2f} to {np.exp(allowed):.2f} is allowed."
        )
        yield Gap(name, abs(np.log(ratio)) / 2, allowed, words)


def _from_other_holes(factors: ModelledFactors, holes: Integers, tested: Integers, work: Work) -> Integers:
    """Return the (tested, neighbours) samples nearest by the model's measure, outside each one's fold of holes."""
    coordinates = factors.samples.coordinates
    reduction = Neighbourhood.following(factors.model, _NEIGHBOURS, 1, False).reduction
    reduced = (coordinates - coordinates[0]) @ reduction.T
    distinct, hole_of_sample = np.unique(holes, return_inverse=True)
    folds = np.random.default_rng(0).permutation(len(distinct))[hole_of_sample] % _FOLDS
    count = min(_NEIGHBOURS, len(folds) - int(np.bincount(folds).max()))
    neighbours = np.empty((len(tested), count), np.int64)
    for fold in np.unique(folds[tested]):
        work.check()
        others = np.flatnonzero(folds != fold)
        in_fold = folds[tested] == fold
        _, nearest = KDTree(reduced[others], balanced_tree=False).query(reduced[tested[in_fold]], count)
        neighbours[in_fold] = others[nearest]
    return neighbours


def kriging_errors(factors: ModelledFactors, tested: Integers, neighbours: Integers) -> tuple[Floats, Floats]:
    """Return the (tested, factors) errors and variances of simple kriging from (tested, neighbours) samples."""
    coordinates = factors.samples.coordinates
    offsets = coordinates[neighbours] - coordinates[tested, None]
    sills = np.diag(factors.model.sills)
    among = np.moveaxis(sills - factors.direct_variograms(offsets[:, :, None] - offsets[:, None]), -1, 1)
    towards = (sills - factors.direct_variograms(offsets)).mT
    weights = np.linalg.solve(among + _JITTER * np.eye(neighbours.shape[1]), towards[..., None])[..., 0]
    errors = np.sum(weights * factors.values[neighbours].mT, axis=2) - factors.values[tested]
    return errors, np.maximum(sills - np.sum(weights * towards, axis=2), _JITTER)
