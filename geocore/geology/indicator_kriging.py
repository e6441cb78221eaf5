"""An interpretation of the rock types, for a study that has none."""

from dataclasses import replace

import numpy as np

from geocore.arrays import Floats, Integers, Texts
from geocore.data.layout import Layout
from geocore.data.preparation import PreparedSamples
from geocore.errors import InputError
from geocore.findings import note
from geocore.simulation.anchors import own_anchors
from geocore.simulation.cokriging import Cokriging
from geocore.simulation.neighbourhood import Neighbourhood, Search
from geocore.variography.automatic import Variography
from geocore.work import Work

_BATCH = 20_000
_NEIGHBOURS = 16
_RADIUS = 1e9  # so that every place has neighbours


def _interpret(prepared: PreparedSamples, places: Floats, work: Work) -> Texts:
    """Return the most likely rock type at each place, by ordinary kriging of indicators that share one variogram."""
    samples = prepared.samples.take(prepared.samples.rocks != "")
    names, codes = np.unique(samples.rocks, return_inverse=True)
    if len(names) < 2:
        raise InputError("Indicator kriging needs at least two logged rock types. Choose their column (samples.rock).")
    indicators = np.eye(len(names))[codes]
    pooled = (indicators / np.sqrt(indicators.var(axis=0).mean())).T[..., None]
    variography = Variography(samples.coordinates, pooled, samples.hole_numbers, prepared.spacing, work=work)
    model = variography.fit(np.ones((1, 1)))
    search = Search(samples.coordinates, Neighbourhood.following(model, _NEIGHBOURS, _RADIUS, sectors=True))
    # The indicators stand as realisations of one variable, so that one system serves them all.
    kriging = Cokriging(model, samples.coordinates, indicators[..., None].astype(np.float32), ordinary=True)

    def likeliest(batch: Floats) -> Integers:
        field = np.zeros((len(batch), len(names), 1), np.float32)
        anchors = own_anchors(search, batch, np.ones(len(batch)))
        kriging.add_to(field, batch, [anchors], work.check)
        return field[..., 0].argmax(axis=1)

    batches = np.array_split(places, len(places) // _BATCH + 1)
    return names[np.concatenate(list(work.map(likeliest, batches, "Kriging the rock types")))]


def interpreted(layout: Layout, prepared: PreparedSamples, work: Work) -> Layout:
    """Return the layout with a rock type at every target by indicator kriging, and a note that says so."""
    rocks = _interpret(prepared, layout.targets.coordinates, work)
    return replace(layout, rocks=rocks, findings=(*layout.findings, note("The rock types are by indicator kriging.")))
