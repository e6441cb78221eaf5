"""Asking for files, and the few questions that must interrupt."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from app import preferences
from app.widgets.wording import for_window

Answer = QMessageBox.StandardButton


def files_to_open(parent: QWidget, title: str, kinds: str) -> list[Path]:
    """Return the files that the user picks, or none if they cancel. `kinds` is a Qt name filter."""
    names, _ = QFileDialog.getOpenFileNames(parent, title, _last_folder(), f"{kinds};;All files (*)")
    return [_remembered(name) for name in names]


def folder_to_open(parent: QWidget, title: str) -> Path | None:
    """Return the folder that the user picks, or None if they cancel."""
    name = QFileDialog.getExistingDirectory(parent, title, _last_folder())
    return _remembered(name) if name else None


def file_to_save(parent: QWidget, title: str, suggested: str, kinds: dict[str, str]) -> Path | None:
    """Return the path that the user picks to save to, or None if they cancel.

    `kinds` describes each extension. A name that has none of them gets the one chosen.
    """
    filters = {f"{words} (*{extension})": extension for extension, words in kinds.items()}
    suggested_path = str(Path(_last_folder(), suggested))
    name, chosen = QFileDialog.getSaveFileName(parent, title, suggested_path, ";;".join(filters))
    if not name:
        return None
    path = _remembered(name)
    if not kinds or path.suffix.lower() in kinds:
        return path
    extension = filters.get(chosen, next(iter(kinds)))
    path = path.with_name(path.name + extension)
    # The dialog asked only about the name as it was typed.
    if path.exists() and ask(parent, f"{path.name} exists. Replace it?", Answer.Yes | Answer.No) != Answer.Yes:
        return None
    return path


def ask(parent: QWidget, question: str, answers: Answer) -> Answer:
    """Return the user's answer to a question, waiting until they give it."""
    box = _box(parent, QMessageBox.Icon.Question, question)
    box.setStandardButtons(answers)
    return Answer(box.exec())


def complain(parent: QWidget, message: str, details: str = "") -> None:
    """Show a warning, with its details folded away, without waiting for the user."""
    box = _box(parent, QMessageBox.Icon.Warning, for_window(message))
    box.setDetailedText(details)
    box.open()


def inform(parent: QWidget, message: str) -> None:
    """Show a message without waiting for the user."""
    _box(parent, QMessageBox.Icon.Information, message).open()


def _box(parent: QWidget, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    """Return a message box of plain text that deletes itself on closing."""
    box = QMessageBox(icon, "Orelens", "", parent=parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


def _last_folder() -> str:
    return str(preferences.stored().value("folder", str(Path.home())))


def _remembered(name: str) -> Path:
    """Return the name as a path, and note its folder as where the next dialog starts."""
    preferences.stored().setValue("folder", str(Path(name).parent))
    return Path(name)
