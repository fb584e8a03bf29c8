"""The window's commands by name, each enabled and ticked as the state of the window says."""

from collections.abc import Callable

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from connie_gui.ui.shell.frame import Frame

Key = QKeySequence.StandardKey
Condition = Callable[[], object]


class Commands(QObject):
    def __init__(self, frame: Frame) -> None:
        super().__init__(frame)
        self.actions: dict[str, QAction] = {}
        self._frame = frame
        self._conditions: list[tuple[Callable[[bool], None], Condition]] = []
        frame.document.style_changed.connect(self.refresh)
        frame.document.layout_changed.connect(self.refresh)
        frame.solver.state_changed.connect(self.refresh)
        frame.panels_changed.connect(self.refresh)  # which follows the document's other changes
        for task in (frame.opener.task, frame.solver.compiling):
            task.busy_changed.connect(self.refresh)

    def add(
        self,
        menu: QMenu | None,
        name: str,
        text: str,
        do: Callable[[], object],
        key: str | Key = "",
        when: Condition | None = None,
        checked: Condition | None = None,
    ) -> QAction:
        action = self.actions[name] = QAction(text, self, checkable=checked is not None)
        action.setShortcut(QKeySequence(key))
        action.triggered.connect(lambda: do())
        if menu is not None:
            menu.addAction(action)
        self._frame.addAction(action)  # its key must work while the menu bar is hidden
        for setter, holds in ((action.setEnabled, when), (action.setChecked, checked)):
            self._conditions += [(setter, holds)] if holds else []
        return action

    def do(self, name: str) -> None:
        self.actions[name].trigger()

    def refresh(self) -> None:
        for setter, holds in self._conditions:
            setter(bool(holds()))
