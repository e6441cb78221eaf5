"""The numbers of the model, a row for each structure."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from app import theme
from app.widgets.basics import label, tool
from app.widgets.editors import Number, Options
from geocore.arrays import triple
from geocore.variography.angles import angles_from_dip, dip_from_angles
from geocore.variography.editing import AXIS_NAMES, Draft, sill_name
from geocore.variography.structures import SHAPES

Edit = Callable[[Draft], Draft]
CONVENTIONS = {"gslib": "GSLIB", "dip": "Dip azimuth, dip, pitch"}
_ANGLES = {"gslib": ("Azimuth", "Rise", "Roll"), "dip": ("Dip azimuth", "Dip", "Pitch")}


class StructureTable(QWidget):
    edited = Signal(str, object)  # what was done, and an Edit

    def __init__(self) -> None:
        super().__init__()
        self._grid, self.rows, self._headings = (
            QGridLayout(self),
            list[_Row](),
            [label(role="faint", wrap=False) for _ in range(8)],
        )
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(3)
        for at, heading in enumerate(self._headings):
            heading.setMinimumWidth(1)
            self._grid.addWidget(heading, 0, at)
            self._grid.setColumnStretch(at, 3 if 4 <= at < 7 else 4)
        self._grid.addWidget(
            tool("plus", "Add a structure", lambda: self.edited.emit("new structure", Draft.added)), 0, 8
        )

    def present(self, draft: Draft, cell: tuple[int, int], name: str, unit: str, convention: str) -> None:
        texts = (
            "Structure",
            *(f"{axis.capitalize()} ({unit})" for axis in AXIS_NAMES),
            *_ANGLES[convention],
            f"Sill, {name}",
        )
        for heading, text in zip(self._headings, texts, strict=True):
            heading.setText(text)
        while len(self.rows) < len(draft.locks):
            self.rows.append(_Row(self, len(self.rows)))
            for at, widget in enumerate(self.rows[-1].widgets):
                self._grid.addWidget(widget, len(self.rows), at)
        for own in self.rows:
            own.present(draft, cell, convention)


class _Row:
    def __init__(self, table: StructureTable, number: int) -> None:
        self._table, self._number = table, number
        self.shape, self.sill = Options({shape: shape.title() for shape in SHAPES}), _Lockable()
        self.ranges, self.angles = [_Lockable() for _ in range(3)], [Number() for _ in range(3)]
        self.remove = tool("close", "Remove this structure", lambda: self._edit("removal", Draft.removed))
        self.widgets: list[QWidget] = [self.shape, *self.ranges, *self.angles, self.sill, self.remove]
        self.shape.edited.connect(lambda: self._edit("change of structure", Draft.retyped, self.shape.value()))
        self.sill.edited.connect(
            lambda: self._edit(
                "change of sill", Draft.with_sill, self._cell, self.sill.value_or(self._structure.sills[self._cell])
            )
        )
        self.sill.lock.triggered.connect(lambda: self._edit("lock", Draft.toggled, sill_name(self._cell)))
        for axis, (length, angle) in enumerate(zip(self.ranges, self.angles, strict=True)):
            length.edited.connect(partial(self._type_range, axis))
            length.lock.triggered.connect(
                lambda _=False, name=AXIS_NAMES[axis]: self._edit("lock", Draft.toggled, name)
            )
            angle.edited.connect(partial(self._type_angle, axis))

    def present(self, draft: Draft, cell: tuple[int, int], convention: str) -> None:
        used = self._number < len(draft.locks)
        shaped = used and draft.model.structures[self._number].shape != "nugget"
        for widget in self.widgets:
            widget.setVisible(used and (shaped or widget in (self.shape, self.sill, self.remove)))
        if not used:
            return
        own, locks = draft.model.structures[self._number], draft.locks[self._number]
        self._structure, self._cell, self._by_dip = own, cell, convention == "dip"
        self._shown_angles = dip_from_angles(own.angles) if self._by_dip else own.angles
        self.shape.present(own.shape)
        self.sill.show_value(round(own.sills[cell], 4) + 0.0, sill_name(cell) in locks)
        for axis, name in enumerate(AXIS_NAMES):
            self.ranges[axis].show_value(float(f"{own.ranges[axis]:.4g}"), name in locks)
            self.angles[axis].present(round(self._shown_angles[axis], 1) + 0.0)

    def _edit(self, text: str, method: Callable[..., Draft], *arguments: Any) -> None:
        self._table.edited.emit(text, lambda draft: method(draft, self._number, *arguments))

    def _type_range(self, axis: int) -> None:
        self._edit("change of range", Draft.with_range, axis, self.ranges[axis].value_or(self._structure.ranges[axis]))

    def _type_angle(self, axis: int) -> None:
        angles = triple(
            self.angles[axis].value_or(own) if at == axis else own for at, own in enumerate(self._shown_angles)
        )
        angles = angles_from_dip(*angles) if self._by_dip else angles
        self._table.edited.emit("change of angle", lambda draft: draft.with_angles(angles, self._number))


class _Lockable(Number):
    def __init__(self) -> None:
        super().__init__()
        self.lock = self.boxes[0].addAction(QIcon(), QLineEdit.ActionPosition.TrailingPosition)
        self.lock.setToolTip("A locked value stays as it is in a refit")
        self._locked: bool | None = None

    def show_value(self, value: float, locked: bool) -> None:
        self.present(value)
        if locked != self._locked:
            self._locked = locked
            self.lock.setIcon(
                theme.icon("lock", theme.colours.warning)
                if locked
                else theme.icon("lock-open-variant-outline", theme.colours.line)
            )
