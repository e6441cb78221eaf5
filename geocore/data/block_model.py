"""A block model from a table: of centres, of indices, or of every block of a grid in GSLIB's order."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from geocore.arrays import Flags, Floats, Integers, Texts, counts, triple
from geocore.data import lattice
from geocore.data.compositing import majority
from geocore.data.grid import Grid, grid_axes, grid_rotation, refuse_oversize
from geocore.data.reader import Reader
from geocore.data.rocks import read_rocks
from geocore.data.sample_settings import SampleSettings
from geocore.data.target_settings import TargetSettings
from geocore.errors import InputError, counted

_SUB_BLOCKS = "For a sub-blocked model, add columns of sizes (dx, dy, dz), or give the parent blocks' size and origin."
_DATAMINE_FRAME = ("X0", "Y0", "Z0", "ANGLE1", "ANGLE2", "ANGLE3", "ROTAXIS1", "ROTAXIS2", "ROTAXIS3")
_SIZE_ROLES = ("dx", "dy", "dz")
_AXIS_ORDERS = ([0, 1, 2], [1, 0, 2], [0, 2, 1], [2, 1, 0], [1, 2, 0], [2, 0, 1])  # the earlier wins a tie
_FULL = 0.99  # the share of a block above which a row counts as the whole of it


@dataclass(frozen=True)
class BlockModel:
    """The blocks of an imported model, in the order of the file.

    A regularised block stands where its first sub-block did.
    """

    grid: Grid
    indices: Integers  # (blocks, 3): i, j, k
    rocks: Texts | None
    densities: Floats | None


def read_block_model(reader: Reader, settings: TargetSettings, samples: SampleSettings) -> BlockModel:
    """Return the block model in a table, with any sub-blocks regularised.

    Rock codes are spelt and grouped as those of the samples are. A missing or negative density is NaN.
    """
    shares = None
    if reader.column("x") and reader.column("y"):
        grid, indices, shares = _from_centres(reader, settings)
        grid = _placed_as_in_datamine(grid, reader)
    else:
        grid, indices = _from_order(reader, settings)
    refuse_oversize(grid.count, reader.table.name)
    if shares is None and not settings.size and lattice.has_larger_blocks(indices):
        raise InputError(f"{reader.table.name} seems to have blocks of several sizes. {_SUB_BLOCKS}")

    rocks = None
    if settings.rock:
        rocks = read_rocks(reader, reader.called(settings.rock, ("targets", "rock")), samples)
    densities = None
    if settings.density:
        densities = reader.measurements(reader.called(settings.density, ("targets", "density")))
        reader.report("The density is zero in {rows}, which count as air and have no tonnes.", densities == 0)
        message = "The density is missing in {rows}, which take that of their rock type, or else the constant."
        reader.report(message, ~(densities >= 0))
        densities = np.where(densities >= 0, densities, np.nan)
    model = _regularised(BlockModel(grid, indices, rocks, densities), shares, reader)

    blocks = counted(len(model.indices), "block")
    angles = np.round(grid.rotation, 2) + 0  # which also drops the sign of a zero
    degrees = ", ".join(f"{angle:g}°" for angle in angles)
    turned = f", turned by {degrees}" if angles.any() else ""
    reader.report(f"{blocks} of {_sides(grid.size)} on a grid of {_sides(grid.count)}{turned}.", warning=False)
    return model


def _sides(sides: Iterable[float]) -> str:
    """Return the sides of a block or a grid in words: '10 × 10 × 5'."""
    return " × ".join(f"{side:g}" for side in sides)


def _from_order(reader: Reader, settings: TargetSettings) -> tuple[Grid, Integers]:
    """Return the grid and each row's (i, j, k), from columns so named or else from the order of the rows."""
    table = reader.table
    indexed = all(reader.has(name) for name in "ijk")
    if not (settings.origin and settings.size and (indexed or settings.count)):
        needed = "origin and block size" if indexed else "origin, block size and count"
        raise InputError(f"{table.name} has no columns of coordinates, so the grid is unknown. Give its {needed}.")
    if indexed:
        numbers = np.column_stack([reader.measurements(reader.called(name, reader.key)) for name in "ijk"])
        limits = settings.count or 1e9
        if not np.all((numbers >= 0) & (numbers == np.rint(numbers)) & (numbers < limits)):
            raise InputError(f"{table.name}: i, j and k must be whole numbers from 0, within the grid. Check them.")
        indices = numbers.astype(np.int64)
        if np.all(indices.min(axis=0) == 1):
            reader.report("i, j and k were counted from 0, but start at 1. If so meant, move the origin back a block.")
    elif settings.count and len(table) == np.prod(settings.count, dtype=float):
        indices = np.column_stack(np.unravel_index(np.arange(len(table)), settings.count, order="F"))
        reader.report("No coordinates were recognised, so the rows are taken in order: x fastest, then y, then z up.")
    else:
        raise InputError(
            f"{table.name} has {counted(len(table), 'row')}, but a grid of {settings.count} needs one a block. "
            "Check the count."
        )
    count = settings.count or counts(indices.max(axis=0) + 1)
    return Grid(settings.origin, settings.size, count, settings.rotation or (0, 0, 0)), indices


def _from_centres(reader: Reader, settings: TargetSettings) -> tuple[Grid, Integers, Floats | None]:
    """Return the grid, each row's (i, j, k), and the share of that block it fills if the table gives sizes."""
    name = reader.table.name
    centres = reader.coordinates()
    sizes = None
    if all(reader.column(role) for role in _SIZE_ROLES):
        sizes = np.column_stack([reader.numbers(role) for role in _SIZE_ROLES])
    if np.isnan(centres).any() or (sizes is not None and not np.all(sizes > 0)):
        raise InputError(f"{name} has blocks with a coordinate or a size missing. Fill them in, or remove those rows.")

    parents = np.ones(len(centres), bool) if sizes is None else np.all(sizes >= 0.999 * sizes.max(axis=0), axis=1)
    axes = _axes(reader, centres[parents] if parents.any() else centres, settings)
    local = (centres - centres[0]) @ axes.T
    stated = settings.size if sizes is None else sizes.max(axis=0)
    if stated is not None and reader.table.frame is None and not settings.rotation:
        axes, local = _match_sizes(axes, local, np.array(stated), parents)
    size = _size(reader, local, sizes, settings)

    extents = size if sizes is None else sizes
    corner = (local - extents / 2).min(axis=0)
    whole = np.all(np.abs(extents / size - 1) < 1e-3, axis=-1) & parents
    if settings.origin:
        corner = (settings.origin - centres[0]) @ axes.T
    elif whole.any():
        # Only a whole block is sure to have its corner on the grid.
        anchor = local[whole][0] - size / 2
        corner = anchor - np.ceil((anchor - corner) / size - lattice.TOLERANCE) * size
    places = (local - corner) / size
    indices = np.floor(places).astype(np.int64)

    # A row may be smaller than its block, but must not reach into the next.
    slack: Floats | float = (1 - extents / size) / 2
    if sizes is None and settings.size and settings.origin:
        offsets = (places - places[0] + 0.5) % 1
        if np.ptp(offsets, axis=0).max() > 0.1:
            slack = 0.5 - 1.5 * lattice.TOLERANCE  # sub-blocks of unknown size
    off_centre = np.abs(places - indices - 0.5)
    astray = np.any((off_centre > slack + lattice.TOLERANCE) | (indices < 0), axis=1)
    if astray.any():
        raise InputError(
            f"{name}: {counted(int(astray.sum()), 'block')}, from row {reader.table.rows[astray][0]}, do not fit a "
            f"grid of {_sides(size)}. An origin is the outer corner of the first "
            f"block, not its centre, and a rotated model with few blocks needs its rotation. {_SUB_BLOCKS}"
        )
    origin = triple(np.round(centres[0] + corner @ axes, 6))
    grid = Grid(origin, triple(size), counts(indices.max(axis=0) + 1), grid_rotation(axes))
    shares = None if sizes is None else np.prod(sizes / size, axis=1)
    return grid, indices, shares


def _placed_as_in_datamine(grid: Grid, reader: Reader) -> Grid:
    """Return the grid in world coordinates if the table is a rotated Datamine model, and otherwise unchanged.

    Such a model has local centres, and fields that give its origin and three clockwise turns.
    """
    if not all(map(reader.has, _DATAMINE_FRAME)):
        return grid
    first_row = [reader.measurements(reader.called(name, reader.key))[0] for name in _DATAMINE_FRAME]
    origin, angles, about = np.nan_to_num(first_row).reshape(3, 3)
    axes = np.eye(3)
    for angle, axis in zip(angles, about, strict=True):
        direction = np.arange(1, 4) == axis  # Datamine numbers the axes from 1
        axes = Rotation.from_rotvec(angle * direction, degrees=True).as_matrix() @ axes
    reader.report("The centres are local, and were placed by Datamine's fields X0 to ROTAXIS3.", warning=False)
    return replace(grid, origin=triple(origin + grid.origin @ axes), rotation=grid_rotation(grid.axes @ axes))


def _axes(reader: Reader, centres: Floats, settings: TargetSettings) -> Floats:
    """Return the grid's axes as rows: from the settings, or else as the file states them, or else from the centres."""
    if settings.rotation:
        return grid_axes(settings.rotation)
    if (frame := reader.table.frame) is not None:
        return np.array([frame[1], frame[2], np.cross(frame[1], frame[2])])
    if lattice.is_aligned(centres):
        return np.eye(3)
    axes = lattice.lattice_axes(centres)
    return np.eye(3) if np.allclose(axes, np.eye(3), atol=1e-5) else axes


def _match_sizes(axes: Floats, local: Floats, stated: Floats, parents: Flags) -> tuple[Floats, Floats]:
    """Return the axes and the local centres, reordered if the spacing of the centres then fits the stated size.

    A grid turned by more than 45 degrees has its dx along what looks like north.
    """
    if parents.sum() < 2:
        return axes, local
    spacings = np.array([lattice.common_spacing(positions) for positions in local[parents].T])

    def misfit(order: list[int]) -> float:
        return float(np.nansum(np.abs(spacings[order] / stated - 1)))

    best = min(_AXIS_ORDERS, key=lambda order: round(misfit(order), 2))
    tips_aligned_grid = np.array_equal(axes, np.eye(3)) and best[2] != 2
    if misfit(best) > 0.05 or tips_aligned_grid:
        return axes, local
    y_axis, z_axis = axes[best[1:]]
    turned = np.array([np.cross(y_axis, z_axis), y_axis, z_axis])
    return turned, local @ axes @ turned.T


def _size(reader: Reader, local: Floats, sizes: Floats | None, settings: TargetSettings) -> Floats:
    """Return the block size: from the settings, or else the table's largest, or else the spacing of the centres."""
    if settings.size:
        return np.array(settings.size, float)
    if sizes is not None:
        return np.array(sizes.max(axis=0), float)
    size = np.array([float(f"{lattice.common_spacing(positions):.6g}") for positions in local.T])
    rounded = np.round(size, 2)
    drift = np.abs(rounded - size) * np.ptp(local, axis=0) / size  # how far rounding moves the last block
    size = np.where(drift < 0.01 * size, rounded, size)
    if np.isnan(size).any():
        assumed = np.nan_to_num(np.fmin.reduce(size), nan=1)
        reader.report(f"The model is one block thick, so that side is unknown and was taken as {assumed:g}.")
        size[np.isnan(size)] = assumed
    return size


def _regularised(model: BlockModel, shares: Floats | None, reader: Reader) -> BlockModel:
    """Return the model with one entry for each block that is at least half filled.

    A block takes the rock type of most volume, and the mean density by volume. `shares` is how much of its block
    each row fills; without it, the rows of a block fill it equally.
    """
    cells = np.ravel_multi_index(tuple(model.indices.T), model.grid.count)
    _, first, block = np.unique(cells, return_index=True, return_inverse=True)
    if len(first) == len(block) and (shares is None or shares.min() > _FULL):
        return model
    rows_in_block = np.bincount(block)[block]
    volumes = 1 / rows_in_block if shares is None else shares
    filled = np.bincount(block, volumes)
    kept = np.flatnonzero(filled >= 0.5 - 1e-6)
    kept = kept[np.argsort(first[kept])]
    if not len(kept):
        raise InputError(f"{reader.table.name}: no block is even half filled. Give a smaller block size.")

    if shares is None:
        rule = "The table gives no sizes, so the rows of a block count alike."
    else:
        left_out = len(first) - len(kept)
        change = len(kept) / filled.sum() - 1
        rule = f"Blocks under half filled ({left_out:,}) were left out, and the volume changed by {change:+.2%}."
    reader.report(
        f"Sub-blocks were regularised: {counted(len(block), 'row')} became {counted(len(kept), 'block')}, each with "
        f"the rock type of most volume and the mean density. {rule}",
        (rows_in_block > 1) | (volumes < _FULL),
    )

    model = replace(model, indices=model.indices[first[kept]])
    if model.rocks is not None:
        model = replace(model, rocks=majority(model.rocks, block, volumes, len(first))[kept])
    if model.densities is not None:
        known_volumes = np.bincount(block, volumes * ~np.isnan(model.densities))
        masses = np.bincount(block, volumes * np.nan_to_num(model.densities))
        densities = masses / np.where(known_volumes > 0, known_volumes, np.nan)
        model = replace(model, densities=densities[kept])
    return model
