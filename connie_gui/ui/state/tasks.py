"""The one way to run work off the GUI thread."""

import gc
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

from PySide6.QtCore import QObject, Qt, QThread, QTimer, Signal, Slot
from PySide6.QtWidgets import QWidget

from connie_gui.model.control import Control, Progress
from connie_gui.model.errors import Cancelled
from connie_gui.ui.state.errors import report_error
from connie_gui.ui.state.right_of_way import GUI_THREAD
from connie_gui.ui.widgets.overrides import qt_override

T = TypeVar("T")
_REPORT_INTERVAL = 0.05  # seconds; more often would only flood the event loop
_MANY_IMPORTS = 30
_STACK_BYTES = 16 * 2**20  # macOS gives a thread 512 kB, too little for BLAS and LLVM


@dataclass(eq=False)
class _Request:
    work: Callable[[Control, Callable[[Any], None]], Any]
    on_done: Callable[[Any], None]
    on_partial: Callable[[Any], None] | None
    on_error: Callable[[Exception], None] | None
    cancel: threading.Event = field(default_factory=threading.Event)


class _Worker(QThread):
    progressed = Signal(object)
    published = Signal()
    alive: ClassVar[set[int]] = set()
    ended = 0

    def __init__(self, request: _Request, parent: QObject) -> None:
        super().__init__(parent)
        self.setStackSize(_STACK_BYTES)
        self.request = request
        self.partials: list[Any] = []
        self.value: Any = None
        self.error: Exception | None = None
        self._reported = ("", 0.0)

    @qt_override
    def run(self) -> None:
        control = Control(self._report, self.request.cancel)
        _Worker.alive.add(id(self))
        GUI_THREAD.give_way()
        try:
            with control.in_charge():
                self.value = self.request.work(control, self._publish)
        except Exception as error:
            self.error = error
        finally:
            _Worker.alive.discard(id(self))

    def _report(self, progress: Progress) -> None:
        GUI_THREAD.give_way()
        stage, then = self._reported
        now = time.monotonic()
        if progress.stage != stage or now - then > _REPORT_INTERVAL:
            self._reported = (progress.stage, now)
            self.progressed.emit(progress)

    def _publish(self, partial: Any) -> None:
        self.partials.append(partial)
        self.published.emit()


class Task(QObject):
    """One kind of background work, of which only the latest request counts.

    Work runs on a QThread and must not touch widgets. Callbacks run on the GUI thread, and never
    for a request that was cancelled or replaced. A new request begins once the old one has let
    go, so the work of one task never overlaps. The owner calls `shutdown` before it is destroyed.
    """

    progressed = Signal(object)  # a Progress
    busy_changed = Signal(bool)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._wanted: _Request | None = None
        self._worker: _Worker | None = None
        self._announced = False
        self._closed = False

    @property
    def busy(self) -> bool:
        """Whether an answer is awaited. False at once after `cancel`."""
        return self._wanted is not None

    def start(
        self,
        work: Callable[[Control], T],
        on_done: Callable[[T], None],
        on_error: Callable[[Exception], None] | None = None,
    ) -> None:
        """Without `on_error`, errors go to `report_error`."""
        self._request(_Request(lambda control, _: work(control), on_done, None, on_error))

    def stream(
        self,
        work: Callable[[Control, Callable[[Any], None]], T],
        on_partial: Callable[[Any], None],
        on_done: Callable[[T], None],
        on_error: Callable[[Exception], None] | None = None,
    ) -> None:
        """Like `start`, for `work(control, publish)`. `on_partial` gets the newest published."""
        self._request(_Request(work, on_done, on_partial, on_error))

    def cancel(self) -> None:
        self._replace(None)
        self._announce()

    def shutdown(self) -> None:
        """Cancels, waits for the thread, and ignores later requests."""
        self._closed = True
        self.cancel()
        if self._worker:
            self._worker.wait()

    def _request(self, request: _Request) -> None:
        if not self._closed:
            self._replace(request)
            self._launch()
            self._announce()

    def _replace(self, request: _Request | None) -> None:
        if self._wanted:
            self._wanted.cancel.set()
        self._wanted = request

    def _launch(self) -> None:
        if self._wanted and not self._worker:
            queued = Qt.ConnectionType.QueuedConnection
            self._worker = _Worker(self._wanted, self)
            self._worker.progressed.connect(self._on_progress, queued)
            self._worker.published.connect(self._on_published, queued)
            self._worker.finished.connect(self._on_finished, queued)
            self._worker.start()

    def _announce(self) -> None:
        if self._announced != self.busy:
            self._announced = self.busy
            self.busy_changed.emit(self.busy)

    @Slot(object)
    def _on_progress(self, progress: Progress) -> None:
        if self._worker and self._worker.request is self._wanted:
            self.progressed.emit(progress)

    @Slot()
    def _on_published(self) -> None:
        worker = self._worker
        if worker and (count := len(worker.partials)):
            newest = worker.partials[count - 1]
            del worker.partials[:count]
            if worker.request is self._wanted and worker.request.on_partial:
                with GUI_THREAD.claimed():
                    worker.request.on_partial(newest)

    @Slot()
    def _on_finished(self) -> None:
        worker, self._worker = self._worker, None
        assert worker
        worker.wait()
        worker.deleteLater()
        _Worker.ended += 1
        request, value, error = worker.request, worker.value, worker.error
        del worker.request, worker.value, worker.error
        # The request may hold the last reference to this task's owner, which must not be
        # destroyed from inside the task's own code.
        QTimer.singleShot(0, lambda: request)
        if request is not self._wanted:
            self._launch()
            return
        self._wanted = None
        try:
            if error is None:
                with GUI_THREAD.claimed():
                    request.on_done(value)
            elif not isinstance(error, Cancelled):
                (request.on_error or self._report)(error)
        finally:
            self._announce()

    def _report(self, error: Exception) -> None:
        owner = self.parent()
        while owner and not isinstance(owner, QWidget):
            owner = owner.parent()
        report_error(error, owner.window() if isinstance(owner, QWidget) else None)


class GuiThreadCollector(QObject):
    """Takes over from Python's collector, which would destroy Qt objects from any thread.

    A search through all that scipy, numba and cvxpy create would stall the window, so what
    imports leave behind is frozen. A full search follows background work, since a cancelled run
    can leave its arrays in a cycle.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        self._ticks = self._modules = 0
        self._swept = -1
        timer = QTimer(self, interval=100)
        timer.timeout.connect(self.collect)
        timer.start()
        self.collect()

    @Slot()
    def collect(self) -> None:
        self._ticks += 1
        if len(sys.modules) > self._modules + _MANY_IMPORTS:
            gc.freeze()
            self._modules = len(sys.modules)
        elif _Worker.alive or _Worker.ended == self._swept:
            gc.collect(0 if self._ticks % 10 else 1)
        else:
            gc.collect()
            self._swept = _Worker.ended
