"""The row of the commands that are used most."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolBar, QToolButton, QWidget

from connie_gui.ui.state.document import Document
from connie_gui.ui.widgets import theme
from connie_gui.ui.widgets.icons import line_icon
from connie_gui.ui.widgets.text import plain_label

_PURPOSE = "ConNIe finds who infects whom, from who was infected when."
_TIPS = {
    "open": "Open a spreadsheet of cases, or a saved project",
    "simulate": "Make outbreaks on a known network, to test the methods",
    "examples": "Open a simulated example",
    "run": "Fit the model with the settings on the left, and test it",
    "cancel": "Stop what is running",
    "save": "Save the data, settings and results as one project",
    "export": "Write a report, a figure, tables or the network",
    "lessons": "See the idea at work on twelve people. Begin with the guided tour.",
}


class Toolbar(QToolBar):
    def __init__(self, actions: Mapping[str, QAction], document: Document) -> None:
        super().__init__("Commands", movable=False, iconSize=QSize(16, 16))
        self._actions, self._document = actions, document
        self._purpose = purpose = plain_label(role="muted")
        purpose.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        purpose.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        purpose.setMinimumWidth(1)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        for name, tip in _TIPS.items():
            if name == "lessons":
                self.addWidget(purpose)
            elif name in ("run", "save"):
                self.addWidget(gap := QWidget())
                gap.setFixedWidth(14)
            self._add(actions[name], tip).setProperty("role", "primary" if name == "run" else "")
        document.file_changed.connect(self._show_purpose)
        theme.themes().changed.connect(self._paint_icons)
        self._show_purpose()
        self._paint_icons()

    def _add(self, action: QAction, tip: str) -> QToolButton:
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(f"{tip} ({keys})" if keys else tip)
        action.setIconText(action.text().replace("&", "").removesuffix("…"))
        action.setIconVisibleInMenu(False)
        self.addAction(action)
        button = self.widgetForAction(action)
        assert isinstance(button, QToolButton)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        if isinstance(menu := action.menu(), QMenu):
            # A dialog opened from the menu would leave the button lit.
            hovered = Qt.WidgetAttribute.WA_UnderMouse
            menu.aboutToHide.connect(partial(button.setAttribute, hovered, False))
        return button

    def _show_purpose(self) -> None:
        self._purpose.setText(_PURPOSE if self._document.example else "")

    def _paint_icons(self) -> None:
        look = theme.current()
        for name in _TIPS:
            colour = look.canvas if name == "run" else look.text
            self._actions[name].setIcon(line_icon(name, colour, look.line))
