"""Multivariate geostatistical simulation, from drillholes to a block model.

The public interface is the names below. Every submodule is private, and may change in any release.
"""

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

from geocore.errors import InputError

if TYPE_CHECKING:
    from geocore.study.project import Project

__all__ = ["InputError", "create_project", "open_project"]


def create_project(path: str | PathLike[str], recipe: str | PathLike[str] | Mapping[str, Any]) -> "Project":
    """Return a project in a new or empty folder, from a recipe's file or from a dict of the same tables.

    A project that is already there takes the recipe, and keeps its results.
    """
    from geocore.study.project import create  # the numerical libraries take a second to load

    return create(path, recipe)


def open_project(path: str | PathLike[str]) -> "Project":
    """Return the project in a folder, migrating it if an earlier release saved it."""
    from geocore.study.project import Project

    return Project(path)
