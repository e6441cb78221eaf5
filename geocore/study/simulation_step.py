"""From a model and targets to stored realisations."""

import re
import time
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

from geocore.data.layout import Layout
from geocore.data.preparation import PreparedSamples
from geocore.data.spacing import Spacing
from geocore.data.targets import Blocks
from geocore.errors import counted
from geocore.findings import Finding
from geocore.simulation.cokriging import Tally
from geocore.simulation.neighbourhood import Neighbourhood
from geocore.simulation.simulation_settings import SimulationSettings
from geocore.simulation.simulator import Conditioning, Simulator
from geocore.simulation.turning_bands import TurningBands
from geocore.storable import storable
from geocore.study.realisations import Damaged, Realisations
from geocore.study.transform_step import Transformed
from geocore.variography.model import Coregionalisation
from geocore.work import Work


@storable
@dataclass(frozen=True)
class Simulated:
    """Holds its own samples and targets, so that it can still be shown once they have changed."""

    prepared: PreparedSamples
    layout: Layout
    realisations: int
    neighbourhood: Neighbourhood
    tally: Tally
    seconds: float
    findings: tuple[Finding, ...]


def search_neighbourhood(settings: SimulationSettings, model: Coregionalisation, spacing: Spacing) -> Neighbourhood:
    """By default the search reaches as far as the model has continuity, and at least three holes away."""
    radius = settings.radius or float(f"{max(*model.distances_to(0.99), 3 * spacing.sparse):.2g}")
    return Neighbourhood.following(model, settings.neighbours, radius, settings.sectors)


def simulate(
    settings: SimulationSettings,
    prepared: PreparedSamples,
    transformed: Transformed,
    model: Coregionalisation,
    layout: Layout,
    folder: Path,
    work: Work,
) -> Simulated:
    started, samples, targets = time.perf_counter(), transformed.samples, layout.targets
    neighbourhood = search_neighbourhood(settings, model, prepared.spacing)
    simulator = Simulator(
        Conditioning(samples.coordinates, samples.values, transformed.factors, transformed.transform),
        model,
        TurningBands.draw(model, settings.realisations, settings.lines, settings.seed),
        neighbourhood,
        settings.kriging == "ordinary",
        targets,
        work,
    )
    shape = len(samples.variables), settings.realisations, simulator.chunk_shape
    store = Realisations.resume(folder, targets.active, *shape)
    tally = _fill(store, simulator, folder / "chunks.log", work)
    findings = _findings(tally, "node" if isinstance(targets, Blocks) else "point")
    return Simulated(prepared, layout, store.count, neighbourhood, tally, time.perf_counter() - started, findings)


def is_whole(simulated: Simulated, folder: Path, work: Work) -> bool:
    try:
        store = Realisations(folder, simulated.layout.targets.active)
    except Damaged:
        return False
    return all(work.map(store.is_whole, store.boxes, "Checking the stored realisations"))


def _fill(store: Realisations, simulator: Simulator, log: Path, work: Work) -> Tally:
    """Simulate the chunks that the store lacks. The log has a line for each one written, with its tally."""
    lines = re.findall(r"^(\d+) (\d+) (\d+) (\d+)\.$", log.read_text("latin-1") if log.exists() else "", re.MULTILINE)
    logged = {int(number): Tally(*map(int, own)) for number, *own in lines if int(number) < len(store.boxes)}
    whole = work.map(store.is_whole, [store.boxes[number] for number in logged], "Checking an earlier run")
    tallies = dict(compress(logged.items(), list(whole) if logged else []))
    missing = [number for number in range(len(store.boxes)) if number not in tallies]
    chunks = work.map(lambda number: simulator.simulate(store.boxes[number], work.check), missing, "Simulating")
    with log.open("a", encoding="latin-1", buffering=1) as file:
        for number, (values, tally) in zip(missing, chunks, strict=True):
            store.write(store.boxes[number], values)
            tallies[number] = tally
            file.write(f"\n{number} {tally.systems} {tally.regularised} {tally.uninformed}.")
    return sum(tallies.values(), Tally())


def _findings(tally: Tally, noun: str) -> tuple[Finding, ...]:
    messages = {
        f"{tally.regularised:,} of {counted(tally.systems, 'kriging system')} were singular, and were regularised "
        "with a tiny nugget. A model with a nugget of its own avoids this.": tally.regularised,
        f"No sample is within the search radius of {counted(tally.uninformed, noun)}, which are simulated without "
        "conditioning. Widen the radius, or mask them.": tally.uninformed,
    }
    return tuple(Finding(message) for message, count in messages.items() if count)
