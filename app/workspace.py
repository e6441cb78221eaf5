"""An open study: the steps in working order, and the panel of the chosen one."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QListWidget, QStackedWidget, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from app import theme
from app.document.document import Document
from app.document.pipeline import State
from app.panels.data.panel import DataPanel
from app.panels.explore.panel import ExplorePanel
from app.panels.export import ExportPanel
from app.panels.panel import HOMES, Panel
from app.panels.simulate import SimulatePanel
from app.panels.three_dimensions import ThreeDimensionsPanel
from app.panels.transform import TransformPanel
from app.panels.variogram import VariogramPanel
from app.widgets.basics import row
from geocore.errors import counted

PANELS: tuple[type[Panel], ...] = (
    DataPanel,
    ExplorePanel,
    TransformPanel,
    VariogramPanel,
    SimulatePanel,
    ThreeDimensionsPanel,
    ExportPanel,
)
_STATUS = Qt.ItemDataRole.UserRole


class Workspace(QWidget):
    import_wanted = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document, self.steps, self._pages = document, QListWidget(), QStackedWidget()
        self._panels: dict[int, Panel] = {}  # each is built when first shown
        self.steps.setObjectName("steps")
        self.steps.setItemDelegate(_StepDelegate(self.steps))
        self.steps.setFixedWidth(self.fontMetrics().horizontalAdvance(State.ATTENTION.value) + 56)
        self.steps.addItems([panel.title for panel in PANELS])
        self.steps.currentRowChanged.connect(self._turn)
        self.setLayout(row(self.steps, self._pages))
        document.changed.connect(self._show_states)
        self._show_states()
        self.steps.setCurrentRow(0)

    @property
    def panel(self) -> Panel:
        return self._panels[self.steps.currentRow()]

    def turn_to(self, title: str) -> None:
        self.steps.setCurrentRow([panel.title for panel in PANELS].index(title))

    def status(self, kind: type[Panel]) -> tuple[str, str]:
        """Words and their colour."""
        pipeline, colours = self.document.pipeline, theme.colours
        own = [step for step, home in HOMES.items() if home == kind.title]
        state = State.ATTENTION if State.ATTENTION in map(pipeline.state, own) else pipeline.state(kind.step)
        if kind is DataPanel and not self.document.recipe.samples.variables:
            return "Start here", colours.accent
        if state is State.DONE and not own:
            return "Ready", colours.faint
        if state is not State.OUT_OF_DATE and not own:
            return "", colours.faint
        results = [pipeline.result(step) for step in own]
        warnings = sum(finding.warning for result in results if result for finding in result.findings)
        if state is State.DONE and warnings:
            return counted(warnings, "warning"), colours.warning
        shades = {State.DONE: colours.good, State.RUNNING: colours.accent, State.ATTENTION: colours.error}
        return state.value, (shades | {State.OUT_OF_DATE: colours.warning}).get(state, colours.faint)

    def release(self) -> None:
        for panel in self._panels.values():
            panel.release()

    def _turn(self, at: int) -> None:
        if at not in self._panels:
            self._panels[at] = panel = PANELS[at](self.document)
            panel.panel_wanted.connect(self.turn_to)
            panel.import_wanted.connect(self.import_wanted)
            self._pages.addWidget(panel)
        self._pages.setCurrentWidget(self._panels[at])

    def _show_states(self) -> None:
        for at, kind in enumerate(PANELS):
            self.steps.item(at).setData(_STATUS, status := self.status(kind))
            self.steps.item(at).setData(Qt.ItemDataRole.AccessibleDescriptionRole, status[0])


class _StepDelegate(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return QSize(0, 2 * option.fontMetrics.height() + 18)

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        kind, (words, colour), colours = PANELS[index.row()], index.data(_STATUS), theme.colours
        area, chosen = (option.rect.adjusted(5, 3, -2, -1), bool(option.state & QStyle.StateFlag.State_Selected))
        painter.save()
        if chosen:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colours.line))
            painter.setBrush(QColor(colours.base))
            painter.drawRoundedRect(area, 6, 6)
        icon = theme.icon(kind.icon, colours.accent if chosen else colours.faint)
        icon.paint(painter, QRect(area.left() + 8, area.center().y() - 11, 22, 22))
        text, flags = area.adjusted(38, 6, 0, -6), Qt.AlignmentFlag
        font = painter.font()
        font.setBold(chosen)
        painter.setFont(font)
        painter.setPen(QColor(colours.text))
        painter.drawText(text, flags.AlignTop if words else flags.AlignVCenter, kind.title)
        font.setBold(False)
        font.setPointSizeF(font.pointSizeF() * 0.9)
        painter.setFont(font)
        painter.setPen(QColor(colour))
        painter.drawText(text, flags.AlignBottom, words)
        painter.restore()
