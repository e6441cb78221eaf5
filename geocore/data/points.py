"""Samples from a table that gives each one's coordinates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geocore.arrays import Flags, Floats
from geocore.data import columns
from geocore.data.reader import Reader
from geocore.data.rocks import read_rocks
from geocore.data.sample_settings import SampleSettings
from geocore.data.samples import Samples
from geocore.errors import InputError

_LONGEST = 2  # times the step to the next sample of the hole. A greater length is that of the hole, not of the sample


def read_points(reader: Reader, settings: SampleSettings, grades: Sequence[int]) -> tuple[Samples, Samples]:
    """Return a sample for each row that has its coordinates and any chosen variable, and report the other rows.

    Also returned is every row with coordinates, as assayed and in order down each hole. `grades` are the numbers of
    the variables that barren core lacks.
    """
    table = reader.table
    coordinates = reader.coordinates()
    values = np.column_stack([reader.variable(name, settings.rules.get(name, {})) for name in settings.variables])
    placed = np.asarray(~np.isnan(coordinates).any(axis=1))
    treated = values.copy()
    if settings.treatments.unassayed == "zero":
        unassayed = np.isnan(values[:, grades]).all(axis=1, keepdims=True)
        treated[:, grades] = np.where(unassayed, 0, values[:, grades])
    assayed = np.asarray(~np.isnan(treated).all(axis=1))
    reader.report("Left out {rows} with a coordinate missing.", ~placed)
    reader.report("Left out {rows} with none of the chosen variables.", placed & ~assayed, warning=False)
    weights: Floats = np.ones(len(table))
    if settings.weight:
        weights = reader.measurements(reader.called(settings.weight, ("samples", "weight")))
    blanks = np.full(len(table), "")
    holes = reader.texts("hole") if reader.column("hole") else blanks
    rocks = blanks
    if settings.rock:
        rocks = read_rocks(reader, reader.called(settings.rock, ("samples", "rock")), settings)
    depths = np.full((len(table), 2), np.nan)
    samples = Samples(settings.variables, coordinates, values, holes, rocks, depths, weights)
    try:
        samples = _with_lengths(samples, reader, settings, placed & assayed)
    except InputError as error:  # a study needs no lengths, so a fault in them must not stop it
        reader.report(f"The samples' lengths could not be read, so they all count alike. {error}")
    order = np.lexsort((samples.depths[:, 0], holes))
    return replace(samples, values=treated).take(placed & assayed), samples.take(order[placed[order]])


def _with_lengths(samples: Samples, reader: Reader, settings: SampleSettings, used: Flags) -> Samples:
    """Return the rows with their depths and lengths, if the table gives those of most of the `used` ones."""
    depths = samples.depths
    if reader.column("from") and reader.column("to"):
        source = f"{reader.column('from')} and {reader.column('to')}"
        depths = np.column_stack([reader.numbers("from"), reader.numbers("to")])
        lengths: Floats = np.round(depths[:, 1] - depths[:, 0], 6)
    elif source := reader.column("length") or "":
        is_variable = any(source in columns.named(name, reader.table.columns) for name in settings.variables)
        if is_variable:  # a thickness to be simulated, which must not weigh itself
            return samples
        lengths = reader.numbers("length")
    else:
        return samples
    known = lengths > 0
    if np.sum(known & used) <= used.sum() / 2:
        return samples
    steps = np.linalg.norm(np.diff(samples.coordinates, axis=0), axis=1)
    following = (samples.holes[1:] == samples.holes[:-1]) & (samples.holes[1:] != "") & known[1:] & (steps > 0)
    if np.isnan(depths).all() and following.any() and np.median(lengths[1:][following] / steps[following]) > _LONGEST:
        return samples
    usual = float(np.median(lengths[known & used]))
    reader.report(f"The samples' lengths are from {source}.", warning=False)
    reader.report(f"There is no length above zero in {{rows}}, taken as the usual {usual:g}.", used & ~known)
    lengths = np.where(known, lengths, usual)
    depths = np.where(known[:, None], depths, np.nan)
    return replace(samples, depths=depths, supports=np.column_stack([lengths, lengths]))
