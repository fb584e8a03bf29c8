"""The one sink for errors, from any thread: bad input gets a message, a fault gets a log too."""

import logging
import platform
import sys
import threading
import traceback
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, Signal, Slot
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from connie_gui.model.errors import InputError
from connie_gui.ui.state.folders import log_folder
from connie_gui.ui.widgets.text import message_box
from connie_gui.version import __version__


def report_error(error: BaseException, parent: QWidget | None = None) -> None:
    """Explains what the user can mend, and hands anything else to the exception hook."""
    if message := _explain(error):
        message_box(parent or QApplication.activeWindow(), message).open()
    else:
        sys.excepthook(type(error), error, error.__traceback__)


def _explain(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Close other programs, or use fewer data."
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename} could not be used: {error.strerror}."
    return ""


class FaultHandler(QObject):
    """Once installed, logs every uncaught exception and shows it, and the program carries on."""

    _raised = Signal(object)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.log_path: Path = log_folder() / "connie.log"
        self._window = window
        self._showing = False
        self._raised.connect(self._show)

    def install(self) -> None:
        sys.excepthook = self._catch
        threading.excepthook = lambda hook: self._raised.emit(hook.exc_value)

    def _catch(self, _: type, error: BaseException, __: TracebackType | None) -> None:
        self._raised.emit(error)

    @Slot(object)
    def _show(self, error: BaseException) -> None:
        if _explain(error):
            report_error(error, self._window)
            return
        system = f"ConNIe {__version__}, Python {platform.python_version()}, {platform.platform()}"
        details = f"{system}\n{''.join(traceback.format_exception(error))}"
        logged = self._log(details)
        if self._showing:  # a fault in painting would otherwise open boxes without end
            return
        box = message_box(
            self._window,
            "Something went wrong inside ConNIe. Your work is still open, and you can save it."
            f"\n\n{type(error).__name__}: {str(error)[:300]}"
            + (f"\n\nThe details are also in {self.log_path}" if logged else ""),
            QMessageBox.Icon.Critical,
        )
        box.setDetailedText(details)
        box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Close))
        copy = box.addButton("Copy details", QMessageBox.ButtonRole.ActionRole)
        copy.clicked.connect(lambda: QApplication.clipboard().setText(details))
        box.finished.connect(self._closed)
        self._showing = True
        box.open()

    @Slot()
    def _closed(self) -> None:
        self._showing = False

    def _log(self, details: str) -> bool:
        try:
            self.log_path.parent.mkdir(parents=True, exist_ok=True)
            log = RotatingFileHandler(self.log_path, "a", 1_000_000, 1, "utf-8")
        except OSError:
            return False
        log.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        log.emit(logging.makeLogRecord({"msg": details}))
        log.close()
        return True
