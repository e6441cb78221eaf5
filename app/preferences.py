"""What is remembered between one start and the next, and where."""

import os
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_data_path
from PySide6.QtCore import QSettings

_MOST_RECENT = 8


def home() -> Path:
    """Return the folder of the preferences, the log and unsaved studies, made if need be. ORELENS_HOME moves it."""
    path = Path(os.environ.get("ORELENS_HOME") or user_data_path("Orelens", appauthor=False))
    path.mkdir(parents=True, exist_ok=True)
    return path


def stored() -> QSettings:
    """Return the stored preferences, to read or write."""
    return QSettings(str(home() / "preferences.ini"), QSettings.Format.IniFormat)


def recent_projects() -> list[Path]:
    """Return the folders of the recent projects that still exist, the latest first."""
    paths = str(stored().value("recent", "")).splitlines()
    return [Path(path) for path in paths if Path(path, "project.json").exists()]


def remember_project(path: Path) -> None:
    """Put a project at the head of the recent ones."""
    paths = list(dict.fromkeys([path, *recent_projects()]))
    stored().setValue("recent", "\n".join(map(str, paths[:_MOST_RECENT])))


def abandoned_studies() -> list[Path]:
    """Return the folders of unsaved studies that have edits and that no window has open, the latest first."""
    journals = home().glob("unsaved/*/unsaved.toml")
    studies = []
    for journal in sorted(journals, key=lambda path: -path.stat().st_mtime):
        with suppress(Timeout), FileLock(journal.parent / "locks" / "window").acquire(timeout=0):
            studies.append(journal.parent)
    return studies


def scheduler() -> str:
    """Return the address of the cluster for the simulations, or '' if there is none."""
    return str(stored().value("scheduler", ""))
