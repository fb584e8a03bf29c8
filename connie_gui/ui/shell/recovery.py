"""Keeps a copy of unsaved work, and offers it back after a crash."""

import contextlib
import uuid
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from connie_gui.files.project_file import ENDING, save_project
from connie_gui.model.project import Project
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.folders import recovery_folder
from connie_gui.ui.state.tasks import Task
from connie_gui.ui.widgets.text import message_box

_QUIET_MS = 3000
_EVENTS_PER_MS = 100  # large projects are copied less often


def _lock_for(path: Path) -> QLockFile:
    """Held for as long as the window that owns `path` lives, and free once its process is gone."""
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock


def _copies() -> Iterator[tuple[datetime, Path]]:
    """With their times. The folder may be unreadable, or another window may be clearing it."""
    with contextlib.suppress(OSError):
        for path in recovery_folder().glob(f"*{ENDING}"):
            with contextlib.suppress(OSError):
                if path.is_file():
                    yield datetime.fromtimestamp(path.stat().st_mtime), path


class Recovery(QObject):
    reported = Signal(str)

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self.task = Task(self)
        self.path = recovery_folder() / f"{uuid.uuid4().hex}{ENDING}"
        self._document, self._window = document, window
        self._lock = _lock_for(self.path)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.write_now)
        for signal in ("network", "settings", "layout", "file"):
            getattr(document, f"{signal}_changed").connect(self._schedule)

    def write_now(self) -> None:
        project = self._document.finished_project if self._document.modified else None
        self.task.start(lambda _: self._write(project), lambda _: None, self._fail)

    def offer(self, restore: Callable[[Path, Callable[[], None]], None]) -> None:
        """Asks about the newest copy that no running window owns.

        `restore(path, then)` opens it, and calls `then` once it has.
        """
        for when, path in sorted(_copies(), reverse=True):
            if (lock := _lock_for(path)).tryLock(0):
                lock.unlock()
                self._ask(path, when, restore)
                return

    def shutdown(self) -> None:
        """The window closes in good order, so the copy is no longer wanted."""
        self._timer.stop()
        self.task.shutdown()
        with contextlib.suppress(OSError):
            self.path.unlink(missing_ok=True)
        self._lock.unlock()

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start(_QUIET_MS + self._document.cascades.event_count // _EVENTS_PER_MS)

    def _write(self, project: Project | None) -> None:
        if project is None:
            self.path.unlink(missing_ok=True)
            return
        self.path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        save_project(project, self.path)

    def _fail(self, error: Exception) -> None:
        self.reported.emit(f"No recovery copy could be kept: {error}")

    def _ask(
        self, path: Path, when: datetime, restore: Callable[[Path, Callable[[], None]], None]
    ) -> None:
        text = f"ConNIe did not close properly. Restore the unsaved work of {when:%d %B, %H:%M}?"
        box = message_box(self._window, text, QMessageBox.Icon.Question)
        role = QMessageBox.ButtonRole
        accept = box.addButton("Restore", role.AcceptRole)
        box.setDefaultButton(accept)
        discard = box.addButton("Discard", role.DestructiveRole)
        box.addButton("Ask next time", role.RejectRole)

        def take_over() -> None:
            self._lock.tryLock(0)
            path.replace(self.path)

        def decide() -> None:
            if box.clickedButton() is accept:
                restore(path, take_over)
            elif box.clickedButton() is discard:
                path.unlink(missing_ok=True)

        box.finished.connect(decide)
        box.open()
