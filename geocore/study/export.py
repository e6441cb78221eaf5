"""Writing the samples, the block model, the statements and the report: each whole or not at all."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from geocore import atomic
from geocore.data.samples import Samples
from geocore.errors import InputError, listing
from geocore.io.block_table import BlockTable
from geocore.io.delimited import Columns, write_csv
from geocore.io.omf_writer import write_omf
from geocore.io.parquet import checksum, write_parquet
from geocore.io.text_models import write_datamine, write_flat_csv, write_gslib
from geocore.io.vtk import write_legacy, write_xml
from geocore.io.workbook import write_workbook
from geocore.reporting.classes import CLASSES
from geocore.study.model_table import model_table
from geocore.study.resource_step import Resources
from geocore.study.runner import Runner

MODEL_FORMATS: dict[str, tuple[str, Callable[[BlockTable, Path], None]]] = {
    ".csv": ("Comma-separated values", write_flat_csv),
    ".parquet": ("Parquet", write_parquet),
    ".omf": ("Open Mining Format", write_omf),
    ".vtu": ("VTK", write_xml),
    ".vtk": ("Legacy VTK", write_legacy),
    **dict.fromkeys((".dat", ".gslib", ".out"), ("GSLIB", write_gslib)),
}
_SELF_DESCRIBING = (".parquet", ".omf")


def sample_columns(samples: Samples) -> Columns:
    x, y, z = np.round(samples.coordinates, 6).T + 0.0
    own = {"hole": samples.holes, "x": x, "y": y, "z": z, "weight": samples.weights, "rock": samples.rocks}
    names = (f"{name} (variable)" if name in (*own, "from", "to") else name for name in samples.variables)
    return own | dict(zip(names, samples.values.T, strict=True))


def export_samples(samples: Samples, path: Path) -> None:
    depths = {} if np.isnan(samples.depths).all() else dict(zip(("from", "to"), samples.depths.T, strict=True))
    with atomic.replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, [{**sample_columns(samples), **depths}])


def export(runner: Runner, path: Path, title: str = "") -> None:
    """The extension chooses: .xlsx the statements, .pdf the report, and the rest the block model."""
    suffix = path.suffix.lower()
    if suffix not in (known := (*MODEL_FORMATS, ".xlsx", ".pdf")):
        raise InputError(
            f"{path.name} has an extension that cannot be exported. Use {listing(known, 20).replace(' and', ' or')}."
        )
    if not path.absolute().parent.is_dir():
        raise InputError(f"There is no folder {path.parent} to export into. Create it, or choose another.")
    _refuse_to_destroy(runner, path)
    if suffix == ".pdf":
        from geocore.study.report import write_report  # slow to import

        with atomic.replacing(path) as draft:
            write_report(runner, draft, title)
    elif suffix == ".xlsx":
        with atomic.replacing(path) as draft:
            write_workbook(_statement_sheets(runner.run("resources")), draft)
    else:
        write = write_datamine if suffix == ".csv" and runner.recipe.export.datamine else MODEL_FORMATS[suffix][1]
        with model_table(runner, path.absolute().parent) as table, atomic.replacing(path) as draft:
            write(table, draft)
            if suffix not in _SELF_DESCRIBING:
                atomic.write_text(path.with_name(f"{path.name}.grid.txt"), table.definition())


def _refuse_to_destroy(runner: Runner, path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the export another name.")
    inputs = [Path(file.path) for file in runner.recipe.files.values()]
    if path.is_file() and checksum(path)[1] in {checksum(own)[1] for own in inputs if own.exists()}:
        raise InputError(f"{path.name} is one of this study's inputs, and would be lost. Give the export another name.")


def _statement_sheets(resources: Resources) -> dict[str, tuple[str, Mapping[str, Any]]]:
    if not resources.breakdowns:
        raise InputError("The targets are points, which have no tonnes to state. Simulate blocks.")
    sheets: dict[str, tuple[str, Mapping[str, Any]]] = {
        f"By {own.heading.lower() or 'class'}": (resources.basis, resources.statement(own.heading))
        for own in resources.breakdowns
    }
    for title, classes in (("Grade-tonnage", (0, 1, 2, 3)), ("Grade-tonnage, M and I", (0, 1))):
        caption = f"{listing(CLASSES[at] for at in classes)}, at or above each cut-off on {resources.variable}."
        sheets[title] = caption, resources.grade_tonnage(classes)
    if resources.findings:
        sheets["Notes"] = "Read these with the statements.", {"Note": [own.message for own in resources.findings]}
    return sheets
