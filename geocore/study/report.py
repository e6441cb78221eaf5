"""The report of a study: enough to audit it and to repeat it."""

import re
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context

from geocore.data.targets import Blocks
from geocore.errors import counted, listing
from geocore.geology.geology_settings import CLASSIFIER_NAMES, STRATEGY_NAMES
from geocore.geology.interpretation import CONDITIONS
from geocore.io.parquet import checksum
from geocore.io.pdf import Pages
from geocore.release import version
from geocore.reporting.classes import CLASSES, DISCLAIMER, proposed_distances
from geocore.reporting.products import Product
from geocore.statistics.normality import normality_table
from geocore.statistics.summaries import summarise
from geocore.study import report_figures as figures
from geocore.study.model_table import verdicts_of
from geocore.study.plan import Step
from geocore.study.resource_step import Resources, block_rocks
from geocore.study.runner import Runner
from geocore.study.tables import square_table
from geocore.transforms.transform_settings import METHOD_NAMES
from geocore.validation.checks import checks_table
from geocore.variography.wording import for_a_report


def write_report(runner: Runner, path: Path, title: str = "") -> None:
    title = title or runner.folder.path.name
    pages = Pages(
        title,
        "Resources by multivariate conditional simulation",
        f"Orelens {version()}, {time.strftime('%Y-%m-%d')}. {DISCLAIMER}",
    )
    sections = (_summary, _data, _transform, _variogram, _simulation, _validation, _geology, _maps, _resources, _audit)
    with rc_context(figures.STYLE):
        for done, section in enumerate(sections):
            runner.work.report("Writing the report", done / len(sections))
            section(pages, runner)
    pages.save(path)


def _summary(pages: Pages, runner: Runner) -> None:
    prepared, targets, resources = runner.run("samples"), runner.run("targets").targets, runner.run("resources")
    checks = runner.run("validation").checks
    noun = "block" if isinstance(targets, Blocks) else "point"
    pages.section("Summary")
    pages.text(
        f"{listing(prepared.labels, 30)} were simulated at {counted(len(targets), noun)}, from "
        f"{counted(len(prepared.samples), 'sample')}. {resources.basis}"
    )
    if resources.breakdowns:
        _statement(pages, resources, "", resources.variable)
    failed = [check.subject.lower() for check in checks if check.passed is False]
    pages.text(
        f"Validation advises revisiting: {listing(failed, 10)}."
        if failed
        else "Every check of the validation that could be judged passes."
    )
    pages.bullets(own.message for own in resources.findings if own.warning)


def _data(pages: Pages, runner: Runner) -> None:
    prepared, settings = runner.run("samples"), runner.recipe.samples
    samples, length = prepared.samples, settings.compositing.length
    pages.section("Data and treatments")
    cell = f" of {_sides(prepared.cell)} {prepared.length_unit}" if prepared.cell else ""
    pages.text(
        f"Drilling is about {prepared.spacing.across:.3g} {prepared.length_unit} apart. "
        f"{f'Samples are composites of {length:g} {prepared.length_unit}' if length else 'Samples are as assayed'}. "
        f"Declustering: {settings.declustering_method}{cell}. The statistics are declustered, but for the raw mean."
    )
    own = [summarise(values, samples.weights) for values in samples.values.T]
    names = {
        "Samples": "count",
        "Mean": "mean",
        "SD": "deviation",
        "Minimum": "minimum",
        "Median": "median",
        "Maximum": "maximum",
    }
    columns = {words: [getattr(each, name) for each in own] for words, name in names.items()}
    pages.table({"Variable": prepared.labels, **columns, "Raw mean": np.nanmean(samples.values, axis=0)})
    _findings(pages, runner, "samples", "completion")


def _transform(pages: Pages, runner: Runner) -> None:
    recipe, transformed, closure = runner.recipe, runner.run("transform"), runner.run("completion").constraints.closure
    chain = [f"{part} as a fraction of {whole}" for part, whole in recipe.composition.fractions.items()]
    if closure:
        parts = listing((transformed.samples.variables[at] for at in closure.parts), 30)
        chain.append(
            f"{recipe.composition.coordinates} of {parts}, {'which close' if closure.closed else 'with a filler'}"
        )
    chain += [METHOD_NAMES[recipe.transform.method], *{recipe.transform.decorrelate.upper()} - {"NONE"}]
    pages.section("Transform")
    pages.text(
        f"In order: {'; '.join(chain)}. "
        f"Each domain, if there are any, has its own, and these tests are of the whole deposit's."
    )
    if tests := transformed.tests:
        pages.table(normality_table(tests))
    _findings(pages, runner, "transform")


def _variogram(pages: Pages, runner: Runner) -> None:
    modelled, unit = runner.run("variogram"), runner.run("samples").length_unit
    pages.section("Variogram model")
    for own in modelled.domains or [modelled]:
        if own.domain:
            pages.heading(own.domain, 400)
        if own.experimental:
            pages.figure(
                figures.variograms(own, unit),
                "Direct variograms of the Gaussian factors. Dots are experimental, and lines are the model.",
            )
        pages.verbatim(for_a_report(own.model, own.names, unit))
    _findings(pages, runner, "variogram")


def _simulation(pages: Pages, runner: Runner) -> None:
    recipe, simulated = runner.recipe, runner.run("simulation")
    settings, targets, unit = recipe.simulation, simulated.layout.targets, simulated.prepared.length_unit
    rows = {
        "Method": f"Spectral turning bands, {settings.lines:,} lines, conditioned by {settings.kriging} cokriging",
        "Realisations": f"{settings.realisations:,}, from seed {settings.seed}",
        "Search": f"{settings.neighbours} samples within {_sides(simulated.neighbourhood.radii)} "
        f"{unit}{', by sector' * settings.sectors}",
        "Domains": STRATEGY_NAMES[recipe.domains.strategy] + ", adjusted" * recipe.domains.adjusted,
    }
    if isinstance(targets, Blocks) and (grid := simulated.layout.true_grid):
        rows["Grid"] = (
            f"{_sides(grid.count)} blocks of {_sides(grid.size)} {unit}, with "
            f"{_sides(targets.discretisation)} nodes each"
        )
        rows["Origin"] = (
            f"{', '.join(f'{own:.10g}' for own in grid.origin)} (outer corner), turned by "
            f"{', '.join(f'{own:g}°' for own in grid.rotation)}"
        )
    pages.section("Simulation")
    pages.table({"Setting": list(rows), "Value": list(rows.values())})
    _findings(pages, runner, "targets", "simulation")


def _validation(pages: Pages, runner: Runner) -> None:
    found = runner.run("validation")
    held = runner.run("hold_out") if runner.recipe.validation.hold_out else None
    pages.section("Validation")
    pages.table(checks_table([*found.checks, *(held.checks if held else ())]))
    pages.figure(
        figures.quantile_plots(found),
        "Each realisation's quantiles against the samples', weighted to cover the same ground."
        + " These values are averages, and spread less." * runner.run("simulation").smoothed,
    )
    pages.table({name: values[: 2 * len(found.labels)] for name, values in found.table().items()})
    if held:
        pages.heading("Held-out holes", 220)
        pages.table(held.scores)
        caption = "The share of held-out assays inside each central interval. The line is a right model's."
        pages.figure(figures.accuracy_plots(held), caption)


def _geology(pages: Pages, runner: Runner) -> None:
    if not runner.plan.rocks_from:
        return
    pages.section("Geology")
    if runner.plan.rocks_from == "grades":
        trained, name = runner.run("classifier"), CLASSIFIER_NAMES[runner.recipe.geology.classifier]
        pages.text(
            f"Rock types were classified from the simulated grades. "
            f"{name} gets {trained.rate:.1%} of unseen samples right."
        )
    else:
        strips = "; ".join(" over ".join(strip[::-1]) for strip in runner.run("plurigaussian").rule.strips)
        pages.text(f"Rock types were simulated by a plurigaussian model, whose rule has these strips: {strips}.")
        pages.table(runner.run("domains").table())
    if runner.recipe.checks_interpretation:
        verdicts = verdicts_of(runner)
        pages.table({"Condition": CONDITIONS, "Blocks": np.bincount(verdicts.conditions, minlength=len(CONDITIONS))})
        pages.table(square_table("Interpreted, and suggested:", verdicts.names, verdicts.table))


def _maps(pages: Pages, runner: Runner) -> None:
    run, resources = runner.simulation, runner.run("resources")
    wanted = [Product(name, "mean") for name in run.variables[:4]] + [Product(resources.variable, "sd")]
    layers = {
        own.title(run.prepared.units[run.number_of(own.variable)]): values
        for own, values in run.products(wanted, runner.work).items()
    }
    rocks = block_rocks(run.layout, runner.run("rocks") if runner.plan.rocks_from else None)
    layers |= {
        title: own
        for title, own in (("Class", resources.classes), ("Most likely zone", resources.zone), ("Rock type", rocks))
        if own
    }
    figure, where = figures.maps(run, layers)
    pages.section("Maps", 160 * -(-len(layers) // 2) + 60)
    pages.figure(figure, f"Plans of {where}.")


def _resources(pages: Pages, runner: Runner) -> None:
    resources, settings, prepared = runner.run("resources"), runner.recipe.resources, runner.run("samples")
    precise = [f"A block within {own:.0%}" for own in settings.precisions]
    if settings.rule == "production":
        tonnes = settings.annual_tonnage or 0
        precise = [f"{share * tonnes:,.0f} t within {settings.precisions[0]:.0%}" for share in (0.25, 1)] + ["Any"]
    distances = settings.distances or proposed_distances(prepared.spacing)
    drilled = [
        f"{counted(holes, 'hole')} within {own:g} {prepared.length_unit}" if settings.needs_drilling else "Any"
        for holes, own in zip(settings.holes, distances, strict=True)
    ]
    pages.section("Resources")
    pages.text(resources.basis)
    pages.table(
        {
            "Class": CLASSES[:3],
            f"{resources.variable}, at {settings.confidence:.0%} confidence": precise,
            "Drilling": drilled,
        }
    )
    if zones := [*settings.zones, *settings.units]:
        pages.table({"Zone or unit": [own.name for own in zones], "Rule": [own.rule for own in zones]})
    for breakdown in resources.breakdowns:
        for variable in [resources.variable] if breakdown.heading else resources.variables:
            pages.heading(f"{variable}, by {breakdown.heading.lower() or 'class'}", 150)
            _statement(pages, resources, breakdown.heading, variable)
    if resources.breakdowns:
        pages.figure(
            figures.grade_tonnage_curves(resources),
            "Tonnes and grade above each cut-off, in all classes, with the band from P10 to P90.",
        )
    _findings(pages, runner, "resources")


def _audit(pages: Pages, runner: Runner) -> None:
    pages.section("Repeating the study")
    pages.text(
        f"With Orelens {version()}, these files and this recipe give the same realisations. "
        f"A setting that is absent has its default."
    )
    copies = {Path(file.path) for file in runner.recipe.files.values()}
    pages.table(
        dict(zip(("File", "SHA-256 of the original"), zip(*map(checksum, sorted(copies)), strict=True), strict=True))
    )
    pages.verbatim(runner.recipe.with_paths(lambda path: f"files/{Path(path).name}").to_toml())


def _statement(pages: Pages, resources: Resources, heading: str, variable: str) -> None:
    table = resources.statement(heading)
    quantities = ("Tonnes,", f"{variable} (", f"{variable} metal (")
    shown = {
        name: own
        for name, own in table.items()
        if name in ("Class", heading) or (name.startswith(quantities) and "P50" not in name)
    }
    totals = np.array(table[heading]) == "All" if heading else np.array(table["Class"]) == "Total"
    if heading:  # there is no room for every percentile
        shown = {
            name: own for name, own in shown.items() if not name.startswith(quantities[1:]) or name.endswith("mean")
        }
    pages.table(
        dict(_in_round_units(name, values, table) for name, values in shown.items()), np.flatnonzero(totals).tolist()
    )


def _in_round_units(name: str, values: Any, table: dict[str, Any]) -> tuple[str, Any]:
    """Tonnes and metal in thousands or millions, since an estimate is not known to the tonne."""
    quantity, _, summary = name.replace("Tonnes,", "Tonnage (t),").rpartition(", ")
    if not (match := re.fullmatch(r"(Tonnage|.* metal) \((t|oz)\)", quantity)):
        return name, values
    total = table[f"{name.rpartition(', ')[0]}, mean"][-1]
    prefix, scale = ("M", 1e6) if total >= 1e6 else ("k", 1e3) if total >= 1e3 else ("", 1)
    return f"{match[1]} ({prefix}{match[2]}), {summary}", values / scale


def _findings(pages: Pages, runner: Runner, *steps: Step) -> None:
    findings = (finding for step in steps for finding in runner.run(step).findings)
    pages.bullets(f"{own.place}: {own.message}" if own.table else own.message for own in findings)


def _sides(sides: Iterable[float]) -> str:
    return " × ".join(f"{side:.4g}" for side in sides)
