"""The classes with nothing set: their change from 200 realisations to 25, and their precision against known truth.

python -m tests.benchmarks.classes [count] [--tuning] [--true-model] [--workers N]

The defaults were tuned on seeds under 1800. The figures in the manual are of those from 1800, which never were.
"""

import logging
import tempfile
from argparse import ArgumentParser
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd

from geocore.work import available_cores
from tests.benchmarks.reconciliation import HELD_OUT
from tests.benchmarks.reporting import print_machine
from tests.classing import score_classes, simulated
from tests.deposits import Deposit

RULES = ("production", "block")


def score(seed, true_model):
    logging.disable()
    deposit = Deposit.numbered(seed)
    tables = {"variogram": deposit.true_model()} if true_model else {}
    with tempfile.TemporaryDirectory() as name:
        run, modelled = simulated(deposit, Path(name), 200, **tables)
        return {rule: score_classes(deposit, run, modelled, rule) for rule in RULES}


def print_scores(rule, table):
    change = table["change, of the larger figure"]
    print(f"\nBy the {rule} rule, in per cent\n", table.agg(["mean", "min", "max", "count"]).round(1).T.to_string())
    print(f"Measured and Indicated tonnes change by under 10% in {(change.abs() < 10).sum()} of {len(table)} deposits.")
    unstable = table.loc[change.abs() >= 10, table.columns.str.match("Measured and|warned, 25|change")]
    print("The rest\n", unstable.round(1).to_string())
    kinds = pd.Series([Deposit.numbered(seed).kinds for seed in table.index], table.index).explode()
    by_kind = table.filter(like="truly precise, 200").assign(change=change, stable=100 * (change.abs() < 10))
    print("Means by kind\n", by_kind.join(kinds.rename("kind")).groupby("kind").mean().round(1).to_string())


def main():
    parser = ArgumentParser()
    parser.add_argument("count", nargs="?", type=int, default=54)
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--true-model", action="store_true", help="in place of the automatic variogram")
    parser.add_argument("--workers", type=int, default=available_cores())
    options = parser.parse_args()
    print_machine()
    first = 0 if options.tuning else HELD_OUT
    seeds = range(first, first + options.count)
    with ProcessPoolExecutor(options.workers) as pool:
        scores = list(pool.map(partial(score, true_model=options.true_model), seeds))
    for rule in RULES:
        print_scores(rule, 100 * pd.DataFrame([by_rule[rule] for by_rule in scores], index=seeds))


if __name__ == "__main__":
    main()
