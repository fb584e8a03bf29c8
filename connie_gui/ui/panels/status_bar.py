"""The score of the network now shown, and the progress of whatever is under way."""

import time
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QProgressBar, QSizePolicy, QStatusBar

from connie_gui.analysis.accuracy import curve
from connie_gui.model.control import Progress
from connie_gui.model.network import SURE
from connie_gui.model.progress import Narrator
from connie_gui.model.words import count_of
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.tasks import Task
from connie_gui.ui.widgets.overrides import qt_override


class _Line(QLabel):
    """Plain text that is cut short if need be, and never moves its neighbours."""

    def __init__(self, alignment: Qt.AlignmentFlag) -> None:
        super().__init__()
        self._text, self._alignment = "", alignment
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    @qt_override
    def text(self) -> str:
        return self._text

    @qt_override
    def setText(self, text: str) -> None:
        if text != self._text:
            self._text = text
            self.setAccessibleName(text)
            self.update()

    @qt_override
    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height() + 4)

    @qt_override
    def paintEvent(self, event: QPaintEvent) -> None:
        room = self.rect().adjusted(8, 0, -4, 0)
        text = self.fontMetrics().elidedText(self._text, Qt.TextElideMode.ElideRight, room.width())
        with QPainter(self) as painter:
            painter.drawText(room, self._alignment | Qt.AlignmentFlag.AlignVCenter, text)


class StatusBar(QStatusBar):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._remark = ""
        self._progress: dict[Task, str] = {}  # of busy tasks
        self._order: list[Task] = []
        self._narrators: dict[Task, Narrator] = {}
        self._shares: dict[Task, Progress] = {}
        self.summary = _Line(Qt.AlignmentFlag.AlignLeft)
        self.activity = _Line(Qt.AlignmentFlag.AlignRight)
        self.bar = QProgressBar()
        self.bar.setTextVisible(False)
        self.bar.setFixedSize(130, 7)
        self.addPermanentWidget(self.summary, 1)
        self.addPermanentWidget(self.activity, 1)
        self.addPermanentWidget(self.bar)
        self.bar.hide()
        document.network_changed.connect(self._summarise)
        document.style_changed.connect(self._summarise)
        self._summarise()

    def watch(self, task: Task) -> None:
        """Of several busy tasks, the one that was watched first is shown."""
        self._order.append(task)
        task.progressed.connect(partial(self._advance, task))
        task.busy_changed.connect(partial(self._forget, task))

    def remark(self, text: str) -> None:
        """Shown whenever nothing is under way."""
        if text != self._remark:
            self._remark = text
            self._show()

    def _advance(self, task: Task, progress: Progress) -> None:
        text = self._narrators.setdefault(task, Narrator()).describe(progress, time.monotonic())
        self._progress[task], self._shares[task] = text, progress
        self._show()

    def _forget(self, task: Task, _busy: bool) -> None:
        for known in (self._progress, self._narrators, self._shares):
            known.pop(task, None)
        self._show()

    def _show(self) -> None:
        task = next((task for task in self._order if task in self._progress), None)
        self.activity.setText(self._progress[task] if task else self._remark)
        self.bar.setVisible(task is not None)
        if task:
            progress = self._shares[task]
            self.bar.setRange(0, 1000 if progress.total else 0)
            self.bar.setValue(1000 * progress.done // (progress.total or 1))

    def _summarise(self) -> None:
        document = self._document
        network, result, truth = document.network, document.result, document.shown_truth
        parts = [count_of(network.edge_count, "edge") if network else "No network yet"]
        if network and result and truth and network.edge_count:
            scores, stop = curve(result.path, truth), result.path.stop_index(network.rho)
            parts += [
                f"precision {scores.precision[stop]:.2f}",
                f"recall {scores.recall[stop]:.2f}",
            ]
            if scores.mse is not None and scores.weight_error is not None:
                parts.append(f"weight error {scores.weight_error[stop]:.3f}")
                parts.append(f"MSE {scores.mse[stop]:.3f}")
        elif network and result and network.edge_count:
            sure = int((network.confidence >= SURE).sum())
            if unproven := document.unproven:
                parts.append(unproven.replace("a lead", "leads only: they failed the test"))
            elif result.has_expected_links:
                parts.append(f"{sure or 'none'} clearly stronger than expected")
            else:
                parts.append(f"{sure:,} with a confidence of 90% or more")
        self.summary.setText(" · ".join(parts))
