"""The figures of the report."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from geocore.arrays import Floats
from geocore.data.targets import Blocks
from geocore.io.block_table import Categories
from geocore.reporting.statements import grade_heading
from geocore.study.steps.model import Modelled
from geocore.study.steps.resources import Resources
from geocore.study.steps.simulation import Run
from geocore.validation.held_out import INTERVALS, HeldOut
from geocore.validation.reproduction import Reproduction

STYLE = {
    "font.size": 7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "text.parse_math": False,
    "legend.frameon": False,
}
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#c9bc1f", "#7a5cc6")
_MOST_CHARTS = 12


def variograms(modelled: Modelled, unit: str) -> Figure:
    """Return the direct variograms against their model, a column for each factor and a row for each direction."""
    names = modelled.names[:7]
    figure = Figure((7, 1.25 * len(modelled.experimental) + 0.3), layout="constrained")
    rows = figure.subplots(len(modelled.experimental), len(names), sharey=True, squeeze=False)
    for charts, variogram, colour in zip(rows, modelled.experimental, _COLOURS, strict=False):
        distances = np.linspace(1e-6, 1, 100) * variogram.distances.max()
        curves = np.tensordot(
            modelled.model.rises(variogram.bearing, distances).T,
            [structure.sills for structure in modelled.model.structures],
            1,
        )
        for at, chart in enumerate(charts):
            chart.plot(distances, curves[:, at, at], color=colour, lw=1)
            chart.plot(variogram.distances, variogram.values[:, at, at], "o", color=colour, ms=2)
            chart.set(ylim=(0, 1.6), ylabel="" if at else variogram.direction.name)
    for name, top in zip(names, rows[0], strict=True):
        top.set_title(name)
    figure.supxlabel(f"Distance ({unit})", size=7)
    return figure


def quantile_plots(reproduction: Reproduction) -> Figure:
    """Return each realisation's quantiles against the samples', a chart for each variable."""
    figure, charts = _charts(len(reproduction.labels), 1.7)
    for at, chart in enumerate(charts):
        reference = reproduction.same_ground.quantiles[at]
        chart.plot(reference, reproduction.simulated.quantiles[:, at].T, color=_COLOURS[0], lw=0.5, alpha=0.4)
        chart.plot(reference, reference, color="black", lw=0.8)
        chart.set(title=reproduction.labels[at], xlabel="Samples", ylabel="Realisations")
    return figure


def accuracy_plots(held: HeldOut) -> Figure:
    """Return the share of held-out assays within each central interval, a chart for each variable."""
    figure, charts = _charts(len(held.labels), 1.7)
    for at, chart in enumerate(charts):
        chart.plot([0, 1], [0, held.attainable(1)], color="black", lw=0.8)
        chart.plot(INTERVALS, held.accuracy(at), "o", color=_COLOURS[0], ms=2)
        chart.set(title=held.labels[at], xlabel="Interval", ylabel="Covered")
    return figure


def grade_tonnage_curves(resources: Resources) -> Figure:
    """Return the tonnes and the grade above each cut-off, with the band from P10 to P90."""
    figure = Figure((7, 2.3), layout="constrained")
    table = resources.grade_tonnage()
    unit = resources.units[resources.variables.index(resources.variable)]
    grade = grade_heading(resources.variable, unit)
    quantities = {"Tonnes": (1e-6, "Million tonnes"), grade: (1, grade)}
    for chart, (quantity, (scale, words)), colour in zip(
        figure.subplots(1, 2), quantities.items(), _COLOURS, strict=False
    ):
        mean, low, high = (scale * table[f"{quantity}, {summary}"] for summary in ("mean", "P10", "P90"))
        chart.fill_between(table["Cut-off"], low, high, color=colour, alpha=0.25, lw=0)
        chart.plot(table["Cut-off"], mean, color=colour)
        chart.set(xlabel=f"Cut-off on {grade}", ylabel=words)
    return figure


def maps(run: Run, layers: Mapping[str, Floats | Categories]) -> tuple[Figure, str]:
    """Return plans of the fullest bench, and where that is, in words."""
    targets = run.layout.targets
    samples = run.prepared.samples.coordinates
    unit = run.prepared.length_unit
    figure, charts = _charts(len(layers), 2.2, across=2)
    where = "all the points"
    if isinstance(targets, Blocks):
        grid = targets.grid
        level = targets.fullest_bench
        active = targets.active[level]
        rows = np.count_nonzero(targets.active[:level]) + np.arange(active.sum())
        j, i = np.indices(np.add(active.shape, 1))
        corners = grid.centres(np.stack([i - 0.5, j - 0.5, 0 * i + level], axis=-1))
        samples = samples[np.floor((samples - grid.origin) @ grid.axes[2] / grid.size[2]) == level]
        where = f"the bench at {corners[..., 2].mean():,.1f} {unit}, with its samples as dots"
    for chart, (title, layer) in zip(charts, layers.items(), strict=False):
        values, look = _colouring(layer)
        if isinstance(targets, Blocks):
            image = np.full(active.shape, np.nan)
            image[active] = values[rows]
            drawn = chart.pcolormesh(corners[..., 0], corners[..., 1], image, **look)
            chart.plot(samples[:, 0], samples[:, 1], ".", color="black", ms=0.8)
        else:
            drawn = chart.scatter(*targets.coordinates[:, :2].T, c=values, s=3, **look)
        bar = figure.colorbar(drawn, shrink=0.7, pad=0.02)
        if isinstance(layer, Categories):
            bar.set_ticks(range(len(layer.names)), labels=layer.names)
        chart.set(title=title, aspect="equal", xlabel=f"Easting ({unit})", ylabel=f"Northing ({unit})")
        chart.ticklabel_format(style="plain", useOffset=False)
        chart.locator_params(nbins=3)
    return figure, where


def _colouring(layer: Floats | Categories) -> tuple[Floats, dict[str, Any]]:
    if not isinstance(layer, Categories):
        return layer, dict(
            zip(("vmin", "vmax"), np.nanquantile(layer[:: len(layer) // 100_000 + 1], [0.01, 0.99]), strict=True)
        )
    colours = ListedColormap([*_COLOURS, *colormaps["tab20b"].colors * 20][: len(layer.names)])
    return np.where(layer.codes < 0, np.float32("nan"), layer.codes), {
        "cmap": colours,
        "vmin": -0.5,
        "vmax": len(layer.names) - 0.5,
    }


def _charts(count: int, height: float, across: int = 4) -> tuple[Figure, list[Any]]:
    count = min(count, _MOST_CHARTS)
    rows = -(-count // across)
    figure = Figure((7, height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, across, at + 1) for at in range(count)]
