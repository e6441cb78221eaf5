"""Writing the samples and the block model."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from geocore import atomic
from geocore.data.samples import Samples
from geocore.data.targets import Blocks
from geocore.errors import InputError
from geocore.io.delimited import Columns, write_csv
from geocore.reporting.classes import CLASSES
from geocore.reporting.export_settings import ExportSettings
from geocore.study.run import Run
from geocore.work import UNWATCHED, Work

_BATCH = 50_000


def sample_columns(samples: Samples) -> Columns:
    x, y, z = np.round(samples.coordinates, 6).T + 0.0
    own = {"hole": samples.holes, "x": x, "y": y, "z": z, "weight": samples.weights, "rock": samples.rocks}
    names = (f"{name} (variable)" if name in own else name for name in samples.variables)
    return own | dict(zip(names, samples.values.T, strict=True))


def export_samples(samples: Samples, path: Path) -> None:
    _write(path, [sample_columns(samples)])


def export_model(run: Run, settings: ExportSettings, path: Path, work: Work = UNWATCHED) -> None:
    _write(path, model_columns(run, settings, work))


def _write(path: Path, batches: Iterable[Columns]) -> None:
    """Whole or not at all."""
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path.name} has an extension that cannot be exported. Use .csv.")
    if not path.absolute().parent.is_dir():
        raise InputError(f"There is no folder {path.parent} to export into. Create it, or choose another.")
    with atomic.replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, batches)


def describe_columns(run: Run, settings: ExportSettings) -> dict[str, str]:
    unit = run.prepared.length_unit
    columns = {"x, y, z": f"Centre ({unit})", "dx, dy, dz": f"Size ({unit}); zero for points"}
    for variable, own in zip(run.variables, run.prepared.units, strict=True):
        columns |= {product.column: product.title(own) for product in settings.products(variable)}
    columns["class"] = f"{', '.join(CLASSES)}: by the spread of {run.variables[0]} and the distance to a sample"
    imported = {"rock": run.layout.rocks, "density": run.layout.densities}
    return columns | {name: "As imported" for name, values in imported.items() if values is not None}


def model_columns(run: Run, settings: ExportSettings, work: Work) -> Iterator[Columns]:
    """The exported table, some rows at a time."""
    for variable in settings.cutoffs:
        run.number_of(variable)
    products = run.products([each for variable in run.variables for each in settings.products(variable)], work)
    classes, targets, order = run.classes(work), run.layout.targets, run.in_file_order()
    size = targets.grid.size if isinstance(targets, Blocks) else (0, 0, 0)
    places = targets.coordinates
    for start in range(0, len(order), _BATCH):
        work.report("Writing the file", start / len(order))
        own = order[start : start + _BATCH]
        columns = dict(zip("xyz", np.round(places[own], 6).T + 0.0, strict=True))
        columns |= {f"d{axis}": np.full(len(own), float(side)) for axis, side in zip("xyz", size, strict=True)}
        columns |= {product.column: values[own] for product, values in products.items()}
        columns["class"] = np.array(CLASSES)[classes[own]]
        for name, values in (("rock", run.layout.rocks), ("density", run.layout.densities)):
            if values is not None:
                columns[name] = values[own]
        yield columns
