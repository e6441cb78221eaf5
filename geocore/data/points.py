"""Samples from a table that gives each one's coordinates."""

import numpy as np

from geocore.arrays import Floats
from geocore.data.reader import Reader
from geocore.data.rocks import read_rocks
from geocore.data.sample_settings import SampleSettings
from geocore.data.samples import Samples


def read_points(reader: Reader, settings: SampleSettings) -> Samples:
    """Return a sample for each row that has its coordinates and any chosen variable, and report the other rows."""
    table = reader.table
    coordinates = reader.coordinates()
    values = np.column_stack([reader.variable(name, settings.rules.get(name, {})) for name in settings.variables])
    placed = np.asarray(~np.isnan(coordinates).any(axis=1))
    assayed = np.asarray(~np.isnan(values).all(axis=1))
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
    return samples.take(placed & assayed)
