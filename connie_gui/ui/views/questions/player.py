"""Play, pause, step and scrub through the moments of an outbreak."""

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal, Slot
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QHBoxLayout, QSlider, QToolButton, QWidget

from connie_gui.model.arrays import Floats
from connie_gui.ui.views.questions.controls import button
from connie_gui.ui.widgets.overrides import qt_override

_WHOLE_MS = 10_000  # a long outbreak takes about this long to play
_FASTEST_MS, _SLOWEST_MS = 60, 800


class Player(QWidget):
    """`moved` is emitted whenever the user, or playing, changes `now`."""

    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._moments: Floats = np.zeros(1)
        self._stride = 1
        self._timer = QTimer(self)
        self.back = button("Back", "Back to the previous infections", self._step_back, QToolButton)
        self.play = button("Play", "Play it through time", self._toggle, QToolButton)
        self.forward = button("Step", "On to the next infections", self._step_on, QToolButton)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setToolTip("Drag through the outbreak")
        self.slider.setAccessibleName("Moment of the outbreak")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(4)
        for control in (self.back, self.play, self.forward, self.slider):
            row.addWidget(control)
        self.slider.sliderPressed.connect(self.pause)
        self.slider.valueChanged.connect(self.moved)
        self._timer.timeout.connect(self._advance)

    @property
    def now(self) -> float:
        return float(self._moments[self.slider.value()])

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def set_times(self, times: Floats, *, at_end: bool = False) -> None:
        self.pause()
        self._moments = np.unique(times)
        count = len(self._moments)
        self._stride = 1 + count * _FASTEST_MS // _WHOLE_MS
        self._timer.setInterval(min(_WHOLE_MS * self._stride // count, _SLOWEST_MS))
        self.slider.blockSignals(True)
        self.slider.setRange(0, count - 1)
        self.slider.setValue((count - 1) * at_end)
        self.slider.blockSignals(False)

    def step(self, by: int) -> None:
        self.pause()
        self.slider.setValue(self.slider.value() + by)

    @qt_override
    def hideEvent(self, event: QHideEvent) -> None:
        self.pause()

    @Slot()
    def pause(self) -> None:
        self._timer.stop()
        self.play.setText("Play")

    @Slot()
    def _toggle(self) -> None:
        if self.playing:
            self.pause()
            return
        if self.slider.value() == self.slider.maximum():
            self.slider.setValue(0)
        self.play.setText("Pause")
        # Otherwise the buttons beside it would jump each time its word changes.
        self.play.setMinimumWidth(self.play.sizeHint().width())
        self._timer.start()

    @Slot()
    def _step_back(self) -> None:
        self.step(-1)

    @Slot()
    def _step_on(self) -> None:
        """From the last cases, on to the first."""
        self.pause()
        self.slider.setValue((self.slider.value() + 1) % len(self._moments))

    @Slot()
    def _advance(self) -> None:
        self.slider.setValue(self.slider.value() + self._stride)
        if self.slider.value() == self.slider.maximum():
            self.pause()
