"""Multivariate geostatistical simulation, from drillholes to a block model.

The public interface is the names below. Every submodule is private, and may change in any release.
"""

from os import PathLike
from typing import TYPE_CHECKING

from geocore.errors import InputError

if TYPE_CHECKING:
    from geocore.study.project import Project

__all__ = ["InputError", "open_project"]


def open_project(path: str | PathLike[str]) -> "Project":
    """Open a project's folder to read its results."""
    from geocore.study.project import Project  # the numerical libraries take a second to load

    return Project(path)
