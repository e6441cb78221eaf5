"""The targets among the samples."""

import numpy as np

from app import theme
from app.panels.view import FigureView, Request
from app.plots.charts import grid_image, map_chart
from app.plots.cloud import Cloud
from geocore.arrays import Floats
from geocore.data import Blocks, Layout, PreparedSamples
from geocore.errors import counted
from geocore.study.steps import SAMPLES, TARGETS

_MOST_DRAWN = 300_000


class TargetsView(FigureView):
    """This view shows the targets and the samples in plan and, unless the samples lie in a plane, in section."""

    title = "Targets"

    def request(self) -> Request | str:
        """Return the computation of the places to draw, once there are targets and samples."""
        layout = self.pipeline.result(TARGETS)
        prepared = self.pipeline.result(SAMPLES)
        return (_targets, layout, prepared) if layout and prepared else "The blocks appear here once there are samples."

    def plot(self, outcome: tuple[Layout, PreparedSamples, Floats]) -> None:
        """Plot a grid that lies square to the view as an image, denser where it is thick, and others as dots."""
        layout, prepared, places = outcome
        targets = layout.targets
        unit = prepared.length_unit
        samples = prepared.samples.coordinates
        projections = [(0, 1)] if prepared.spacing.planar else [(0, 1), (0, 2)]
        for row, axes in enumerate(projections):
            pane = map_chart(self.figure, axes, unit, row, stretch=None if row else 1).vb
            # A plan can show a grid that is turned about the vertical; a section cannot.
            if isinstance(targets, Blocks) and not any(targets.grid.rotation[1 - row :]):
                depth = targets.active.sum(axis=row)  # in blocks, along the line of sight
                pixels = np.where(depth[..., None] > 0, theme.pixel(theme.SERIES[4]), 0).astype(np.uint8)
                pixels[..., 3] = np.where(depth > 0, 90 + 130 * depth / depth.max(), 0)
                grid_image(pane, pixels, targets.grid, axes)
            else:
                Cloud(pane, places[:, axes[0]], places[:, axes[1]], theme.SERIES[4])
            Cloud(pane, samples[:, axes[0]], samples[:, axes[1]], theme.colours.text, largest=1.5)
            self.figure.ci.layout.setRowStretchFactor(row, 3 - row)
        text = counted(len(targets), "point")
        if isinstance(targets, Blocks):
            size = " × ".join(f"{side:g}" for side in targets.grid.size)
            text = f"{counted(len(targets), 'block')} of {size} {unit}"
        self.caption.setText(f"{text}, with the samples as dots.")


def _targets(layout: Layout, prepared: PreparedSamples) -> tuple[Layout, PreparedSamples, Floats]:
    """Return the arguments, and the (targets, 3) coordinates of the targets, thinned if there are too many to draw."""
    count = len(layout.targets)
    drawn = np.arange(0, count, count // _MOST_DRAWN + 1)
    return layout, prepared, layout.targets.coordinates_of(drawn)
