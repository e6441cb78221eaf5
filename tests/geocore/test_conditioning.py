import numpy as np
import pytest

from geocore.data.grid import Grid
from geocore.data.targets import Blocks, Points, occupied_boxes
from geocore.simulation.anchors import anchor_steps, own_anchors, shared_anchors
from geocore.simulation.cokriging import Cokriging, Tally
from geocore.simulation.neighbourhood import Neighbourhood, Search
from geocore.simulation.simulator import Conditioning, Simulator
from geocore.simulation.turning_bands import TurningBands
from geocore.transforms.chain import FittedChain
from geocore.variography.model import Coregionalisation
from geocore.variography.structures import Structure
from tests.geocore.dense_cokriging import dense_cokriging

MODEL = Coregionalisation(
    (
        Structure("nugget", np.array([[0.1, 0.03], [0.03, 0.2]])),
        Structure("spherical", np.array([[0.5, 0.35], [0.35, 0.4]]), (60, 40, 20), (30, -20, 10)),
        Structure("exponential", np.array([[0.4, -0.2], [-0.2, 0.4]]), (150, 150, 50)),
    )
)
EVERYWHERE = Neighbourhood(100, (1e4, 1e4, 1e4))


class Exponential:
    def inverse(self, factors):
        return np.exp(factors)


def data(count=30, seed=0):
    random = np.random.default_rng(seed)
    return random.uniform(0, [100, 100, 40], (count, 3)), random.normal(0.5, 1, (count, 2))


def simulate(places, values, targets, realisations, ordinary=False, model=MODEL, search=EVERYWHERE, **options):
    """(variables, realisations, targets), and the tally."""
    bands = TurningBands.draw(model, realisations, 150, 1)
    conditioning = Conditioning(places, values[:, None], values[:, None], FittedChain(options.get("links", ())))
    simulator = Simulator(conditioning, model, bands, search, ordinary, targets)
    whole, tally = np.zeros((model.variables, realisations, *targets.active.shape)), Tally()
    for box in occupied_boxes(targets.active, options.get("chunk", simulator.chunk_shape)):
        whole[:, :, *box][:, :, targets.active[box]], own = simulator.simulate(box)
        tally += own
    return whole[:, :, targets.active], tally


def blocks(count=(6, 5, 4), size=(20, 20, 10), **options):
    return Blocks(Grid((0, 0, 0), size, count, (15, 0, 0)), np.ones(count[::-1], bool), **options)


@pytest.mark.parametrize("ordinary", [False, True])
@pytest.mark.parametrize("targets", [Points(data(40, seed=5)[0] * 1.3), blocks()], ids=["points", "grid"])
def test_conditional_mean_and_variance_match_dense_cokriging(ordinary, targets):
    places, values = data()
    count = 2500
    realisations, _ = simulate(places, values, targets, count, ordinary)
    mean, variance = dense_cokriging(MODEL, places, values, targets.coordinates, ordinary)
    assert np.all(np.abs(realisations.mean(axis=1).T - mean) < 4.5 * np.sqrt(variance / count))
    assert pytest.approx(variance, rel=4.5 * np.sqrt(2 / count)) == realisations.var(axis=1).T
    assert np.mean(realisations.var(axis=1).T / variance) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("ordinary", [False, True])
def test_a_moving_neighbourhood_solves_the_dense_system_of_its_own_samples(ordinary):
    (places, values), (targets, _) = data(200), data(10, seed=1)
    anchors = own_anchors(Search(places, Neighbourhood(12, (80, 60, 30))), targets, np.ones(10))
    field = np.zeros((10, 1, 2), np.float32)
    Cokriging(MODEL, places, values[:, None], ordinary).add_to(field, targets, [anchors])
    for target, own, estimate in zip(targets, anchors.samples, field, strict=True):
        assert estimate == pytest.approx(
            dense_cokriging(MODEL, places[own], values[own], target[None], ordinary)[0], abs=1e-5
        )


def test_a_target_at_a_sample_is_that_sample():
    places, values = data()
    realisations, _ = simulate(places, values, Points(places[::-1]), 4, search=Neighbourhood(4, (50, 50, 50)))
    assert np.array_equal(realisations, np.repeat(values[::-1].T[:, None].astype(np.float32), 4, axis=1))


def test_nodes_are_averaged_after_the_back_transform():
    places, values = data()
    coarse, _ = simulate(places, values, blocks(discretisation=(2, 2, 1)), 3, links=(Exponential(),))
    fine, _ = simulate(places, values, blocks((12, 10, 4), (10, 10, 10)), 3)
    expected = np.exp(fine).reshape(2, 3, 4, 5, 2, 6, 2).mean(axis=(4, 6))
    assert coarse == pytest.approx(expected.reshape(2, 3, -1), rel=1e-3)


def test_values_do_not_depend_on_the_chunks_or_the_mask():
    (places, values), search = data(300), Neighbourhood(16, (120, 120, 50))
    whole = blocks((20, 18, 9), (5, 5, 4))
    masked = Blocks(whole.grid, np.random.default_rng(0).random(whole.active.shape) < 0.3)
    expected, _ = simulate(places, values, whole, 2, search=search)
    found, _ = simulate(places, values, masked, 2, search=search, chunk=(4, 7, 5))
    assert found == pytest.approx(expected[:, :, masked.active.ravel()], abs=1e-4)


def test_singular_systems_are_regularised_and_counted():
    smooth = Coregionalisation((Structure("gaussian", np.ones((2, 2)), (500, 500, 500)),))
    places, _ = data()
    values = np.repeat(places[:, :1] / 100, 2, axis=1)
    targets = Points(places[:5] + 1)
    realisations, tally = simulate(places, values, targets, 2, model=smooth)
    assert tally.regularised == tally.systems > 0
    assert realisations[0, 0] == pytest.approx(targets.coordinates[:, 0] / 100, abs=0.01)


@pytest.mark.parametrize("ordinary", [False, True])
def test_targets_out_of_reach_are_unconditional_and_counted(ordinary):
    (places, values), far = data(), np.array([[5000.0, 0, 0]])
    realisations, tally = simulate(places, values, Points(far), 3, ordinary, search=Neighbourhood(8, (50, 50, 50)))
    assert tally.uninformed == 1
    assert np.array_equal(realisations, TurningBands.draw(MODEL, 3, 150, 1).at_points(far).T)


@pytest.mark.parametrize("ordinary", [False, True])
def test_shared_neighbourhoods_are_as_accurate_as_a_search_a_node_and_leave_no_seams(ordinary):
    random = np.random.default_rng(0)
    collars = random.uniform(0, 250, (50, 2))
    places = np.array([(x, y, z) for x, y in collars for z in range(3, 100, 10)])
    values = TurningBands.draw(MODEL, 1, 1000, 7).at_points(places)
    grid = Grid((0, 0, 30), (8, 8, 4), (30, 30, 8))
    indices = np.indices(grid.count).reshape(3, -1).T
    nodes, search = grid.centres(indices), Search(places, Neighbourhood.following(MODEL, 32, 200, True))
    exact, _ = dense_cokriging(MODEL, places, values[:, 0], nodes, ordinary)

    def errors(anchors):
        field = np.zeros((len(nodes), 1, 2), np.float32)
        Cokriging(MODEL, places, values, ordinary).add_to(field, nodes, anchors)
        return (field[:, 0] - exact).reshape(*grid.count, 2)

    steps = anchor_steps(search, places, grid)
    assert np.prod(steps) > 8
    shared = errors(shared_anchors(search, grid, indices, steps))
    alone = errors([own_anchors(search, nodes, np.ones(len(nodes)))])
    assert np.sqrt(np.mean(shared**2)) <= 1.05 * np.sqrt(np.mean(alone**2))
    # No plane of the grid has jumps as large as those that a search a node makes everywhere.
    assert np.diff(shared, axis=0).std(axis=(1, 2, 3)).max() < np.diff(alone, axis=0).std()


@pytest.mark.parametrize("sectors", [False, True])
def test_the_search_matches_a_plain_one(sectors):
    (places, _), (centres, _) = data(500), data(40, seed=2)
    neighbourhood = Neighbourhood(16, (45, 25, 12), (30, -20, 10), sectors)
    found, _ = Search(places, neighbourhood).nearest(centres * 1.2, 16)
    for centre, own in zip(centres * 1.2, found, strict=True):
        offsets = (places - centre) @ neighbourhood.reduction.T
        distances = np.linalg.norm(offsets, axis=1)
        within = [sample for sample in np.argsort(distances) if distances[sample] <= 1]
        octants = [tuple(offsets[sample] > 0) for sample in within]
        crowding = [sectors and octants[:at].count(octant) >= 4 for at, octant in enumerate(octants)]
        expected = [within[at] for at in np.argsort(crowding, kind="stable")][:16]
        assert own[own >= 0].tolist() == sorted(expected)
