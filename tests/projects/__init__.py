"""Synthetic projects as each release saved them. The files beside a project are what it gave at the time."""

import zipfile
from pathlib import Path

SAVED = sorted(path.stem for path in Path(__file__).parent.glob("format-*.zip"))
FORMAT_1 = [name for name in SAVED if name.startswith("format-1")]


def unpacked(name, folder):
    """The project's folder."""
    with zipfile.ZipFile(Path(__file__).with_name(f"{name}.zip")) as archive:
        archive.extractall(folder)
    return folder / "project"
