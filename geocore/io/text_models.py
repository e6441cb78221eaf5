"""Block models as text: CSV, CSV in Datamine's field layout, and GSLIB."""

from pathlib import Path

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.io.block_table import BlockTable, Lattice
from geocore.io.delimited import Columns, write_csv, write_rows

GSLIB_MISSING = -999


def write_flat_csv(table: BlockTable, path: Path) -> None:
    """Write a CSV file with a row for each block or point: its centre, its size and its values."""
    with path.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, map(table.flat, table.batches()))


def write_datamine(table: BlockTable, path: Path) -> None:
    """Write a CSV file in Datamine's field layout, sorted on IJK.

    A rotated model has local centres, and the fields that place it in the world.
    """
    lattice = table.regular("Datamine's layout")
    corner = np.zeros(3) if any(lattice.rotation) else np.array(lattice.origin)
    constants = _datamine_constants(lattice, corner)

    def fields(targets: Integers) -> Columns:
        indices = np.unravel_index(lattice.cells[targets], lattice.count, order="F")
        centres = np.round(corner + (np.column_stack(indices) + 0.5) * lattice.size, 6)
        columns = {
            "IJK": np.ravel_multi_index(indices, lattice.count),
            **dict(zip(("XC", "YC", "ZC"), centres.T, strict=True)),
        }
        columns |= {name: np.full(len(targets), value) for name, value in constants.items()}
        return columns | {name: column.plain(targets) for name, column in table.columns.items()}

    rows = table.whole_grid(lattice).reshape(lattice.count[::-1]).ravel(order="F")  # z fastest, as IJK counts
    with path.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, map(fields, table.batches(rows[rows >= 0])))


def _datamine_constants(lattice: Lattice, corner: Floats) -> dict[str, float]:
    """Return the fields that are the same in every row: the blocks' size, the corner, the counts and any rotation."""
    constants = {f"{axis}INC": side for axis, side in zip("XYZ", lattice.size, strict=True)}
    constants |= {f"{axis}MORIG": coordinate for axis, coordinate in zip("XYZ", corner, strict=True)}
    constants |= {f"N{axis}": count for axis, count in zip("XYZ", lattice.count, strict=True)}
    if any(lattice.rotation):
        azimuth, rise, roll = lattice.rotation
        constants |= dict(zip(("X0", "Y0", "Z0"), lattice.origin, strict=True))
        # Datamine's angles are clockwise, looking down each axis towards the origin.
        constants |= {
            "ANGLE1": azimuth,
            "ANGLE2": 0.0 - rise,
            "ANGLE3": 0.0 - roll,
            "ROTAXIS1": 3,
            "ROTAXIS2": 1,
            "ROTAXIS3": 2,
        }
    return constants


def write_gslib(table: BlockTable, path: Path) -> None:
    """Write a GSLIB file with a row for each point, or for every block of the grid, x fastest.

    A row starts with its centre. Codes count from one, and `GSLIB_MISSING` stands where there is no value.
    """
    lattice = table.lattice
    rows = table.whole_grid(lattice) if lattice else table.rows
    with path.open("w", encoding="utf-8", newline="\n") as file:
        names = ["x", "y", "z", *(" ".join(name.split()) for name in table.columns)]
        file.write("\n".join([f"Orelens; {GSLIB_MISSING} is missing", str(len(names)), *names, ""]))
        written = 0
        for targets in table.batches(rows):
            if lattice:  # not `table.centres`, which knows only the blocks that are targets
                cells = np.arange(written, written + len(targets))
                indices = np.column_stack(np.unravel_index(cells, lattice.count, order="F"))
                centres = lattice.origin + (indices + 0.5) * lattice.size @ lattice.axes
            else:
                centres = table.centres(targets)
            columns = list(np.round(centres, 6).T + 0.0)  # adding zero turns -0.0 into 0.0
            for column in table.columns.values():
                values = column.read(targets)
                is_coded = column.legend is not None
                no_value = values < 0 if is_coded else np.isnan(values)
                absent = (targets < 0) | no_value
                columns.append(np.where(absent, np.int16(GSLIB_MISSING), values + is_coded))
            write_rows(file, columns, " ")
            written += len(targets)
