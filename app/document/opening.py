"""The ways in which a study comes to be open. Each is slow, and not for the interface thread."""

import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from app import preferences
from geocore.examples.catalogue import Example
from geocore.io.files import Files
from geocore.study.folder import ProjectFolder
from geocore.study.recipe import Recipe


class Study(NamedTuple):
    folder: ProjectFolder
    recipe: Recipe  # which the folder has adopted
    files: Files
    unsaved_title: str = ""  # marks a study that has no home yet


def blank() -> Study:
    return _unsaved("Untitled", lambda folder: Recipe())


def example(chosen: Example) -> Study:
    return _unsaved(f"{chosen.title} (synthetic)", lambda folder: Recipe.read(chosen.write(folder)))


def is_study(path: Path) -> bool:
    return (path / "project.json").exists() or path.name == "project.json" or path.suffix.lower() == ".toml"


def saved(path: Path) -> Study:
    """A project, or a recipe that is part of none."""
    if path.suffix.lower() == ".toml" and not (path.name == "recipe.toml" and is_study(path.parent)):
        return _unsaved(path.stem, lambda folder: Recipe.read(path))
    folder, files = ProjectFolder.open(path), Files()
    return Study(folder, folder.adopt(folder.read_recipe(), files), files)


def recovered(path: Path) -> Study:
    """A study that had no home when Orelens last ended without closing it."""
    return Study(ProjectFolder.open(path), Recipe(), Files(), "Recovered study")


def _unsaved(title: str, recipe_in: Callable[[Path], Recipe]) -> Study:
    (unsaved := preferences.home() / "unsaved").mkdir(exist_ok=True)
    folder, files = ProjectFolder.create(Path(tempfile.mkdtemp(dir=unsaved))), Files()
    try:
        return Study(folder, folder.adopt(recipe_in(folder.path / "originals"), files), files, title)
    except BaseException:
        shutil.rmtree(folder.path, ignore_errors=True)
        raise
