"""A scatter matrix: histograms on the diagonal, points below it and coefficients above."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from app import theme
from app.plots.charts import bars
from app.plots.cloud import Cloud, Selection
from app.plots.figure import Figure
from geocore.arrays import Floats
from geocore.statistics.dependence import Dependence, dependence, point_density
from geocore.statistics.summaries import histogram, histogram_edges


@dataclass(frozen=True)
class Scatter:
    names: Sequence[str]
    data: Floats
    histograms: list[tuple[Floats, Floats]]
    dependences: dict[tuple[int, int], Dependence]
    densities: dict[tuple[int, int], theme.Pixels]

    @classmethod
    def of(cls, names: Sequence[str], data: Floats, weights: Floats) -> "Scatter":
        """Slow: not for the interface thread."""
        data = np.asfortranarray(data)
        pairs, edges = (list(combinations(range(len(names)), 2)), [histogram_edges(values) for values in data.T])
        return cls(
            names,
            data,
            [(own, histogram(values, weights, own)) for values, own in zip(data.T, edges, strict=True)],
            {(x, y): dependence(data[:, x], data[:, y], weights) for x, y in pairs},
            {(x, y): theme.crowding(point_density(data[:, x], data[:, y])) for x, y in pairs},
        )

    def draw(
        self,
        figure: Figure,
        colours: theme.Pixels | None = None,
        selection: Selection | None = None,
        on_pair: Callable[[tuple[int, int]], object] | None = None,
        left: int = 0,
        title: str = "",
    ) -> None:
        """Coloured by density unless colours are given."""
        spans = [(edges[0], edges[-1]) for edges, _ in self.histograms]
        roomy = len(self.names) <= (3 if title else 6)
        for (row, column), pane in figure.matrix(self.names, whole=True, left=left, title=title).items():
            pair = min(row, column), max(row, column)
            pane.frame(spans[column], spans[row])
            if row == column:
                edges, shares = self.histograms[row]
                bars(pane, edges, shares / (shares.max() or 1) * np.ptp(edges) * 0.9, theme.SERIES[0], edges[0])
                continue
            if on_pair:
                pane.on_click = lambda _, pair=pair: on_pair(pair)  # type: ignore[assignment]
            if row > column:
                shades = self.densities[pair] if colours is None else colours
                Cloud(pane, self.data[:, column], self.data[:, row], shades, selection)
            else:
                own = self.dependences[pair]
                colour = theme.colours.warning if own.complexities else None
                pane.write(described(own, roomy), colour, (0.5, 0.5), 0 if roomy else 8)


def described(own: Dependence, in_full: bool = True) -> str:
    if np.isnan(own.pearson):
        return "–"
    if in_full:
        return "\n".join([f"Pearson {own.pearson:z.2f}", f"Spearman {own.spearman:z.2f}", *own.complexities])
    return f"P {own.pearson:z.2f}\nS {own.spearman:z.2f}"
