"""Bringing the store's reports of damage, from whichever thread makes them, to the interface thread."""

import logging

from PySide6.QtCore import QObject, Signal

_STORE = logging.getLogger("geocore.store")  # by name, since the window opens before the store is imported


class Remarks(QObject):
    """Listens until it is closed. Each report is made once."""

    made = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._handler = _Forwarder(self)
        _STORE.addHandler(self._handler)

    def close(self) -> None:
        """Stop listening."""
        _STORE.removeHandler(self._handler)


class _Forwarder(logging.Handler):
    def __init__(self, remarks: Remarks) -> None:
        super().__init__()
        self._remarks = remarks
        self._told: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        """Pass on a report that is new."""
        message = record.getMessage()
        if message not in self._told:
            self._told.add(message)
            self._remarks.made.emit(message)
