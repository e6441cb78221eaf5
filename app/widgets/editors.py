"""Editors of one value. Each says `edited` when the user changes it, and never when the program does."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from app.widgets.basics import row, without_shortcut
from geocore.errors import InputError


class Editor(QWidget):
    edited = Signal()

    def value(self) -> Any:
        """None asks for the default. Raises InputError if what was typed is no value."""
        raise NotImplementedError

    def present(self, value: Any, proposed: Any = None) -> None:
        """`proposed` is what applies while the value is None."""
        raise NotImplementedError


class _Boxes(Editor):
    """Text boxes, in which a proposal is grey."""

    def __init__(self, hints: Sequence[str]) -> None:
        super().__init__()
        self._hints, self.boxes = hints, [QLineEdit() for _ in hints]
        self.setLayout(layout := row(*self.boxes))
        layout.setSpacing(3)
        self.setFocusProxy(self.boxes[0])
        for box, hint in zip(self.boxes, hints, strict=True):
            box.setPlaceholderText(hint)
            box.setMinimumWidth(30)
            box.editingFinished.connect(self._finished)

    def _finished(self) -> None:
        if any(box.isModified() for box in self.boxes):
            for box in self.boxes:
                box.setModified(False)
            self.edited.emit()

    def _fill(self, texts: Iterable[str], proposals: Iterable[str]) -> None:
        for box, text, proposal, hint in zip(self.boxes, texts, proposals, self._hints, strict=True):
            box.setPlaceholderText(proposal or hint)
            if not box.isModified() and box.text() != text:  # otherwise the user is typing
                box.setText(text)
                box.setCursorPosition(0)


class Number(_Boxes):
    def __init__(self, hint: str = "", width: int = 0) -> None:
        super().__init__([hint])
        if width:
            self.setFixedWidth(width)

    def value(self) -> float | None:
        return parse_number(self.boxes[0].text())

    def present(self, value: float | None, proposed: float | None = None) -> None:
        self._fill([written(value)], [written(proposed)])

    def value_or(self, proposed: float, positive: bool = False) -> float:
        """For a control on a picture, where nonsense can simply give way to the proposal."""
        try:
            value = self.value()
        except InputError:
            value = None
        value = None if positive and value is not None and value <= 0 else value
        self.present(value, proposed)
        return proposed if value is None else value


class Numbers(_Boxes):
    """Several that go together. One left empty takes its proposal."""

    def __init__(self, *hints: str) -> None:
        super().__init__(hints)
        self._proposed: Sequence[float | None] = [None] * len(hints)

    def value(self) -> tuple[float, ...] | None:
        typed = [parse_number(box.text()) for box in self.boxes]
        if all(each is None for each in typed):
            return None
        numbers = [proposal if own is None else own for own, proposal in zip(typed, self._proposed, strict=True)]
        if None in numbers:
            raise InputError(f"Fill in all {len(numbers)} boxes.")
        return tuple(number for number in numbers if number is not None)

    def present(self, value: Sequence[float] | None, proposed: Sequence[float] | None = None) -> None:
        nothing = [None] * len(self.boxes)
        self._proposed = proposed or nothing
        self._fill(map(written, value or nothing), map(written, self._proposed))


class Limits(_Boxes):
    """A lower and an upper bound, either of which may be absent."""

    def __init__(self, lower: str = "lowest", upper: str = "highest") -> None:
        super().__init__([lower, upper])

    def value(self) -> dict[str, float | None]:
        return dict(zip(("lower", "upper"), (parse_number(box.text()) for box in self.boxes), strict=True))

    def present(self, value: Any, proposed: Sequence[float] | None = None) -> None:
        bounds = (value.lower, value.upper) if value else (None, None)
        self._fill(map(written, bounds), map(written, proposed or (None, None)))


class NumberList(_Boxes):
    def __init__(self, hint: str = "") -> None:
        super().__init__([hint])

    def value(self) -> list[float | None] | None:
        return [parse_number(text) for text in re.split(r",?\s+|;", self.boxes[0].text()) if text] or None

    def present(self, value: Sequence[float] | None, proposed: Any = None) -> None:
        self._fill(["  ".join(map(written, value or ()))], [""])


class Text(_Boxes):
    def __init__(self, hint: str = "") -> None:
        super().__init__([hint])

    def value(self) -> str | None:
        return self.boxes[0].text().strip() or None

    def present(self, value: str | None, proposed: str | None = None) -> None:
        self._fill([value or ""], [proposed or ""])


class Names(_Boxes):
    def __init__(self, hint: str = "") -> None:
        super().__init__([hint])

    def value(self) -> list[str]:
        return [name for part in re.split("[,;]", self.boxes[0].text()) if (name := part.strip())]

    def present(self, value: Sequence[str] | None, proposed: Any = None) -> None:
        self._fill([", ".join(value or ())], [""])


class Options(Editor):
    def __init__(self, options: Mapping[Any, str] | Iterable[str] = (), narrow: bool = False) -> None:
        """Values with their words. A narrow one does not grow to fit them."""
        super().__init__()
        self.box = _Combo()
        policy = QComboBox.SizeAdjustPolicy
        self.box.setSizeAdjustPolicy(
            policy.AdjustToMinimumContentsLengthWithIcon if narrow else policy.AdjustToContents
        )
        self.box.setMaxVisibleItems(20)
        self.box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.box.activated.connect(self.edited)
        self.setLayout(row(self.box))
        self.setFocusProxy(self.box)
        self._options: list[tuple[Any, str]] = []
        self.offer(options)

    def offer(self, options: Mapping[Any, str] | Iterable[str]) -> None:
        """The choice stays if it is still on offer."""
        offered = list(options.items()) if isinstance(options, Mapping) else [(name, name) for name in options]
        if offered != self._options:
            chosen, self._options = self.value(), offered
            self.box.clear()
            self.box.addItems([words for _, words in offered])
            self.box.view().setMinimumWidth(self.box.view().sizeHintForColumn(0) + 24)
            if chosen in dict(offered):
                self.present(chosen)

    def value(self) -> Any:
        return self._options[at][0] if (at := self.box.currentIndex()) >= 0 else None

    def present(self, value: Any, proposed: Any = None) -> None:
        wanted = proposed if value is None else value
        self.box.setCurrentIndex(next((at for at, (own, _) in enumerate(self._options) if own == wanted), -1))


class Tick(Editor):
    def __init__(self, text: str, ticked: bool = False) -> None:
        super().__init__()
        self.box = QCheckBox(without_shortcut(text))
        self.box.setChecked(ticked)
        self.box.clicked.connect(self.edited)
        self.setLayout(row(self.box, None))
        self.setFocusProxy(self.box)

    def value(self) -> bool:
        return self.box.isChecked()

    def present(self, value: bool | None, proposed: bool | None = None) -> None:
        self.box.setChecked(bool(proposed if value is None else value))


class _Combo(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling a form must not change a setting


def parse_number(text: str) -> float | None:
    """With a decimal point or comma. A whole number comes back as an int, which suits any setting."""
    text = text.strip().replace("−", "-")
    if not text:
        return None
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        raise InputError(f"'{text}' could be read two ways. Leave out the comma, or use a decimal point.")
    if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?", text):
        raise InputError(f"'{text}' is not a number.")
    number = float(text.replace(",", "."))
    return int(number) if number.is_integer() else number


def written(number: float | None) -> str:
    return "" if number is None or math.isinf(number) else f"{number:.12g}"
