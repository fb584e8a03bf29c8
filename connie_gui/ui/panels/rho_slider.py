"""The slider over a path's values of ρ, with the automatic choice marked."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QSlider

from connie_gui.model.arrays import Floats
from connie_gui.model.path import NetworkPath
from connie_gui.model.result import Result
from connie_gui.ui.widgets import painting, theme
from connie_gui.ui.widgets.overrides import qt_override

STEPS = 1000
_KNOB = 8
_LEAST_WIDTH = 120
_SNAP = 3  # pixels around the automatic mark that count as on it


def stop_places(path: NetworkPath, auto_rho: float) -> Floats:
    """Where each stop stands, from 1 at the empty network to 0 at ρ = 0.

    ρ itself would bunch everything of interest at one end. Here equal moves add equal numbers of
    edges up to about the automatic count, and equal shares beyond it. A path with few stops is
    also spread by rank, so that each stop can be reached.
    """
    counts = np.maximum.accumulate(path.edge_counts)
    typical = max(counts[path.stop_index(auto_rho)] / 2, counts[-1] / 200, 1)
    places = np.log1p(counts / typical) / np.log1p(max(counts[-1], 1) / typical)
    ranks = np.arange(len(counts)) / max(len(counts) - 1, 1)
    share = 1e-6 if path.continuous else 0.4
    return 1 - (1 - share) * places - share * ranks


class RhoSlider(QSlider):
    """More edges to the left. A key or a notch of the wheel always reaches another network."""

    rho_chosen = Signal(float)

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._result: Result | None = None
        self._places: Floats = np.zeros(1)
        self._stop = 0
        self.setRange(0, STEPS)
        self.setAccessibleName("ρ, the price of an edge")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.valueChanged.connect(self._slide)

    @qt_override
    def sizeHint(self) -> QSize:
        return QSize(240, 2 * (self.fontMetrics().height() + 6))

    @qt_override
    def minimumSizeHint(self) -> QSize:
        return QSize(_LEAST_WIDTH, self.sizeHint().height())

    def show_rho(self, result: Result | None, rho: float | None) -> None:
        if result and result is not self._result:
            self._places = stop_places(result.path, result.auto_rho) * STEPS
        self._result = result
        if result and rho is not None:
            self._stop = result.path.stop_index(rho)
            if not self.isSliderDown():
                self._move_knob()
        self.update()

    def step(self, stops: int) -> None:
        """Towards more edges if positive. On a long path, a step is 1/200 of the slider."""
        if self._result:
            far = self._nearest(self._places[self._stop] - stops * STEPS / 200)
            near = self._stop + int(np.sign(stops))
            self._choose(max(far, near) if stops > 0 else min(far, near))

    @qt_override
    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        steps = {key.Key_Left: 1, key.Key_Down: 1, key.Key_Right: -1, key.Key_Up: -1}
        steps |= {key.Key_PageDown: 20, key.Key_PageUp: -20}
        if event.key() in steps:
            self.step(steps[key(event.key())])
        else:
            super().keyPressEvent(event)

    @qt_override
    def wheelEvent(self, event: QWheelEvent) -> None:
        self.step(-int(np.sign(event.angleDelta().y())))

    @qt_override
    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.setSliderDown(True)
            self.mouseMoveEvent(event)

    @qt_override
    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.isSliderDown() and self._result:
            x, automatic = event.position().x(), self._automatic_place()
            if abs(x - self._x(automatic)) <= _SNAP:
                self._move_knob(automatic)
                self.rho_chosen.emit(self._result.auto_rho)
            else:
                self.setValue(round((x - self._x(0)) / (self._x(STEPS) - self._x(0)) * STEPS))

    @qt_override
    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.setSliderDown(False)
        self._move_knob()

    @qt_override
    def paintEvent(self, event: QPaintEvent) -> None:
        look, middle = theme.current(), self.height() / 2 - 4
        with painting.smooth_painter(self) as painter:
            groove = QRectF(self._x(0), middle - 2, self._x(STEPS) - self._x(0), 4)
            painter.fillRect(groove, QColor(look.line))
            painter.setFont(painting.smaller(self.font()))
            painter.setPen(QColor(look.muted))
            below = QRectF(groove.left(), middle + 7, groove.width(), self.height() - middle - 7)
            room = painter.fontMetrics().horizontalAdvance("fewer edges auto")
            mark = self._x(self._automatic_place()) if self._result else groove.center().x()
            if mark > groove.left() + room:
                painter.drawText(below, Qt.AlignmentFlag.AlignLeft, "more edges")
            if mark < groove.right() - room:
                painter.drawText(below, Qt.AlignmentFlag.AlignRight, "fewer edges")
            if self._result is None:
                return
            knob = QPointF(self._x(self.value()), middle)
            groove.setLeft(knob.x())
            painter.fillRect(groove, QColor(look.accent))
            if self._result.verdict:
                painter.fillRect(QRectF(mark - 1, middle - 7, 2, 14), QColor(look.good))
                painter.setPen(QColor(look.good))
                width = painter.fontMetrics().horizontalAdvance("auto")
                below.moveLeft(min(max(mark - width / 2, 0), self.width() - width))
                painter.drawText(below, Qt.AlignmentFlag.AlignLeft, "auto")
            painter.setPen(painting.pen(look.text if self.hasFocus() else look.window, 1.5))
            painter.setBrush(QColor(look.accent))
            painter.drawEllipse(knob, _KNOB - 1, _KNOB - 1)

    def _x(self, value: float) -> float:
        return _KNOB + value / STEPS * (self.width() - 2 * _KNOB)

    def _automatic_place(self) -> float:
        assert self._result
        return float(self._places[self._result.path.stop_index(self._result.auto_rho)])

    def _nearest(self, value: float) -> int:
        return int(np.argmin(np.abs(self._places - value)))

    def _move_knob(self, place: float | None = None) -> None:
        self.blockSignals(True)
        self.setValue(round(self._places[self._stop] if place is None else place))
        self.blockSignals(False)

    def _slide(self, value: int) -> None:
        self._choose(self._nearest(value))

    def _choose(self, stop: int) -> None:
        if self._result and 0 <= stop < len(self._places):
            self.rho_chosen.emit(float(self._result.path.stops[stop]))
