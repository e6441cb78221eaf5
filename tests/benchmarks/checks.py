"""How often the checks flag a plainly wrong study of a known deposit, and how often a right one.

python -m tests.benchmarks.checks [COUNT] [--tuning] [--workers N]

A study is flagged if any check fails. The limits were tuned on the seeds from 0; those from 1800 are held out.
"""

import logging
import tempfile
from argparse import ArgumentParser
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from geocore.work import available_cores
from tests.benchmarks.reconciliation import HELD_OUT
from tests.benchmarks.reporting import print_machine
from tests.deposits import Deposit
from tests.wrong_models import changed, failed_checks, mistakes


def studies(seed):
    """A row for the true model of a deposit, and for each mistake. They share a project, and so its transform."""
    logging.disable()
    deposit = Deposit.numbered(seed)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        drilling = deposit.write(folder)
        return [
            {"seed": seed, "model": model, "failed": failed_checks(folder, drilling, tables)}
            for model, tables in ({"true": changed(deposit)} | mistakes(deposit)).items()
        ]


def main():
    parser = ArgumentParser()
    parser.add_argument("count", type=int, nargs="?", default=54, help="of deposits")
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--workers", type=int, default=available_cores())
    options = parser.parse_args()
    print_machine()
    first = 0 if options.tuning else HELD_OUT
    with ProcessPoolExecutor(options.workers) as pool:
        table = pd.DataFrame(row for rows in pool.map(studies, range(first, first + options.count)) for row in rows)
    table["flagged"] = table.failed.map(bool)
    wrong = table.model != "true"
    by_check = pd.DataFrame(table.failed.tolist()).notna()
    shares = 100 * table[["flagged"]].join(by_check).groupby(table.model, sort=False).mean()
    print("Flagged, and by which check, in per cent")
    print(shares.round().assign(studies=table.model.value_counts()).to_string())
    print(f"Wrong models flagged: {table.flagged[wrong].sum()} of {wrong.sum()}")
    print(f"True models flagged: {table.flagged[~wrong].sum()} of {(~wrong).sum()}")
    for row in table[table.flagged != wrong].itertuples():
        print(f"Seed {row.seed}, {row.model}: {row.failed or 'missed'}")


if __name__ == "__main__":
    main()
