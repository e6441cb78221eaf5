"""How well the samples' weights and warnings do against known truth: python -m tests.benchmarks.sample_checks"""

import tempfile
from pathlib import Path

import numpy as np

from geocore.data.extremes import check_extremes
from geocore.data.samples import Samples
from tests.geocore.test_sample_weights import about, mean, metres, split_at_ore, tables
from tests.studies import prepared


def extreme_alarms(count, deviation, planted_share=0.0, trials=500):
    """The share of lognormal sets, with uneven weights, that raise the alarm. One assay may be given some metal."""
    random = np.random.default_rng(count)
    blank = np.full(count, "")
    alarms = 0
    for _ in range(trials):
        grades = random.lognormal(0, deviation, count)
        weights = random.uniform(0.4, 1.6, count)
        if planted_share:
            grades[0] = grades @ weights / weights[0] * planted_share / (1 - planted_share)
        samples = Samples(("Au",), np.zeros((count, 3)), grades[:, None], blank, blank, np.zeros((count, 2)), weights)
        alarms += bool(check_extremes(samples, [""], {}))
    return alarms / trials


def main(folder, seeds=range(100, 130)):
    print("Extreme assays: alarms with none planted, and with one that holds 10% and 20% of the metal")
    for count in (30, 200, 2000, 10_000):
        for deviation in (0.5, 1, 1.5):
            rates = [extreme_alarms(count, deviation, share, 100 if share else 500) for share in (0, 0.1, 0.2)]
            print(f"  {count} samples, log SD {deviation}:", *(f"{rate:.1%}" for rate in rates))

    errors = []
    alarms = {}
    for seed in seeds:
        truth = metres(seed)
        assays = split_at_ore(truth)
        errors.append(np.array([assays.Cu.mean(), mean(prepared(**tables(folder, assays)).samples)]) / truth.Cu.mean())
        random = np.random.default_rng(seed + 1000)
        by_eye = (truth.Cu * random.lognormal(0, 0.7, len(truth))).rank(pct=True)
        for share in (0.08, 0.25):
            for way, kept in (("at random", random.random(len(truth)) > share), ("by eye", by_eye > share)):
                findings = about(prepared(**tables(folder, truth[kept])), "Unassayed core")
                alarms.setdefault(f"{share:.0%} skipped {way}", []).append(any(told.warning for told in findings))
    print("Error of the mean with ore sampled short, unweighted and weighted:", np.mean(errors, axis=0) - 1)
    print("  at worst:", np.abs(np.array(errors) - 1).max(axis=0))
    for case, raised in alarms.items():
        print(f"{case}: {sum(raised)} alarms in {len(raised)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
