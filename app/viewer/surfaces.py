"""The geometry to draw, as plain arrays. It needs no VTK, and can be made on any thread."""

from dataclasses import dataclass

import numpy as np

from geocore.arrays import Flags, Floats, Integers
from geocore.data import Grid, Samples
from geocore.io import Mesh
from geocore.variography import Coregionalisation, axes_from_angles


@dataclass(frozen=True)
class Surface:
    """A surface is a set of faces, lines or points, each of which may stand for a target or a sample."""

    points: Floats  # from a local origin: float32 has half-metre steps at UTM northings
    cells: Integers  # (cells, corners): faces have three or four, lines two and points one
    owners: Integers  # the target or sample that each cell shows


def block_faces(grid: Grid, active: Flags, visible: Flags, origin: Floats) -> Surface:
    """Return the faces of the visible blocks that no other visible block hides. Both masks are (z, y, x)."""
    padded = np.pad(visible, 1)
    target_numbers = np.cumsum(active, dtype=np.int64).reshape(active.shape) - 1
    corners = []
    owners = []
    for axis in range(3):
        first, second = np.eye(3, dtype=int)[[(axis + 1) % 3, (axis + 2) % 3]]
        square = np.array([0 * first, first, first + second, second])
        for side in (0, 1):
            beyond = [slice(1, -1)] * 3
            beyond[2 - axis] = slice(2, None) if side else slice(None, -2)
            exposed = np.argwhere(visible & ~padded[tuple(beyond)])
            outward = square + np.eye(3, dtype=int)[axis] if side else square[::-1]
            corners.append((exposed[:, None, ::-1] + outward).reshape(-1, 3))
            owners.append(target_numbers[tuple(exposed.T)])
    points = (np.concatenate(corners) @ grid.steps + (grid.origin - origin)).astype(np.float32)
    return Surface(points, np.arange(len(points)).reshape(-1, 4), np.concatenate(owners))


def scattered(places: Floats, visible: Flags, origin: Floats) -> Surface:
    """Return a point for each of the (places, 3) that is visible."""
    points = (places[visible] - origin).astype(np.float32)
    return Surface(points, np.arange(len(points))[:, None], np.flatnonzero(visible))


def drillholes(samples: Samples, origin: Floats) -> Surface:
    """Return each sample as a line along its hole.

    Where depths are missing, the lines are as long as the median step down a hole. If no more than half of the
    samples then follow another in a hole, all are points.
    """
    places = samples.coordinates
    following = (samples.holes[1:] == samples.holes[:-1]) & (samples.holes[1:] != "")
    steps = np.diff(places, axis=0) * following[:, None]
    lengths = samples.lengths
    if np.isnan(samples.depths).any():
        if following.sum() <= len(samples) / 2:
            return scattered(places, np.ones(len(samples), bool), origin)
        lengths = np.median(np.linalg.norm(steps[following], axis=1))
    tangents = np.pad(steps, ((1, 0), (0, 0))) + np.pad(steps, ((0, 1), (0, 0)))
    tangents[~tangents.any(axis=1)] = 0, 0, -1  # a lone sample is drawn upright
    halves = tangents * (lengths / 2 / np.linalg.norm(tangents, axis=1))[:, None]
    ends = np.stack([places - halves, places + halves], axis=1)
    points = (ends - origin).astype(np.float32).reshape(-1, 3)
    return Surface(points, np.arange(len(points)).reshape(-1, 2), np.arange(len(samples)))


def triangles(mesh: Mesh, origin: Floats) -> Surface:
    """Return the triangles of a topography or a wireframe."""
    points = (mesh.triangles.reshape(-1, 3) - origin).astype(np.float32)
    return Surface(points, np.arange(len(points)).reshape(-1, 3), np.zeros(len(mesh.triangles), int))


def ellipsoid(model: Coregionalisation) -> Surface:
    """Return an ellipsoid at the origin, out to where the model has nine tenths of its continuous sill."""
    turn, rise = np.meshgrid(np.linspace(0, 2 * np.pi, 41), np.linspace(-np.pi / 2, np.pi / 2, 21))
    sphere = np.stack([np.sin(rise), np.cos(rise) * np.cos(turn), np.cos(rise) * np.sin(turn)], axis=-1)
    points = (sphere * model.distances_to(0.9)) @ axes_from_angles(model.angles)
    numbers = np.arange(turn.size).reshape(turn.shape)
    faces = np.stack([numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, 1:], numbers[1:, :-1]], axis=-1).reshape(-1, 4)
    return Surface(points.reshape(-1, 3).astype(np.float32), faces, np.zeros(len(faces), int))
