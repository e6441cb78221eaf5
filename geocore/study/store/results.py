"""The results of a project, found by their keys."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from geocore.atomic import UNFINISHED
from geocore.study.plan import Plan, Revisions
from geocore.study.recipe import Recipe
from geocore.study.step import AnyStep
from geocore.study.steps import SIMULATION, STEPS
from geocore.study.store import values
from geocore.study.store.chunks import LOG
from geocore.study.store.damage import DAMAGED, REMARKS, set_aside
from geocore.study.store.realisations import ARRAY, COPIES, METADATA
from geocore.study.store.records import RECORD, Entry, read_entry, step_of, write_record

_NAMES = "|".join(map(re.escape, (values.MARKER, values.ARRAYS, RECORD, LOG, METADATA)))
_CHUNK = rf"{re.escape(ARRAY)}/c([./]\d+){{5}}|{re.escape(ARRAY)}/.*\.partial"
# Every path that the program writes within a result's folder.
_OURS = re.compile(rf"({COPIES}/(\w+/)?|{re.escape(ARRAY)}/)?({_NAMES}|{re.escape(UNFINISHED)}[\w.]+)|{_CHUNK}")
_OUR_FOLDERS = re.compile(rf"{COPIES}(/\w+)?|{re.escape(ARRAY)}(/c(/\d+)*)?")


class Results:
    """A folder for each result. One with realisations also keeps a copy of its value and of all that it was made from.

    For a project that cannot be written to, `root` is a working copy and the realisations stay in `origin`.
    """

    def __init__(self, root: Path, origin: Path) -> None:
        self._root = root
        self._origin = origin
        self._read: dict[tuple[Path, int], Entry] = {}

    def plan(self, recipe: Recipe, pinned: Revisions | None = None) -> Plan:
        """Return the plan under which a recipe's stored results are current, whatever revisions made them.

        Realisations decide first, so that they keep the transform and the model that made them. Where a result is
        stored at several revisions, the latest wins.
        """
        revisions = dict(pinned or {})
        entries = self.entries()
        if all(revision == step.revision for entry in entries for step, revision in entry.revisions.items()):
            return Plan(recipe, revisions)
        plans = {frozenset(entry.revisions.items()): entry.revisions for entry in entries}
        keys = {made_by: Plan(recipe, made_at).keys for made_by, made_at in plans.items()}
        for step in sorted(STEPS, key=_say_in_revisions, reverse=True):
            candidates = [entry for entry in entries if entry.step is step and entry.plan]
            for entry in sorted(candidates, key=lambda entry: -sum(entry.revisions.values())):
                wanted = keys[frozenset(entry.revisions.items())]
                agrees = all(revisions.get(need, revision) == revision for need, revision in entry.revisions.items())
                # What an earlier algorithm made cannot be made again, so it must be there, or settled by a later step.
                unsettled = entry.revisions.keys() - revisions.keys()
                earlier = [need for need in unsettled if entry.revisions[need] != need.revision]
                required = [step] if step.has_realisations else [step, *earlier]
                if agrees and wanted[step] == entry.key and all(self.has(wanted[need]) for need in required):
                    revisions |= entry.revisions
                    break
        return Plan(recipe, revisions)

    def entries(self) -> list[Entry]:
        """Return the folders that the program has made for results."""
        read = {}
        for folder in sorted(self._root.iterdir()) if self._root.is_dir() else ():
            with suppress(FileNotFoundError):  # another process may be clearing it
                if (step := step_of(folder)) and folder.is_dir():
                    version = folder, folder.stat().st_mtime_ns
                    known = self._read.get(version)
                    read[version] = known if known and known.recorded else read_entry(step, folder)
        self._read = read
        return list(read.values())

    def path(self, key: str) -> Path:
        """Return the folder that holds, or would hold, the result with a key."""
        return self._places(key)[0]

    def realisations_path(self, key: str) -> Path:
        """Return the folder that holds, or would hold, the realisations of the result with a key."""
        folder = self.path(key)
        original = self._origin / folder.name
        return original if (original / ARRAY).exists() else folder

    def has(self, key: str) -> bool:
        """Return whether the result with a key was finished."""
        return any(map(values.is_saved, self._places(key)))

    def has_realisations(self, key: str) -> bool:
        """Return whether any realisations have been stored under a key."""
        return (self.realisations_path(key) / ARRAY).exists()

    def finished(self, step: AnyStep) -> list[str]:
        """Return the keys of a step's finished results, newest first."""
        times = {}
        for entry in self.entries():
            for place in (entry.folder / COPIES / step.name, entry.folder) if entry.step is step else ():
                with suppress(FileNotFoundError):
                    times[entry.key] = (place / values.MARKER).stat().st_mtime_ns
        return sorted(times, key=times.__getitem__, reverse=True)

    def is_only_earlier(self, step: AnyStep) -> bool:
        """Return whether a step has stored results, all of them begun by an earlier revision."""
        revisions = [entry.revisions[step] for entry in self.entries() if entry.step is step and entry.plan]
        return bool(revisions) and max(revisions) < step.revision

    def recipes_of(self, step: AnyStep) -> list[Recipe]:
        """Return the recipes that made a step's stored results."""
        return [entry.plan.recipe for entry in self.entries() if entry.step is step and entry.plan]

    def load(self, key: str) -> Any:
        """Return a finished result, or None if there is none that can be read.

        What is damaged is set aside and reported, and is restored from a simulation's copy if there is one.
        """
        home, *copies = self._places(key)
        for place in filter(values.is_saved, (home, *copies)):
            try:
                result = values.load(place)
            except values.Unreadable:
                kept = set_aside(place / values.MARKER)
                set_aside(place / values.ARRAYS)
                REMARKS.warning(f"A stored result could not be read, and has been set aside as {kept}.")
                continue
            if place != home:
                self._restore(result, place, home)
            return result
        return None

    def begin(self, step: AnyStep, plan: Plan, beneath: Mapping[AnyStep, object]) -> None:
        """Record what a step's realisations are about to be made from, and keep a copy of the results `beneath`."""
        folder = self.path(plan.keys[step])
        write_record(step, folder, plan)
        for need, result in beneath.items():
            if not values.is_saved(folder / COPIES / need.name):
                values.save(result, folder / COPIES / need.name)

    def store(self, step: AnyStep, plan: Plan, result: object) -> None:
        """Save a step's result under its key in a plan."""
        folder = self.path(plan.keys[step])
        write_record(step, folder, plan)
        values.save(result, folder)
        if step.has_realisations:
            values.save(result, folder / COPIES / step.name)

    def set_aside_with_followers(self, step: AnyStep, plan: Plan) -> None:
        """Put a step's result out of the way, with every result that was made from it."""
        for entry in self.entries():
            if entry.plan and step in entry.revisions and entry.plan.keys[step] == plan.keys[step]:
                REMARKS.warning(f"A result has lost its origins, and has been set aside as {set_aside(entry.folder)}.")

    def surplus(self, in_use: Collection[str]) -> Iterator[Entry]:
        """Yield the results that can go: those not in use, but for the newest few and any that cannot be read."""
        for step in STEPS:
            spare = [key for key in self.finished(step) if key not in in_use][: step.spare]
            for entry in self.entries():
                if entry.step is not step or entry.key in in_use or entry.key in spare:
                    continue
                doubtful = step.has_realisations and not self.has(entry.key) and any(entry.folder.glob(f"*{DAMAGED}*"))
                if entry.recorded and not doubtful and not entry.folder.is_symlink():
                    yield entry

    def _places(self, key: str) -> list[Path]:
        """Return the folder of the result with a key, and then the copies that there may be of it."""
        entries = self.entries()
        home = next((entry.folder for entry in entries if entry.key == key), self._root / key)
        return [home, *filter(None, (entry.copy_of(key) for entry in entries))]

    def _restore(self, result: object, copy: Path, home: Path) -> None:
        keeper = next(entry for entry in self.entries() if entry.folder == copy.parents[1])
        step = step_of(home)
        assert step
        was_there = home.exists()
        write_record(step, home, keeper.plan)
        values.save(result, home)
        if was_there:
            REMARKS.warning(f"The result in {home} has been restored from the simulation's own copy of it.")


def _say_in_revisions(step: AnyStep) -> tuple[bool, bool, int]:
    """Return a step's rank in choosing among stored revisions: realisations first, and later steps before earlier."""
    return step is SIMULATION, step.has_realisations, STEPS.index(step)


def delete(entry: Entry) -> None:
    """Delete what the program wrote in a result's folder. Anything else stays, and the folder with it."""
    folder = entry.folder
    # The values go first and the record last, so that whatever an interruption leaves is known to be unfinished.
    written = [path for path in folder.rglob("*") if _OURS.fullmatch(path.relative_to(folder).as_posix())]
    for path in sorted(written, key=lambda path: (path.name != values.MARKER, path.name == RECORD)):
        path.unlink(missing_ok=True)
    folders = [path for path in folder.rglob("*") if _OUR_FOLDERS.fullmatch(path.relative_to(folder).as_posix())]
    for emptied in (*sorted(folders, reverse=True), folder):
        with suppress(OSError):
            emptied.rmdir()
