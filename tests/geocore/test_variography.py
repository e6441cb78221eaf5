import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

from geocore.data.spacing import measure_spacing
from geocore.simulation.turning_bands import TurningBands
from geocore.variography.angles import angles_from_axes, angles_from_dip, axes_from_angles
from geocore.variography.automatic import Variography
from geocore.variography.experimental import Direction, ExperimentalVariogram, experimental_variograms
from geocore.variography.fit import Lags, fit_model
from geocore.variography.model import Coregionalisation
from geocore.variography.structures import Structure
from tests.real_data import real


def test_gslib_angles_give_the_reference_axes():
    expected = [[0.4698, 0.8138, -0.3420], [-0.8232, 0.5438, 0.1632], [0.3188, 0.2049, 0.9254]]
    assert axes_from_angles((30, -20, 10)) == pytest.approx(np.array(expected), abs=5e-5)


def test_dip_azimuth_dip_and_pitch_give_the_published_angles():
    assert angles_from_dip(120, 45, 30) == pytest.approx((-127.792, 20.705, -40.893), abs=5e-4)


@given(st.tuples(st.floats(-360, 360), st.floats(-90, 90), st.floats(-180, 180)))
def test_angles_read_back_from_axes_give_the_same_ellipsoid(angles):
    axes = axes_from_angles(angles)
    assert np.abs(axes_from_angles(angles_from_axes(*axes[:2])) @ axes.T) == pytest.approx(np.eye(3), abs=1e-6)


def test_meuse_matches_gstat():
    meuse = pd.read_csv(real("meuse/meuse.csv"))
    places = np.column_stack([meuse.x, meuse.y, 0 * meuse.x])
    direction = Direction("All", np.arange(16) * 106.44044)
    (variogram,) = experimental_variograms(places, np.log(meuse[["zinc"]].to_numpy()), [direction])
    lags = [0, 1, 7, 14]
    assert variogram.pairs[lags].tolist() == [57, 299, 564, 415]
    assert variogram.distances[lags] == pytest.approx([79.29244, 163.97367, 796.18365, 1543.20248], abs=5e-6)
    assert variogram.values[lags, 0, 0] == pytest.approx([0.1234479, 0.2162185, 0.6186769, 0.5748227], abs=5e-8)


@pytest.mark.parametrize(
    "direction",
    [
        Direction("Cone", np.arange(0, 60, 10.0), (30, -20, 10), (25, 15)),
        Direction("Band", np.array([2, 10, 25, 50.0]), (100, 0, 0), (45, 90), (12, 6)),
        Direction("Down hole", np.arange(0, 90, 15.0), down_hole=True),
    ],
    ids=lambda direction: direction.name,
)
def test_direct_and_cross_variograms_match_a_plain_loop(direction):
    random = np.random.default_rng(0)
    places, values, holes = (
        random.uniform(0, 80, (150, 3)),
        random.normal(size=(150, 3)),
        random.integers(6, size=150),
    )
    products = [[] for _ in direction.edges[1:]]
    for one, other in zip(*np.triu_indices(150, 1), strict=True):
        separation, difference = places[one] - places[other], values[one] - values[other]
        along, *off = np.abs(axes_from_angles(direction.angles) @ separation)
        lag = np.searchsorted(direction.edges, np.linalg.norm(separation)) - 1
        aligned = np.all(np.degrees(np.arctan2(off, along)) <= direction.tolerances)
        banded = np.all(np.array(off) <= direction.bandwidths)
        if 0 <= lag < len(products) and aligned and banded and (holes[one] == holes[other] or not direction.down_hole):
            products[lag].append(np.outer(difference, difference) / 2)
    (variogram,) = experimental_variograms(places, values, [direction], holes)
    assert variogram.pairs.tolist() == [len(own) for own in products if own]
    assert variogram.values == pytest.approx(np.array([np.mean(own, axis=0) for own in products if own]))


def true_model(shape="spherical"):
    return Coregionalisation(
        (
            Structure("nugget", np.array([[0.2, 0.05], [0.05, 0.1]])),
            Structure(shape, np.array([[0.8, -0.5], [-0.5, 0.9]]), (120, 60, 25), (40, -15, 0)),
        )
    )


SEPARATIONS = np.random.default_rng(0).normal(size=(400, 3)) * [40, 40, 15]


@pytest.mark.parametrize("shape", ["spherical", "exponential", "gaussian", "cubic"])
def test_the_fit_recovers_a_model_from_its_own_values(shape):
    truth, moments = true_model(shape), SEPARATIONS[:, :, None] * SEPARATIONS[:, None]
    exact = ExperimentalVariogram(
        None, np.full(400, 1000), np.linalg.norm(SEPARATIONS, axis=1), moments, truth.variogram(SEPARATIONS)
    )
    start = Coregionalisation((Structure("nugget", np.eye(2) / 2), Structure(shape, np.eye(2) / 2, (70, 60, 40))))
    model, _ = fit_model(Lags.pool([exact]), start, truth.sills, False, 300, caution=0)
    assert model.structures[1].ranges == pytest.approx((120, 60, 25), rel=0.03)
    assert model.structures[1].angles == pytest.approx((40, -15, 0), abs=1)
    assert model.nugget == pytest.approx(truth.nugget, abs=0.01)


def test_the_automatic_fit_finds_the_anisotropy_from_drilling():
    collars = np.random.default_rng(1).uniform(0, 500, (250, 2))
    places = np.array([(x, y, z) for x, y in collars for z in range(0, 120, 4)], float)
    truth = true_model()
    values = TurningBands.draw(truth, 1, 3000, 2).at_points(places)[:, 0].astype(float)
    variography = Variography(places, values, np.repeat(np.arange(250), 30), measure_spacing(places))
    model = variography.fit(np.cov(values.T))
    assert abs(axes_from_angles(model.angles)[0] @ axes_from_angles(truth.angles)[0]) > np.cos(np.radians(12))
    assert np.sqrt(np.mean((model.variogram(SEPARATIONS) - truth.variogram(SEPARATIONS)) ** 2)) < 0.06


@pytest.mark.parametrize("seed", range(4))
def test_a_fit_to_noise_is_still_valid_and_totals_the_covariance(seed):
    random = np.random.default_rng(seed)
    places, values = random.uniform(0, 100, (60, 3)) * [1, 1, seed % 2], random.standard_t(3, (60, 3))
    model = Variography(places, values, None, measure_spacing(places)).fit(np.cov(values.T))
    assert min(np.linalg.eigvalsh(structure.sills)[0] for structure in model.structures) > -1e-12
    assert model.sills == pytest.approx(np.cov(values.T))
