"""Asking for files, and the few questions that must interrupt."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from app import preferences
from app.widgets.wording import for_window

Answer = QMessageBox.StandardButton


def files_to_open(parent: QWidget, title: str, kinds: str) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(parent, title, _last_folder(), f"{kinds};;All files (*)")
    return [_remembered(name) for name in names]


def folder_to_open(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, _last_folder())
    return _remembered(name) if name else None


def file_to_save(parent: QWidget, title: str, suggested: str, kinds: dict[str, str]) -> Path | None:
    """`kinds` describes each extension. A name that has none of them gets the one chosen."""
    filters = {f"{words} (*{extension})": extension for extension, words in kinds.items()}
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(Path(_last_folder(), suggested)), ";;".join(filters))
    if not name:
        return None
    path = _remembered(name)
    if not kinds or path.suffix.lower() in kinds:
        return path
    path = path.with_name(path.name + filters.get(chosen, next(iter(kinds))))
    if path.exists() and ask(parent, f"{path.name} exists. Replace it?", Answer.Yes | Answer.No) != Answer.Yes:
        return None
    return path


def ask(parent: QWidget, question: str, answers: Answer) -> Answer:
    box = _box(parent, QMessageBox.Icon.Question, question)
    box.setStandardButtons(answers)
    return Answer(box.exec())


def complain(parent: QWidget, message: str, details: str = "") -> None:
    box = _box(parent, QMessageBox.Icon.Warning, for_window(message))
    box.setDetailedText(details)
    box.open()


def inform(parent: QWidget, message: str) -> None:
    _box(parent, QMessageBox.Icon.Information, message).open()


def _box(parent: QWidget, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(icon, "Orelens", "", parent=parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


def _last_folder() -> str:
    return str(preferences.stored().value("folder", str(Path.home())))


def _remembered(name: str) -> Path:
    preferences.stored().setValue("folder", str(Path(name).parent))
    return Path(name)
