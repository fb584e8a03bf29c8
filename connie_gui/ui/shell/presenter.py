"""Presentation mode, and the keys that a clicker sends."""

from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QToolBar

from connie_gui.ui.shell.frame import Frame

_STEPS = {"PgDown": 1, "Right": 1, "Space": 1, "PgUp": -1, "Left": -1}


class Presenter(QObject):
    """The keys also work throughout a lesson. A field that is being typed in keeps its own."""

    def __init__(self, window: Frame) -> None:
        super().__init__(window)
        self._window = window
        self._before = Qt.WindowState.WindowNoState
        self._keys = [
            QShortcut(QKeySequence(key), window, partial(self.step, by))
            for key, by in _STEPS.items()
        ]
        self._escape = QShortcut(QKeySequence("Esc"), window, self.toggle)
        window.tour.stepped.connect(self._arm)
        self._arm()

    def toggle(self) -> None:
        window = self._window
        presenting = not window.look.presenting
        if presenting:
            self._before = window.windowState()
        for bar in (window.menuBar(), *window.findChildren(QToolBar)):
            bar.setVisible(not presenting)
        window.look.set_presenting(presenting)
        window.setWindowState(Qt.WindowState.WindowFullScreen if presenting else self._before)
        self._arm()

    def step(self, by: int) -> None:
        if self._window.tour.step:
            self._window.tour.move_by(by)
        else:
            self._window.stage.step(by)

    def _arm(self) -> None:
        presenting = self._window.look.presenting
        self._escape.setEnabled(presenting)
        for key in self._keys:
            key.setEnabled(presenting or self._window.tour.step is not None)
