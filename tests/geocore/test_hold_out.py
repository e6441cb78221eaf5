import numpy as np
import pytest

from geocore.validation.scores import coverage, crps, histogram_crps
from tests.real_data import nickel
from tests.studies import hold_out


def test_default_settings_predict_held_out_holes_of_the_nickel_laterite(tmp_path):
    skill, covered = hold_out(tmp_path, nickel())
    assert skill >= 0.35
    assert 0.87 <= covered <= 0.93


def test_crps_matches_its_definition():
    random = np.random.default_rng(0)
    realisations, truth, training = random.normal(size=(9, 5)), random.normal(size=5), random.normal(size=14)

    def plain(draws):
        return np.abs(draws - truth).mean(axis=0) - np.abs(draws - draws[:, None]).mean(axis=(0, 1)) / 2

    assert crps(realisations, truth) == pytest.approx(plain(realisations))
    assert histogram_crps(truth, training) == pytest.approx(plain(np.tile(training[:, None], 5)))


def test_coverage_counts_the_ends_of_the_interval():
    realisations = np.tile(np.arange(101.0)[:, None], 4)
    assert coverage(realisations, np.array([24.9, 25, 75, 76]), 0.5) == 0.5
