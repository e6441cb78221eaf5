"""One contract for every transform, then what is particular to each."""

from dataclasses import replace
from functools import cache
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist
from scipy.special import expit, softmax
from sklearn.datasets import load_iris

from geocore.errors import InputError
from geocore.statistics.normality import energy_distance, normality_tests
from geocore.statistics.parts import centred_log_ratios
from geocore.statistics.summaries import covariance, symmetric_power
from geocore.study.steps.transform import transform_samples
from geocore.study.store.values import load, save
from geocore.transforms.chain import Chain, FittedChain
from geocore.transforms.constraints import Constraints
from geocore.transforms.despiking import despike
from geocore.transforms.flow import Flow
from geocore.transforms.gaussianising import gaussianising
from geocore.transforms.log_ratios import LogRatios
from geocore.transforms.normal_score import NormalScore
from geocore.transforms.ratios import ClosureRatios
from geocore.transforms.rotations import AutocorrelationFactors, PrincipalComponents
from geocore.transforms.sphering import Sphering
from geocore.transforms.stoichiometry import oxide_coefficient
from geocore.transforms.transform_settings import METHOD_NAMES, CompositionSettings, TransformSettings
from geocore.variography.model import Coregionalisation
from geocore.variography.structures import Structure
from tests import cases, real_data
from tests.studies import messages, prepared, run, write_points

SPHERED = (NormalScore(), Sphering())
METHODS = {
    **{name: gaussianising(TransformSettings(method=name), 3, {}, []) for name in METHOD_NAMES},
    "flow of two": Chain((*SPHERED, Flow())),
    "pca": PrincipalComponents(),
    "maf": AutocorrelationFactors(np.diag([1.0, 2, 3])),
    **{
        f"{kind}{', closed' * closed}": SimpleNamespace(kind=kind, closed=closed)
        for kind in ("ratios", "alr", "clr", "ilr")
        for closed in (False, True)
    },
    "fraction": SimpleNamespace(kind="none", closed=False),
}
GAUSSIANISING = [*METHOD_NAMES, "flow of two"]


def grades(name, count=700, seed=0):
    """Skewed, related and positive; within 100, and the second within the first."""
    first, second, third = np.random.default_rng(seed).normal(size=(3, count))
    whole = 40 * expit(first - 1)
    data = np.column_stack([whole, whole * expit(second), 15 * expit(third + first**2 - 2)])
    return data * 100 / data.sum(axis=1, keepdims=True) if "closed" in name else data[:, : 2 if "two" in name else 3]


def fit(name, data, weights=None):
    method = METHODS[name]
    if not isinstance(method, SimpleNamespace):
        return method.fit(data, np.ones(len(data)) if weights is None else weights)
    fractions = {"B": "A"} if name == "fraction" else {}
    settings = CompositionSettings(method=method.kind, closed=method.closed, fractions=fractions)
    return FittedChain(Constraints.of(settings, ("A", "B", "C"), ("%",) * 3, data).links)


@cache
def fitted(name):
    return fit(name, grades(name))


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("seed", [0, 1], ids=["the samples", "new points"])
def test_round_trip(name, seed):
    data, known = grades(name, seed=seed), grades(name)
    data = data[np.all((data >= known.min(axis=0)) & (data <= known.max(axis=0)), axis=1)]
    given = data.copy()
    errors = np.abs(fitted(name).inverse(fitted(name).forward(data)) - data) / data.std(axis=0)
    assert np.array_equal(data, given)
    if "flow" in name and seed:
        # Points far from every kernel share almost the same factors, so they are only told apart as factors.
        factors = fitted(name).forward(data)
        assert np.median(errors) < 0.01
        errors = np.abs(fitted(name).forward(fitted(name).inverse(factors)) - factors) / 2
    # A flow is integrated numerically each way. The rest are exact.
    assert np.quantile(errors, 0.95) < 0.02 if "flow" in name else errors.max() < 1e-9


@pytest.mark.parametrize("name", METHODS)
def test_extreme_points_stay_finite_and_in_their_precision(name):
    transform, data = fitted(name), grades(name)
    factors = np.array(list(product([-40, 0, 6, 40], repeat=transform.forward(data).shape[1])), np.float32)
    values = transform.inverse(factors)
    assert values.dtype == np.float32
    assert np.isfinite(values).all()
    assert np.isfinite(transform.forward(data[:9] * np.geomspace(1e-6, 1e6, 9)[:, None])).all()
    if name in GAUSSIANISING:
        assert np.all((values >= data.min(axis=0) * (1 - 1e-6)) & (values <= data.max(axis=0) * (1 + 1e-6)))
    elif name == "fraction":
        assert np.all(np.abs(values[:, 1]) <= np.abs(values[:, 0]))
    elif name not in ("pca", "maf"):
        assert values.min() >= 0
        assert (
            values.sum(axis=1) == pytest.approx(100, abs=1e-4)
            if "closed" in name
            else values.sum(axis=1).max() < 100.0001
        )


@pytest.mark.parametrize("name", METHODS)
def test_save_and_load(name, tmp_path):
    save(fitted(name), tmp_path)
    factors = fitted(name).forward(grades(name))
    assert np.array_equal(load(tmp_path).forward(grades(name)), factors)
    assert np.array_equal(load(tmp_path).inverse(factors), fitted(name).inverse(factors))


@pytest.mark.parametrize("name", [*GAUSSIANISING, "pca", "maf"])
def test_realisations_follow_the_weights(name):
    data = grades(name)
    weights = np.where(data[:, 0] > 12, 0.3, 1.0)
    transform = fit(name, data, weights)
    spread = covariance(transform.forward(data), weights) if name == "normal-score" else np.eye(data.shape[1])
    drawn = transform.inverse(np.random.default_rng(0).multivariate_normal(0 * data[0], spread, 8000))
    gaps = (drawn.mean(axis=0) - np.average(data, axis=0, weights=weights)) / data.std(axis=0)
    assert np.abs(gaps).max() < 0.06 < (data[:, 0].mean() - drawn[:, 0].mean()) / data[:, 0].std() / 4


@pytest.mark.parametrize("name", GAUSSIANISING)
def test_a_detection_limit_comes_back_as_a_spike(name):
    data = np.maximum(grades(name).round(1), 3)
    transform = fit(name, despike(data, np.random.default_rng(0).random((len(data), 3))))
    spread = np.corrcoef(transform.forward(data).T) if name == "normal-score" else np.eye(data.shape[1])
    drawn = transform.inverse(
        np.random.default_rng(0).multivariate_normal(0 * data[0], spread, 8000).astype(np.float32)
    )
    assert np.mean(drawn == 3, axis=0) == pytest.approx(np.mean(data == 3, axis=0), abs=0.04)


@pytest.mark.parametrize("method", METHOD_NAMES)
@pytest.mark.parametrize(
    ("third", "complaint"),
    [
        (lambda a, b: 0 * a + 2, "C has the same value"),
        (lambda a, b: a + 2 * b, "A, B and C determine"),
        (lambda a, b: a**3, "A and C determine"),
    ],
)
def test_degenerate_variables_are_named(tmp_path, method, third, complaint):
    a, b, _ = grades("").T
    file = write_points(tmp_path / "a.csv", np.random.default_rng(0).random((len(a), 3)) * 99, A=a, B=b, C=third(a, b))
    with pytest.raises(InputError, match=complaint):
        run(
            tmp_path / "project",
            "transform",
            samples={"file": file, "variables": list("ABC")},
            transform={"method": method},
        )


def test_a_flow_after_log_ratios_does_not_depend_on_their_basis():
    shares, drawn = grades("closed") / 100, []
    pivot = LogRatios.of("ilr", 3)
    for basis in (pivot, LogRatios(np.array([[0.6, 0.8], [-0.8, 0.6]]) @ pivot.contrasts), LogRatios.of("alr", 3)):
        coordinates = basis.forward(shares)
        flow = gaussianising(TransformSettings(method="flow"), 2, {}, [0, 1]).fit(coordinates, np.ones(len(shares)))
        factors = flow.forward(coordinates)  # the same in any basis but for a rotation, which averaging ignores
        drawn.append(basis.inverse(flow.inverse((factors[1:] + factors[:-1]) / np.sqrt(2))))
    for other in drawn[1:]:
        assert np.quantile(np.abs(other - drawn[0]), 0.95) < 1e-3


def test_ilr_keeps_distances_and_the_ratios_are_the_papers():
    shares = np.random.default_rng(0).dirichlet([2, 3, 4, 5], 20)
    assert pdist(LogRatios.of("ilr", 4).forward(shares)) == pytest.approx(pdist(centred_log_ratios(shares)))
    assert ClosureRatios().forward(np.array([[0.1, 0, 0.45, 0.45]])) == pytest.approx(np.array([[0.1, 0, 0.5]]))
    assert [oxide_coefficient(name) for name in ("Fe", "P_pct", "MN", "SiO2", "LOI")] == [1.4297, 2.2914, 1.2912, 1, 1]


def test_with_one_node_the_flow_is_linear():
    points = np.random.default_rng(0).normal(size=(9, 3))
    flow = Flow(0.2).fit(np.zeros((1, 3)), np.ones(1))
    assert flow.forward(points) == pytest.approx(points / 0.2, rel=1e-4)
    assert flow.inverse(points) == pytest.approx(points * 0.2, rel=1e-3)


@pytest.mark.parametrize("variables", [2, 3])
def test_the_fast_inverse_of_a_flow_agrees_with_the_direct_method(variables):
    random, weights = np.random.default_rng(0), np.linspace(0.5, 1.5, 700)
    nodes = Chain(SPHERED).fit(data := grades("")[:, :variables], weights).forward(data)

    def velocity(x, t):
        shares = softmax(np.log(weights) - cdist(x, (1 - t) * nodes, "sqeuclidean") / (2 * (0.1 + t) ** 2), axis=1)
        return (x - 1.1 * shares @ nodes) / (0.1 + t)

    x = 1.1 * (factors := random.normal(size=(1000, variables)))
    for t in np.arange(30, 0, -1) / 30:
        x = x - (velocity(x, t) + velocity(x - velocity(x, t) / 30, t - 1 / 30)) / 60
    assert np.mean(np.linalg.norm(Flow().fit(nodes, weights).inverse(factors) - x, axis=1) < 0.02) >= 0.99


def test_maf_separates_two_structures_at_every_lag():
    short, long = (
        np.array([[0.6, 0.5, 0], [0.5, 0.7, -0.2], [0, -0.2, 0.3]]),
        np.array([[0.4, -0.1, 0.3], [-0.1, 0.3, 0], [0.3, 0, 0.7]]),
    )
    model = Coregionalisation(
        (Structure("spherical", short, (20, 20, 20)), Structure("exponential", long, (90, 90, 90)))
    )
    data = np.random.default_rng(0).normal(size=(200, 3))
    data = Sphering().fit(data, np.ones(200)).forward(data) @ symmetric_power(model.sills, 0.5)
    variograms = model.variogram(np.outer([15, 2, 8, 40, 200], [1, 0, 0]))
    mixing = np.linalg.inv(AutocorrelationFactors(variograms[0]).fit(data, np.ones(200)).root)
    separated = mixing.T @ variograms @ mixing
    assert np.abs(separated * (1 - np.eye(3))).max() < 1e-10
    assert np.all(np.diff(np.diag(separated[0])) > 0)


def test_the_tests_of_normality_hold_their_level_and_have_power():
    random = np.random.default_rng(0)

    def rejected(draw):
        return np.mean(
            [[not own.passed for own in normality_tests(draw(), random.uniform(0.3, 1, 150))] for _ in range(200)],
            axis=0,
        )

    assert np.all(rejected(lambda: random.normal(size=(150, 3))) < 0.11)
    assert np.all(rejected(lambda: random.exponential(size=(150, 3))) > 0.95)


def test_the_tests_of_normality_give_the_published_values_for_iris_setosa():
    """As Korkmaz et al. (2014) print them."""
    tests = normality_tests(load_iris().data[:50], np.ones(50))
    assert [own.statistic for own in tests[::2]] == pytest.approx([0.9488453, 25.66434], abs=1e-4)
    assert [own.probability for own in tests[::2]] == pytest.approx([0.04995356, 0.1771859], abs=1e-5)


@pytest.mark.parametrize("name", [*cases.COMPLEXITIES, "windarling", "nickel"])
def test_multivariate_methods_pass_or_say_so_and_beat_normal_scores(tmp_path, name, work):
    samples = prepared(
        **(cases.complex_samples(tmp_path, name, 60) if name in cases.COMPLEXITIES else getattr(real_data, name)())
    )
    samples = replace(samples, samples=samples.samples.take(slice(None, None, 1 + len(samples.samples) // 2000)))
    complete, distances = cases.completed(samples), {}
    for method in METHOD_NAMES:
        result = transform_samples(TransformSettings(method=method), complete, samples.spacing, work)
        assert all(own.passed for own in result.tests) != ("fail these tests" in messages(result))
        spread = covariance(result.factors, result.samples.weights) + result.unresolved
        drawn = result.transform.inverse(np.random.default_rng(0).multivariate_normal(0 * spread[0], spread, 4000))
        distances[method] = energy_distance(result.samples.values, result.samples.weights, drawn)
    assert distances.pop("normal-score") > 4 * max(distances.values())
