"""Marks that many figures use."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QTransform

from app import theme
from app.plots.figure import Figure, Pane, pen, tint
from geocore.arrays import Floats
from geocore.data.grid import Grid

AXES = ("Easting", "Northing", "Elevation")


def bars(pane: Pane, edges: Floats, heights: Floats, colour: str, base: float = 0) -> Any:
    item = pg.BarGraphItem(
        x0=edges[:-1], x1=edges[1:], y0=base, height=heights, brush=tint(colour, 0.8), pen=pen(theme.colours.base, 0.5)
    )
    pane.addItem(item)
    return item


def line(pane: Pane, x: Any, y: Any, colour: str, width: float = 2, dashed: bool = False) -> Any:
    item = pg.PlotCurveItem(
        np.asarray(x, float), np.asarray(y, float), pen=pen(colour, width, dashed), connect="finite"
    )
    pane.addItem(item)
    return item


def dots(pane: Pane, x: Any, y: Any, colour: str, sizes: Any = 6) -> Any:
    item = pg.ScatterPlotItem(np.asarray(x, float), np.asarray(y, float), size=sizes, brush=colour, pen=None)
    pane.addItem(item)
    return item


def rule(pane: Pane, x: float | None = None, y: float | None = None, colour: str | None = None) -> Any:
    """A dashed line right across, at one x or one y."""
    shade = pen(colour or theme.colours.faint, dashed=True)
    item = pg.InfiniteLine(y if x is None else x, 0 if x is None else 90, shade)
    pane.addItem(item, ignoreBounds=True)
    return item


def map_chart(figure: Figure, axes: Sequence[int], unit: str, row: int = 0, stretch: float | None = 1) -> Any:
    """True to scale, or with the second axis stretched by a factor, or with None to fit."""
    chart = figure.chart(row, 0, f"{AXES[axes[0]]} ({unit})", f"{AXES[axes[1]]} ({unit})")
    if stretch:
        chart.setAspectLocked(ratio=1 / stretch)
    return chart


def colour_limits(values: Floats) -> tuple[float, float]:
    """Short of the extremes, which would leave all else one colour."""
    known = values[np.isfinite(values)]
    if not len(known):
        return 0, 1
    for lower, upper in (np.quantile(known, [0.01, 0.99]), (known.min(), known.max())):
        if upper > lower:
            return float(lower), float(upper)
    return float(lower), float(lower) + 1


def shades(values: Floats, limits: Sequence[float]) -> theme.Pixels:
    return theme.ramp((values - limits[0]) / (limits[1] - limits[0]))


def band(pane: Pane, x: Floats, lower: Floats, upper: Floats, colour: str) -> None:
    known = np.isfinite(lower + upper)
    if known.sum() > 1:
        edges = (pg.PlotCurveItem(np.asarray(x, float)[known], np.asarray(own, float)[known]) for own in (lower, upper))
        pane.addItem(pg.FillBetweenItem(*edges, brush=tint(colour, 0.25)))


def grid_image(pane: Pane, pixels: Any, grid: Grid, axes: tuple[int, int], level: int = 0) -> None:
    """One pixel a block, on two of the grid's axes, seen along the world's third."""
    image = pg.ImageItem(pixels, axisOrder="row-major", levels=None)
    (across, along), corner = (grid.steps[np.ix_(axes, axes)], (grid.origin + level * grid.steps[2])[list(axes)])
    image.setTransform(QTransform(*across, *along, *corner))
    pane.addItem(image)


def cells(count: int) -> list[tuple[int, int]]:
    """Rows and columns for some charts, about as many each way."""
    return [divmod(at, math.ceil(math.sqrt(count))) for at in range(count)]
