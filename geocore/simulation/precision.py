"""One consistent Gaussian law for every value at every sample, sparse enough for tens of thousands.

The samples are taken in random order, each conditional on its nearest predecessors (Vecchia's approximation).
Unlike a moving neighbourhood, this cannot make a Gibbs sampler diverge.
"""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from geocore.arrays import Floats, Integers
from geocore.compiled import kernel
from geocore.simulation.cholesky import solve
from geocore.simulation.neighbourhood import Neighbourhood
from geocore.simulation.systems import ModelArrays, factorised_system, rows_of
from geocore.variography.model import Coregionalisation
from geocore.work import UNWATCHED, Work

_BATCH = 2000


def precision_root(
    coordinates: Floats, model: Coregionalisation, neighbours: int, work: Work = UNWATCHED
) -> sparse.csc_array:
    """The matrix A that takes values, by sample and then by variable, to independent standard Gaussians."""
    count, variables, arrays = len(coordinates), model.variables, ModelArrays.of(model)
    places = np.ascontiguousarray(coordinates - coordinates[0])
    families = _families(places @ Neighbourhood.following(model, neighbours, 1, False).reduction.T, neighbours)
    batches = np.array_split(families, count // _BATCH + 1)
    entries = np.concatenate(list(work.map(lambda own: _rows(places, own, arrays), batches, "Relating the samples")))
    columns = (np.maximum(families, 0)[:, None, :, None] * variables + np.arange(variables)).astype(np.int32)
    starts = np.arange(count * variables + 1) * entries[0, 0].size
    root = sparse.csr_array((entries.ravel(), np.broadcast_to(columns, entries.shape).ravel(), starts))
    root.eliminate_zeros()
    root.resize(count * variables, count * variables)
    return root.tocsc()


def _families(places: Floats, neighbours: int) -> Integers:
    """Each sample, then its nearest predecessors, padded with -1."""
    order = np.random.default_rng(0).permutation(len(places))
    families = np.full((len(places), neighbours + 1), -1)
    families[:, 0], start = np.arange(len(places)), 1
    while start < len(places):
        stop = min(2 * start, len(places))
        _, near = KDTree(places[order[:stop]]).query(places[order[start:stop]], min(3 * neighbours, stop))
        later = near >= np.arange(start, stop)[:, None]
        chosen = np.argsort(later, axis=1, kind="stable")[:, :neighbours]
        found = np.take_along_axis(np.where(later, -1, order[near]), chosen, axis=1)
        families[order[start:stop], 1 : 1 + found.shape[1]] = found
        start = stop
    return families


@kernel
def _rows(places: Floats, families: Integers, model: ModelArrays) -> Floats:
    variables = len(model.nugget)
    rows = np.zeros((len(families), variables, families.shape[1], variables), np.float32)
    for number, family in enumerate(families):
        size = np.sum(family >= 0)
        factor, _ = factorised_system(rows_of(places, family[:size]), model)
        own = np.zeros((variables, variables * size))
        for variable in range(variables):
            own[variable, variable * size] = 1
        solve(factor, own)  # the sample's rows of its family's precision
        # Eliminating one variable after another leaves rows of unit variance, with no correlation.
        for variable in range(variables):
            pivot = np.sqrt(own[variable, variable * size])
            for column in range(variables * size):
                own[variable, column] /= pivot
                rows[number, variable, column % size, column // size] = own[variable, column]
            for other in range(variable + 1, variables):
                share = own[other, variable * size] / pivot
                for column in range(variables * size):
                    own[other, column] -= share * own[variable, column]
    return rows
