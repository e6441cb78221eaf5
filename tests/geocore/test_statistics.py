import numpy as np
import pytest
from scipy import stats

from geocore.statistics.parts import TRIANGLE, centred_ternary
from geocore.statistics.profiles import contact_distances, profile, proportions
from geocore.statistics.relations import closed_sums, dependence
from geocore.statistics.summaries import histogram, histogram_edges, missing_patterns, summarise


@pytest.fixture
def random():
    return np.random.default_rng(3)


def test_whole_weights_act_as_repeats(random):
    x, y = random.lognormal(size=(2, 300)).round(1).cumsum(axis=0)
    weights = random.integers(1, 5, 300)
    many_x, many_y = np.repeat([x, y], weights, axis=1)
    summary, pair = summarise(np.append(x, np.nan), np.append(weights, 9)), dependence(x, y, weights)
    assert (summary.count, summary.mean, summary.deviation) == pytest.approx((300, many_x.mean(), many_x.std()))
    assert summary.median == pytest.approx(np.median(many_x), abs=0.05)
    assert pair.pearson == pytest.approx(stats.pearsonr(many_x, many_y).statistic)
    assert pair.spearman == pytest.approx(stats.spearmanr(many_x, many_y).statistic)


def test_rounded_assays_give_a_histogram_without_combs():
    values = np.arange(10_000) % 100 / 100
    shares = histogram(values, np.ones(10_000), histogram_edges(values))
    assert shares.sum() == pytest.approx(1)
    assert np.ptp(shares[:-1]) < 1e-12


def test_each_complexity_is_flagged_and_a_skewed_gaussian_copula_is_not(random):
    a, b = random.normal(size=(2, 3000))
    u, v = random.lognormal(0, 0.6, (2, 9000))

    def flags(x, y):
        return dependence(x, y, np.ones(len(x))).complexities

    assert flags(np.exp(a), np.exp(0.8 * a + 0.6 * b)) == ()
    assert flags(a, b) == ()
    assert "non-linear" in flags(a, a**2 + b)
    assert "heteroscedastic" in flags(a, b * np.exp(0.5 * a))
    assert "constrained" in flags(u[u + v < 2], v[u + v < 2])


def test_closed_sums_are_found_with_or_without_coefficients(random):
    parts = random.dirichlet([5, 3, 2], 500) * 100 + random.normal(0, 0.2, (500, 3))
    other = random.lognormal(size=(500, 1))
    assert closed_sums(np.hstack([other, parts])) == [((1, 2, 3), False)]
    assert closed_sums(parts / [1.43, 1, 2.29]) == [((0, 1, 2), True)]
    assert closed_sums(random.lognormal(size=(500, 4))) == []


def test_a_centred_ternary_diagram_ignores_units():
    parts = np.array([[4, 1, 1], [1, 4, 1], [1, 1, 4.0]])
    assert np.allclose(centred_ternary(parts * [1, 100, 1e4]), parts / 6 @ TRIANGLE)


def test_profiles_contacts_and_gaps():
    depths, ones = np.arange(0.5, 6), np.ones(6)
    places, rocks = np.column_stack([0 * ones, 0 * ones, depths]), np.array(list("AAABBB"))
    assert contact_distances(places, rocks == "A", rocks == "B", 1).tolist() == [-2.5, -1.5, -0.5, 0.5, 1.5, 2.5]
    assert profile(depths, np.array([1, 5, 2, np.nan, 0, 4]), np.array([3, 1, 1, 1, 1, 1]), 2).means.tolist() == [
        2,
        2,
        2,
    ]
    assert proportions(depths, rocks, ones, 2)[2].tolist() == [[1, 0], [0.5, 0.5], [0, 1]]
    patterns, counts = missing_patterns(np.array([[1, np.nan], [1, 1], [2, np.nan]]))
    assert (patterns.tolist(), counts.tolist()) == ([[True, False], [True, True]], [2, 1])
