"""Which places lie below a surface or inside a solid, by counting the triangles above and beneath each."""

import numpy as np

from geocore.arrays import Flags, Floats, Integers
from geocore.compiled import kernel
from geocore.errors import InputError, counted
from geocore.findings import Finding
from geocore.io.mesh import Mesh

# No vertical line through a round coordinate then meets an edge exactly.
_NUDGE = np.array([1.234567e-6, 0.7654321e-6, 0])


def select(places: Floats, below: Mesh | None, inside: Mesh | None, noun: str) -> tuple[Flags, list[Finding]]:
    """The places to keep. `noun` is what they are, for the findings."""
    kept, findings = np.ones(len(places), bool), []
    if below is not None:
        over, under = _crossings(below, places)
        kept &= (over % 2 == 1) | (under == 0)
        findings.append(Finding(f"Left out {counted(int(np.sum(~kept)), noun)} above it.", below.name, warning=False))
        if beyond := int(np.sum(over + under == 0)):
            findings.append(Finding(f"It does not extend over {counted(beyond, noun)}, which were kept.", below.name))
    if inside is not None:
        within, leaks = _within_solids(inside.shells, places)
        if leaks > within.sum():
            raise InputError(
                f"{inside.name} is not a closed solid, so it has no inside. Close it, or use it as topography."
            )
        outside = counted(int(np.sum(kept & ~within)), noun)
        findings.append(Finding(f"Left out {outside} outside it.", inside.name, warning=False))
        if leaks:
            findings.append(Finding(f"It has holes in line with {counted(leaks, noun)}, left out too.", inside.name))
        kept &= within
    return kept, findings


def _within_solids(shells: list[Mesh], places: Floats) -> tuple[Flags, int]:
    """Solids may overlap, but a shell wholly inside another is a cavity. Also counts the places in line with a hole."""
    within, hollowed, leaky = np.zeros((3, len(places)), bool)
    for shell in shells:
        own, own_leaks = _within(shell, places)
        corners = shell.triangles[:: len(shell.triangles) // 100 + 1].reshape(-1, 3)
        if any(other is not shell and _within(other, corners)[0].all() for other in shells):
            hollowed ^= own
        else:
            within |= own
        leaky |= own_leaks
    return within & ~hollowed, int(np.sum(leaky & ~within))


def _within(shell: Mesh, places: Floats) -> tuple[Flags, Flags]:
    lowest, highest = shell.bounds[:, :2]
    near = np.all((places[:, :2] >= lowest - 1e-5) & (places[:, :2] <= highest), axis=1)
    over, under = np.zeros((2, len(places)), bool)
    if near.any():
        over[near], under[near] = (own % 2 for own in _crossings(shell, places[near]))
    return over & under, over ^ under


def _crossings(mesh: Mesh, places: Floats) -> tuple[Integers, Integers]:
    origin = mesh.bounds[0]
    triangles = mesh.triangles - origin
    side = max(int(np.sqrt(len(triangles))), 1)
    cell = np.maximum(triangles.max(axis=(0, 1))[:2], 1e-9) / side
    local = places - origin + _NUDGE
    # Places are sorted into cells in plan, and each triangle visits those under its bounding box.
    column, row = np.clip(local[:, :2] // cell, 0, side - 1).astype(np.int64).T
    order = np.argsort(row * side + column, kind="stable")
    starts = np.searchsorted((row * side + column)[order], np.arange(side * side + 1))
    boxes = np.stack([triangles.min(axis=1), triangles.max(axis=1)], axis=1)[..., :2] // cell
    counts = np.empty((2, len(places)), np.int32)
    counts[:, order] = _count(triangles, np.clip(boxes, 0, side - 1).astype(np.int64), local[order], starts, side)
    return counts[0], counts[1]


@kernel
def _count(triangles: Floats, boxes: Integers, places: Floats, starts: Integers, side: int) -> Integers:
    counts = np.zeros((2, len(places)), np.int32)
    for number in range(len(triangles)):
        a, b, c = triangles[number, 0], triangles[number, 1], triangles[number, 2]
        for row in range(boxes[number, 0, 1], boxes[number, 1, 1] + 1):
            for at in range(starts[row * side + boxes[number, 0, 0]], starts[row * side + boxes[number, 1, 0] + 1]):
                x, y = places[at, 0], places[at, 1]
                of_a = (b[0] - x) * (c[1] - y) - (c[0] - x) * (b[1] - y)
                of_b = (c[0] - x) * (a[1] - y) - (a[0] - x) * (c[1] - y)
                of_c = (a[0] - x) * (b[1] - y) - (b[0] - x) * (a[1] - y)
                if min(of_a, of_b, of_c) > 0 or max(of_a, of_b, of_c) < 0:
                    height = (of_a * a[2] + of_b * b[2] + of_c * c[2]) / (of_a + of_b + of_c)
                    counts[int(height < places[at, 2] - 1e-9), at] += 1
    return counts
