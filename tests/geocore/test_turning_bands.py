import numpy as np
import pytest

from geocore.data.grid import Grid
from geocore.simulation.spectra import draw_frequencies
from geocore.simulation.turning_bands import TurningBands
from geocore.variography.model import Coregionalisation
from geocore.variography.structures import Structure

SILLS = np.array([[0.8, -0.45], [-0.45, 0.6]])
NUGGET = np.array([[0.2, 0.1], [0.1, 0.4]])
GRID = Grid((419_000, 6_780_000, 300), (7, 9, 4), (12, 10, 8), (25, -10, 5))
INDICES = np.indices(GRID.count).reshape(3, -1).T

# GSLIB angles (30, -20, 10), written out so that the expected values owe nothing to the product.
AXES = np.array([[0.4698, 0.8138, -0.3420], [-0.8232, 0.5438, 0.1632], [0.3188, 0.2049, 0.9254]])
RANGES = (60, 35, 15)
VARIOGRAMS = {
    "nugget": lambda h: 1.0 * (h > 0),
    "spherical": lambda h: np.where(h < 1, 1.5 * h - 0.5 * h**3, 1),
    "exponential": lambda h: 1 - np.exp(-3 * h),
    "gaussian": lambda h: 1 - np.exp(-3 * h**2),
    "cubic": lambda h: np.where(h < 1, 7 * h**2 - 35 / 4 * h**3 + 7 / 2 * h**5 - 3 / 4 * h**7, 1),
}
CONTINUOUS = list(VARIOGRAMS)[1:]


def reduced(separations):
    return np.linalg.norm(separations @ AXES.T / RANGES, axis=-1)


def bands(shape, realisations, nugget=0 * NUGGET, seed=3):
    model = Coregionalisation((Structure("nugget", nugget), Structure(shape, SILLS, RANGES, (30, -20, 10))))
    return TurningBands.draw(model, realisations, lines=200, seed=seed)


def assert_within_sampling_error(differences, expected):
    """Differences are (pairs, realisations, variables). Realisations are independent, so they give the error."""
    each = np.einsum("pri,prj->rij", differences, differences) / (2 * len(differences))
    error = each.std(axis=0) / np.sqrt(len(each))
    assert np.all(np.abs(each.mean(axis=0) - expected) < 4 * error)
    assert np.all(np.diag(error) < 0.025 * np.diag(expected)), "too few realisations to tell"


@pytest.mark.parametrize("shape", VARIOGRAMS)
def test_variograms_on_a_rotated_grid_match_the_model(shape):
    field = bands(shape, 400).on_grid(GRID, INDICES).reshape(*GRID.count, 400, 2)
    for i, j, k in [(1, 0, 0), (0, 1, 0), (0, 0, 1), (2, 2, 0), (3, 0, 2), (0, 4, 1)]:
        differences = field[i:, j:, k:] - field[: 12 - i, : 10 - j, : 8 - k]
        expected = VARIOGRAMS[shape](reduced(np.array([i, j, k]) @ GRID.steps)) * SILLS
        assert_within_sampling_error(differences.reshape(-1, 400, 2), expected)


@pytest.mark.parametrize("shape", VARIOGRAMS)
def test_variograms_at_points_match_the_model(shape):
    points = GRID.origin + np.random.default_rng(0).uniform(0, 300, (150, 3))
    simulator = bands(shape, 300, NUGGET)
    here = simulator.at_points(points)
    for separation in [*(AXES * np.array(RANGES)[:, None] * 0.3), np.array([1.0, 2, -1]), np.array([90.0, 0, 0])]:
        expected = NUGGET + VARIOGRAMS[shape](reduced(separation)) * SILLS
        assert_within_sampling_error(simulator.at_points(points + separation) - here, expected)


@pytest.mark.parametrize("shape", CONTINUOUS)
def test_frequencies_follow_the_spectrum_closely(shape):
    frequencies, shares = draw_frequencies(Structure(shape, SILLS), 1_000_000, np.random.default_rng(0))
    distances = np.array([0.02, 0.1, 0.3, 0.6, 1.2])
    variogram = 1 - shares @ np.cos(frequencies[:, :1] * distances)
    assert variogram == pytest.approx(VARIOGRAMS[shape](distances), rel=0.01)


@pytest.mark.parametrize("shape", ["spherical", "exponential"])
def test_each_realisation_has_the_texture_of_a_long_structure_at_short_distances(shape):
    model = Coregionalisation((Structure(shape, np.eye(1), (1000,) * 3),))
    simulator, points = TurningBands.draw(model, 60, 1000, 1), np.random.default_rng(0).uniform(0, 5000, (1000, 3))
    each = np.mean((simulator.at_points(points + np.array([5, 0, 0])) - simulator.at_points(points)) ** 2, axis=0) / 2
    assert np.std(each / VARIOGRAMS[shape](0.005)) < 0.25  # with lines of equal variance it is about 0.5


def test_the_matrix_product_equals_the_direct_sum_at_utm_coordinates():
    simulator, some = (bands("spherical", 3, NUGGET), INDICES[np.random.default_rng(0).random(len(INDICES)) < 0.3])
    assert simulator.on_grid(GRID, some) == pytest.approx(simulator.at_points(GRID.centres(some)), abs=2e-4)


def test_a_realisation_depends_on_the_seed_and_not_on_how_many_there_are():
    places = GRID.centres(INDICES[:20])
    few, many = (bands("cubic", count, NUGGET).at_points(places) for count in (2, 5))
    assert np.array_equal(few, many[:, :2])
    assert not np.allclose(few, bands("cubic", 2, NUGGET, seed=4).at_points(places), atol=0.1)
