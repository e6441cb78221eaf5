"""Block models as text: CSV, CSV in Datamine's field layout, and GSLIB."""

from pathlib import Path

import numpy as np

from geocore.arrays import Integers
from geocore.io.block_table import BlockTable
from geocore.io.delimited import Columns, write_csv, write_rows

GSLIB_MISSING = -999


def write_flat_csv(table: BlockTable, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, map(table.flat, table.batches()))


def write_datamine(table: BlockTable, path: Path) -> None:
    """Sorted on IJK. A rotated model has local centres, and the fields that place it in the world."""
    lattice = table.regular("Datamine's layout")
    rotated, (azimuth, rise, roll) = any(lattice.rotation), lattice.rotation
    corner = np.zeros(3) if rotated else np.array(lattice.origin)
    constants = {f"{axis}INC": side for axis, side in zip("XYZ", lattice.size, strict=True)}
    constants |= {f"{axis}MORIG": own for axis, own in zip("XYZ", corner, strict=True)}
    constants |= {f"N{axis}": count for axis, count in zip("XYZ", lattice.count, strict=True)}
    if rotated:  # its angles are clockwise, looking down each axis towards the origin
        constants |= dict(zip(("X0", "Y0", "Z0"), lattice.origin, strict=True))
        constants |= {
            "ANGLE1": azimuth,
            "ANGLE2": 0.0 - rise,
            "ANGLE3": 0.0 - roll,
            "ROTAXIS1": 3,
            "ROTAXIS2": 1,
            "ROTAXIS3": 2,
        }

    def fields(targets: Integers) -> Columns:
        indices = np.unravel_index(lattice.cells[targets], lattice.count, order="F")
        centres = np.round(corner + (np.column_stack(indices) + 0.5) * lattice.size, 6)
        columns = {
            "IJK": np.ravel_multi_index(indices, lattice.count),
            **dict(zip(("XC", "YC", "ZC"), centres.T, strict=True)),
        }
        columns |= {name: np.full(len(targets), value) for name, value in constants.items()}
        return columns | {name: column.plain(targets) for name, column in table.columns.items()}

    rows = table.whole_grid(lattice).reshape(lattice.count[::-1]).ravel(order="F")
    with path.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, map(fields, table.batches(rows[rows >= 0])))


def write_gslib(table: BlockTable, path: Path) -> None:
    """Every block of the grid, x fastest, after its centre. Codes count from one."""
    lattice = table.lattice
    rows = table.whole_grid(lattice) if lattice else table.rows
    with path.open("w", encoding="utf-8", newline="\n") as file:
        names = ["x", "y", "z", *(" ".join(name.split()) for name in table.columns)]
        file.write("\n".join([f"Orelens; {GSLIB_MISSING} is missing", str(len(names)), *names, ""]))
        done = 0
        for targets in table.batches(rows):
            if lattice:
                indices = np.column_stack(
                    np.unravel_index(np.arange(done, done := done + len(targets)), lattice.count, order="F")
                )
            centres = (
                lattice.origin + (indices + 0.5) * lattice.size @ lattice.axes if lattice else table.centres(targets)
            )
            columns = list(np.round(centres, 6).T + 0.0)
            for column in table.columns.values():
                values = column.read(targets)
                absent = (targets < 0) | (np.isnan(values) if column.legend is None else values < 0)
                columns.append(np.where(absent, np.int16(GSLIB_MISSING), values + (column.legend is not None)))
            write_rows(file, columns, " ")
