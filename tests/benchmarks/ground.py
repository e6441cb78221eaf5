"""Air and missed rock on hilly deposits with no topography: python -m tests.benchmarks.ground FIRST_SEED COUNT."""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from tests.deposits import Deposit
from tests.layouts import laid_out, table_of
from tests.reconciling import ground_errors


def main(first, count):
    rows = []
    for deposit in map(Deposit.numbered, range(first, first + count)):
        if deposit.hilly:
            with tempfile.TemporaryDirectory() as folder:
                blocks = table_of(laid_out(deposit.write(Path(folder))["samples"]))
            errors = {f"{name} (%)": 100 * error for name, error in ground_errors(deposit, blocks).items()}
            shape = {"width / spacing": blocks.dx[0] / deposit.spacing, "bench": blocks.dz[0], "blocks": len(blocks)}
            rows.append({"pattern": deposit.pattern} | errors | shape)
    table = pd.DataFrame(rows)
    print(f"{len(table)} hilly deposits")
    print(table.groupby("pattern").agg(["mean", "max"]).round(2).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
