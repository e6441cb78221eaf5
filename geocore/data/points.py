"""Samples from a table that gives each one's coordinates."""

import numpy as np

from geocore.data.reader import Reader
from geocore.data.rocks import read_rocks
from geocore.data.sample_settings import SampleSettings
from geocore.data.samples import Samples


def read_points(reader: Reader, settings: SampleSettings) -> Samples:
    table = reader.table
    coordinates, nothing = reader.coordinates(), np.full(len(table), "")
    values = np.column_stack([reader.variable(name, settings.rules.get(name, {})) for name in settings.variables])
    placed, assayed = ~np.isnan(coordinates).any(axis=1), ~np.isnan(values).all(axis=1)
    reader.report("Left out {rows} with a coordinate missing.", ~placed)
    reader.report("Left out {rows} with none of the chosen variables.", placed & ~assayed, warning=False)
    weights = np.ones(len(table))
    if settings.weight:
        weights = reader.measurements(reader.called(settings.weight, ("samples", "weight")))
    return Samples(
        settings.variables,
        coordinates,
        values,
        reader.texts("hole") if reader.column("hole") else nothing,
        read_rocks(reader, reader.called(settings.rock, ("samples", "rock")), settings) if settings.rock else nothing,
        np.full((len(table), 2), np.nan),
        weights,
    ).take(placed & assayed)
