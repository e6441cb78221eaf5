"""The geocore command. Each action imports what it needs, so that --help answers at once."""

import gc
import io
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from geocore.errors import InputError
from geocore.examples.catalogue import EXAMPLES
from geocore.release import version
from geocore.work import Work, available_cores

if TYPE_CHECKING:
    from geocore.findings import Finding


_TABLES = (
    "transforms, checks, reproduction, hold-out, strategies, runs, proportions, classifiers, interpretation, "
    "statement or grade-tonnage"
)


def command() -> int:
    """`main` as a process of its own, which would spend a sixth of a short run searching its imports for garbage."""
    gc.set_threshold(20_000)
    status = main()
    gc.freeze()
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        options.action(options)
    except BrokenPipeError:  # the reader of stdout, such as head, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, OSError, MemoryError) as error:
        print(f"error: {InputError.explaining(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
    return 0


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog="geocore", description="Run an Orelens study without the window.")
    parser.add_argument("--version", action="version", version=version())
    actions = parser.add_subparsers(required=True, metavar="ACTION")

    run = actions.add_parser("run", help="run whatever is missing or out of date")
    run.add_argument("recipe", type=Path, metavar="RECIPE", help="a TOML file, such as a project's recipe.toml")
    run.add_argument("--out", type=Path, required=True, metavar="PROJECT", help="the project's folder")
    run.add_argument("--workers", type=_positive, default=available_cores(), metavar="N", help="default: all cores")
    run.add_argument("--scheduler", default="", metavar="ADDRESS", help="simulate on this Dask cluster")
    run.set_defaults(action=_run)

    samples = actions.add_parser("samples", help="print the prepared samples as CSV")
    samples.add_argument("recipe", type=Path, metavar="RECIPE", help="a TOML file; only [samples] is needed")
    samples.set_defaults(action=_samples)

    export = actions.add_parser("export", help="write a project's block model, statements (.xlsx) or report (.pdf)")
    export.add_argument("project", type=Path, metavar="PROJECT", help="the project's folder")
    export.add_argument("file", type=Path, metavar="FILE", help="the format comes from the extension")
    export.set_defaults(action=_export)

    example = actions.add_parser("example", help="write the tables and the recipe of a synthetic example")
    example.add_argument("name", choices=[own.name for own in EXAMPLES])
    example.add_argument("folder", type=Path, metavar="FOLDER", help="a new or empty folder")
    example.set_defaults(action=_example)

    table = actions.add_parser("table", help="print one of a project's tables as CSV")
    table.add_argument("project", type=Path, metavar="PROJECT", help="the project's folder")
    table.add_argument("name", metavar="NAME", help=_TABLES)
    table.set_defaults(action=_table)
    return parser


def _positive(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 1024:
        raise ArgumentTypeError(f"should be a whole number from 1 to 1024, not {text}")
    return int(text)


def _run(options: Namespace) -> None:
    from geocore.geology.interpretation import MISINTERPRETED, NO_MODEL
    from geocore.io.files import Files
    from geocore.study.folder import ProjectFolder
    from geocore.study.model_table import verdicts_of
    from geocore.study.recipe import Recipe
    from geocore.study.runner import Runner

    original = options.recipe / "recipe.toml" if options.recipe.is_dir() else options.recipe
    recipe, files = Recipe.read(original), Files()
    folder = ProjectFolder.create(options.out)
    recipe = folder.adopt(recipe, files)
    with _watched(options.workers, options.scheduler) as work:
        runner = Runner(recipe, folder, files, work)
        runner.run_all(lambda step, result: _tell(result.findings))
        if recipe.checks_interpretation:
            flagged = int((verdicts_of(runner).conditions == MISINTERPRETED).sum())
            print(f"note: {flagged:,} blocks are likely misinterpreted.", file=sys.stderr)
        elif recipe.geology.check_interpretation:
            print(f"warning: {NO_MODEL}", file=sys.stderr)
    # Last, so that a run that fails leaves the project as it was.
    folder.write_recipe(recipe)
    folder.prune(runner.plan.keys.values())
    print(f"The project is in {folder.path}.", file=sys.stderr)


def _samples(options: Namespace) -> None:
    from geocore.io.files import Files
    from geocore.study.export import sample_columns
    from geocore.study.recipe import Recipe
    from geocore.study.sample_step import samples_of

    prepared = samples_of(Recipe.read(options.recipe), Files())
    _tell(prepared.findings)
    _print(sample_columns(prepared.samples))


def _example(options: Namespace) -> None:
    if options.folder.is_dir() and any(options.folder.iterdir()):
        raise InputError(f"{options.folder} is not empty. Choose a new or empty folder.")
    print(next(own for own in EXAMPLES if own.name == options.name).write(options.folder))


def _table(options: Namespace) -> None:
    import numpy as np

    from geocore.study.project import Project

    _print({name: np.array(values, object) for name, values in Project(options.project).table(options.name).items()})


def _print(columns: Mapping[str, Any]) -> None:
    from geocore.io.delimited import write_csv

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    write_csv(sys.stdout, [columns])
    sys.stdout.flush()


def _export(options: Namespace) -> None:
    from geocore.study.project import Project

    Project(options.project).export(options.file)


def _tell(findings: Iterable["Finding"]) -> None:
    for finding in findings:
        tqdm.write(f"{'warning' if finding.warning else 'note'}: {finding}", file=sys.stderr)


@contextmanager
def _watched(workers: int, scheduler: str) -> Iterator[Work]:
    """Threads, and progress on stderr: a bar on a terminal, and otherwise a line for each stage and tenth."""
    shown = ("", 0)
    bar = tqdm(total=1, disable=None, leave=False, bar_format="{l_bar}{bar}| {remaining} left")

    def show(stage: str, fraction: float) -> None:
        nonlocal shown
        if bar.disable and (stage != shown[0] or (stage == "Simulating" and int(10 * fraction) > shown[1])):
            print(f"{stage}: {fraction:.0%}", file=sys.stderr)
        if not bar.disable:
            if stage != shown[0]:
                bar.reset()
                bar.set_description(stage)
            bar.update(fraction - bar.n)
        shown = stage, int(10 * fraction)

    with bar, ThreadPoolExecutor(workers) as executor:
        work = Work(executor if workers > 1 else None, workers, show, scheduler=scheduler)
        try:
            yield work
        finally:
            work.cancelled.set()  # after Ctrl+C, chunks under way stop at their next check
