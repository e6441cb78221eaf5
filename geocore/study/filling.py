"""Simulating the chunks that a store lacks."""

import re
from collections.abc import Callable
from contextlib import closing
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from geocore.arrays import Floats
from geocore.data.targets import Blocks, Box, Targets
from geocore.errors import counted
from geocore.findings import Finding
from geocore.simulation.cokriging import Tally
from geocore.study.realisations import Damaged, Realisations
from geocore.work import Work

Chunk = Callable[..., tuple[Floats, Tally]]


def fill(
    store: Realisations, chunk: Chunk, inputs: Callable[[Box], Any], work: Work, earlier: Realisations | None = None
) -> Tally:
    """`chunk` takes the `inputs` of a box. It may run on another machine, where there is no store.

    Its realisations follow any `earlier` ones. A log has a line for each chunk written, with its tally.
    """
    log = store.folder / "chunks.log"
    lines = re.findall(r"^(\d+) (\d+) (\d+) (\d+)\.$", log.read_text("latin-1") if log.exists() else "", re.MULTILINE)
    logged = {int(number): Tally(*map(int, own)) for number, *own in lines if int(number) < len(store.boxes)}
    whole = work.map(store.is_whole, [store.boxes[number] for number in logged], "Checking an earlier run")
    tallies = dict(compress(logged.items(), list(whole) if logged else []))
    missing = [number for number in range(len(store.boxes)) if number not in tallies]
    chunks = work.spread(chunk, (inputs(store.boxes[number]) for number in missing), len(missing), "Simulating")
    with closing(chunks), log.open("a", encoding="latin-1", buffering=1) as file:
        for number, (values, tally) in zip(missing, chunks, strict=True):
            box = store.boxes[number]
            store.write(box, np.concatenate([earlier.read_all(box), values], axis=1) if earlier else values)
            tallies[number] = tally
            file.write(f"\n{number} {tally.systems} {tally.regularised} {tally.uninformed}.")
    return sum(tallies.values(), Tally())


def is_whole(folder: Path, targets: Targets, work: Work) -> bool:
    try:
        store = Realisations(folder, targets.active)
    except Damaged:
        return False
    return all(work.map(store.is_whole, store.boxes, "Checking the stored realisations"))


def tally_findings(tally: Tally, targets: Targets) -> list[Finding]:
    noun = "node" if isinstance(targets, Blocks) else "point"
    messages = {
        f"{tally.regularised:,} of {counted(tally.systems, 'kriging system')} were singular, and were regularised "
        "with a tiny nugget. A model with a nugget of its own avoids this.": tally.regularised,
        f"No sample is within the search radius of {counted(tally.uninformed, noun)}, which are simulated without "
        "conditioning. Widen the radius, or mask them.": tally.uninformed,
    }
    return [Finding(message) for message, count in messages.items() if count]
