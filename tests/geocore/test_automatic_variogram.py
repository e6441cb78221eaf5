"""The automatic variogram on deposits whose model is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal

from geocore.data.spacing import measure_spacing
from geocore.variography.angles import axes_from_angles
from geocore.variography.anisotropy import _Likelihood, _prior
from geocore.variography.automatic import Variography
from tests.deposits import Deposit, axes_of
from tests.studies import messages, run, write_points


def fitted(deposit):
    places = deposit.assays[["x", "y", "z"]].to_numpy()
    holes = np.unique(deposit.assays.hole, return_inverse=True)[1]
    variography = Variography(places, deposit.at(places).T.astype(float), holes, measure_spacing(places))
    model = variography.fit(np.eye(1))
    return model, variography.unresolved_axes(model)


@pytest.mark.parametrize(
    ("ranges", "dip"), [((160, 130, 6), 0), ((160, 130, 8), 8), ((140, 110, 25), 40), ((90, 90, 90), 0)]
)
def test_the_model_between_holes_and_the_nugget_are_found(ranges, dip):
    """In the first two the holes are five or more vertical ranges apart."""
    structures = (("spherical", 0.8, ranges),)
    deposit = replace(Deposit.numbered(0), spacing=40, nugget=0.2, structures=structures, angles=(70, 0, dip))
    model, unresolved = fitted(deposit)
    along_axes = axes_of(*deposit.angles) * np.array(ranges)[:, None] / 4
    assert model.variogram(along_axes).ravel() == pytest.approx(1 - deposit.covariance(along_axes), abs=0.12)
    assert model.nugget[0, 0] == pytest.approx(0.2, abs=0.07)
    assert not unresolved
    if ranges[2] < ranges[0]:
        assert abs(axes_from_angles(model.angles)[2] @ axes_of(*deposit.angles)[2]) > np.cos(np.radians(5))


def test_a_direction_that_the_drilling_cannot_resolve_is_named(tmp_path):
    places = np.array([(x, 0, z) for x in (0, 400) for z in range(100)], float)
    grades = np.exp(np.convolve(np.random.default_rng(0).normal(size=209), np.ones(10) / 3, "valid"))
    file = write_points(tmp_path / "two.csv", places, hole=np.repeat(["A", "B"], 100), Cu=grades)
    modelled = run(tmp_path / "project", "model", samples={"file": file, "variables": ["Cu"]})["model"]
    assert "not resolved" in messages(modelled)
    assert max(modelled.model.distances_to(0.9)) < 100


def test_the_likelihood_and_its_slopes_are_those_of_a_gaussian():
    random = np.random.default_rng(0)
    places = random.normal(size=(40, 3))
    scores = random.normal(size=(40, 2)).astype(np.float32)
    likelihood = _Likelihood([places], [scores], 1, np.eye(3))

    def log_metric(parameters):
        return np.diag(parameters[:3]) + parameters[3] * (np.eye(3, k=1) + np.eye(3, k=-1))

    def plain(parameters):
        logs, axes = np.linalg.eigh(log_metric(parameters))
        distances = np.linalg.norm((places[:, None] - places) @ axes * np.exp(logs / 2), axis=2)
        share = 1 / (1 + np.exp(-parameters[4]))
        covariances = (1 - share) * np.exp(-3 * distances) + (share + 0.005) * np.eye(40) + 0.1
        sill = np.sum(scores * np.linalg.solve(covariances, scores)) / scores.size
        deviance = -2 * multivariate_normal(cov=sill * covariances).logpdf(scores.T).sum()
        return deviance - scores.size * np.log(2 * np.pi * np.e) + _prior(log_metric(parameters))[0]

    at = np.array([-2, -1, 0.5, 0.3, -1])
    deviance, by_metric, by_nugget = likelihood.deviance(log_metric(at), at[4], True)
    assert deviance == pytest.approx(plain(at), abs=1e-3)
    slopes = [*np.diag(by_metric), 2 * np.trace(by_metric, 1), by_nugget]
    assert slopes == pytest.approx(approx_fprime(at, plain), abs=2e-3)
