"""Intervals down holes, freed of faults.

All holes lie end to end on one axis of whole numbers, so that comparisons of depth are exact and no
computation needs a loop over holes.
"""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Flags, Floats, Integers
from geocore.data.collars import Collars
from geocore.data.reader import Reader
from geocore.data.sample_settings import Treatments
from geocore.data.treatments import treatment
from geocore.errors import InputError, listing
from geocore.findings import place

TICKS = 10_000  # in a unit of length
DEEPEST = 1e6  # in units of length
_HOLE = 2**40  # the ticks that each hole has on the axis
_END_TOLERANCE = TICKS // 100  # how far an interval may pass the end of its hole unremarked


def on_axis(holes: Integers, depths: Floats) -> Integers:
    """Return the position on the axis of holes of each depth down each hole, to the nearest tick."""
    return holes * _HOLE + np.rint(depths * TICKS).astype(np.int64)


def hole_of(positions: Integers) -> Integers:
    """Return the number of the hole at each position on the axis of holes."""
    return positions // _HOLE


def depth_of(positions: Integers) -> Floats:
    """Return the depth down its hole of each position on the axis of holes, in units of length."""
    return positions % _HOLE / TICKS


@dataclass(frozen=True)
class Intervals:
    """Stretches of the axis of holes, in order and not overlapping."""

    starts: Integers
    ends: Integers
    rows: Integers  # of the table they came from

    def row_at(self, positions: Integers) -> Integers:
        """Return the row that covers the axis just past each position, or -1."""
        interval = np.searchsorted(self.starts, positions, side="right") - 1
        covered = positions < np.append(self.ends, -1)[interval]
        return np.where(covered, np.append(self.rows, -1)[interval], -1)

    @property
    def follows_gap(self) -> Flags:
        """Return which intervals start below the end of the one above, in the same hole."""
        before = np.append(-1, self.ends)[:-1]
        return (self.starts > before) & (hole_of(self.starts) == hole_of(before))


def read_intervals(reader: Reader, collars: Collars, hole_depths: Floats, treatments: Treatments) -> Intervals:
    """Return a table's intervals, with any that are reversed, overlap or pass the hole's end treated and reported.

    `hole_depths` has the final depth of each collar's hole, or NaN.
    """
    holes = collars.require(reader, treatments)
    tops = reader.numbers("from")
    bases = reader.numbers("to")
    whole = (np.minimum(tops, bases) >= 0) & (np.maximum(tops, bases) < DEEPEST)
    reader.report("Left out {rows} with a depth that is missing or impossible.", (holes >= 0) & ~whole)
    rows = np.flatnonzero((holes >= 0) & whole)
    starts = on_axis(holes[rows], tops[rows])
    ends = on_axis(holes[rows], bases[rows])

    def in_holes(which: Flags) -> str:
        return listing(dict.fromkeys(collars.names[holes[rows[which]]].tolist()))

    choice = treatment(treatments, "reversed_intervals")
    outcome = "left out" if choice.taken == "drop" else "swapped, or left out if they are equal"
    faulty = starts >= ends
    reader.report(f"From is not less than to in {{rows}}, {outcome}: {in_holes(faulty)}.", rows[faulty], choice)
    if choice.taken == "swap":
        starts, ends = np.minimum(starts, ends), np.maximum(starts, ends)

    choice = treatment(treatments, "past_end")
    final_depths = np.where(hole_depths > 0, np.minimum(hole_depths, DEEPEST), DEEPEST)
    limits = on_axis(holes[rows], final_depths[holes[rows]])
    past = (starts < ends) & (ends > limits + _END_TOLERANCE)
    outcome = "kept" if choice.taken == "keep" else "cut there"
    reader.report(f"The end of the hole is passed by {{rows}}, {outcome}: {in_holes(past)}.", rows[past], choice)
    if choice.taken == "cut":
        ends = np.where(past, limits, ends)

    order = np.flatnonzero(starts < ends)
    order = order[np.argsort(starts[order], kind="stable")]
    starts = starts[order]
    ends = ends[order]
    rows = rows[order]
    reached = np.maximum.accumulate(np.append(-1, ends))[:-1]  # by the intervals before each
    next_starts = np.append(starts[1:], np.iinfo(np.int64).max)[: len(ends)]
    overlapping = (starts < reached) | (ends > next_starts)
    choice = treatment(treatments, "overlaps")
    if choice.taken == "stop" and overlapping.any():
        where = place(reader.table.name, reader.table.rows[rows[overlapping]].tolist())
        raise InputError(f"{where}: intervals overlap in {in_holes(overlapping)}. Correct their depths.")
    outcome = "The upper or earlier row was used there" if choice.taken == "trim" else "They were left out"
    reader.report(f"Intervals overlap in {{rows}}: {in_holes(overlapping)}. {outcome}.", rows[overlapping], choice)
    starts = np.maximum(starts, reached)
    kept = starts < ends if choice.taken == "trim" else ~overlapping
    return Intervals(starts[kept], ends[kept], rows[kept])
