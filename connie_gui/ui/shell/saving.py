"""Writes the project and its exports in the background, and asks before work would be lost."""

from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from connie_gui.files.project_file import ENDING, save_project
from connie_gui.model.control import Control
from connie_gui.ui.dialogs.files import choose_new, stem_for
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.errors import report_error
from connie_gui.ui.state.folders import remember_file
from connie_gui.ui.state.tasks import Task
from connie_gui.ui.widgets.text import message_box


class Writer(QObject):
    """Does every job in turn: unlike other work, a file that was asked for is never dropped."""

    reported = Signal(str)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.task = Task(self)
        self._window = window
        self._jobs: deque[tuple[str, Callable[[], Any], Callable[[Any], None]]] = deque()
        self._when_idle: Callable[[], object] | None = None

    @property
    def busy(self) -> bool:
        return bool(self._jobs)

    def add(self, stage: str, work: Callable[[], Any], then: Callable[[Any], None]) -> None:
        self._jobs.append((stage, work, then))
        if len(self._jobs) == 1:
            self._start()

    def when_idle(self, then: Callable[[], object]) -> None:
        """Calls `then` after the last job, unless one fails."""
        self._when_idle = then

    def _start(self) -> None:
        stage, work, then = self._jobs[0]

        def run(control: Control) -> Any:
            control.report(stage)
            return work()

        def finish(value: Any) -> None:
            self._next()
            then(value)
            if self._when_idle and not self._jobs:
                waiting, self._when_idle = self._when_idle, None
                waiting()

        self.task.start(run, finish, self._fail)

    def _next(self) -> None:
        self._jobs.popleft()
        if self._jobs:
            self._start()

    def _fail(self, error: Exception) -> None:
        self._when_idle = None
        self._next()
        report_error(error, self._window)


class Saver:
    """`then` is called only once the work is safe, or the user has given it up."""

    def __init__(self, document: Document, writer: Writer, window: QWidget) -> None:
        self._document, self._writer, self._window = document, writer, window

    def save(self, then: Callable[[], object] | None = None) -> None:
        if self._document.path:
            self.save_to(self._document.path, then)
        else:
            self.save_as(then)

    def save_as(self, then: Callable[[], object] | None = None) -> None:
        stem = stem_for(self._document.dataset, self._document.path)
        kinds = {ENDING: "ConNIe project"}
        choose_new(
            self._window, "Save the project", stem, kinds, lambda path, _: self.save_to(path, then)
        )

    def save_to(self, path: Path, then: Callable[[], object] | None = None) -> None:
        project = self._document.finished_project

        def saved(_: None) -> None:
            self._document.mark_saved(project, path)
            remember_file(path)
            self._writer.reported.emit(f"Saved {path.name}")
            if then:
                then()

        self._writer.add(f"Saving {path.name}", lambda: save_project(project, path), saved)

    def keep_work(self, then: Callable[[], object]) -> None:
        """Offers to save unsaved changes first."""
        if not self._document.modified:
            then()
            return
        button = QMessageBox.StandardButton
        text = f"Save your work on “{self._document.title}” first?"
        box = message_box(self._window, text, QMessageBox.Icon.Question)
        box.setStandardButtons(button.Save | button.Discard | button.Cancel)
        box.setDefaultButton(button.Save)
        box.button(button.Discard).setText("Don’t save")

        def decide(answer: int) -> None:
            if answer == button.Save:
                self.save(then)
            elif answer == button.Discard:
                then()

        box.finished.connect(decide)
        box.open()
