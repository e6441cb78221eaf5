"""What is remembered between one start and the next, and where."""

import os
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_data_path
from PySide6.QtCore import QSettings

_MOST_RECENT = 8


def home() -> Path:
    """Holds the preferences, the log and unsaved studies. ORELENS_HOME moves it."""
    path = Path(os.environ.get("ORELENS_HOME") or user_data_path("Orelens", appauthor=False))
    path.mkdir(parents=True, exist_ok=True)
    return path


def stored() -> QSettings:
    return QSettings(str(home() / "preferences.ini"), QSettings.Format.IniFormat)


def recent_projects() -> list[Path]:
    paths = str(stored().value("recent", "")).splitlines()
    return [Path(path) for path in paths if Path(path, "project.json").exists()]


def remember_project(path: Path) -> None:
    paths = dict.fromkeys([path, *recent_projects()])
    stored().setValue("recent", "\n".join(map(str, list(paths)[:_MOST_RECENT])))


def abandoned_studies() -> list[Path]:
    """Unsaved studies that have edits, and that no window has open."""
    found = []
    for journal in sorted(home().glob("unsaved/*/unsaved.toml"), key=lambda own: -own.stat().st_mtime):
        with suppress(Timeout), FileLock(journal.parent / "locks" / "window").acquire(timeout=0):
            found.append(journal.parent)
    return found


def scheduler() -> str:
    return str(stored().value("scheduler", ""))
