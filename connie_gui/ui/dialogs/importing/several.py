"""A list to choose one thing from, with a button beside it to choose several."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QMenu, QToolButton, QWidget

from connie_gui.ui.widgets.fields import Choice, flat_button
from connie_gui.ui.widgets.text import menu_text

_TOGETHER = "\0together"
_MOST_TICKS = 200


class Several(QWidget):
    """`changed` has the keys that the user chose, in the order of choosing."""

    changed = Signal(object)

    def __init__(self, tip: str, may_be_empty: bool = False) -> None:
        super().__init__()
        self._may_be_empty = may_be_empty
        self._titles: Mapping[str, str] = {}
        self._keys: tuple[str, ...] = ()
        self.choice = Choice({})
        self.choice.chosen.connect(self._choose_one)
        self.menu = QMenu(self)
        self.menu.setStyleSheet("menu-scrollable: 1")
        self.menu.aboutToShow.connect(self._list)
        button = flat_button("+", tip)
        button.setAccessibleName(tip)
        button.setMenu(self.menu)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setStyleSheet("QToolButton { padding: 2px 5px } ::menu-indicator { image: none }")
        self.setFocusProxy(self.choice)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(2)
        row.addWidget(self.choice, 1)
        row.addWidget(button)

    def show_keys(
        self, none: Mapping[str, str], titles: Mapping[str, str], keys: tuple[str, ...]
    ) -> None:
        """`none` has the entry, if there is one, that cannot be combined with others."""
        self._titles, self._keys = titles, tuple(key for key in keys if key in titles)
        together = {_TOGETHER: " + ".join(titles[key] for key in self._keys)}
        several = len(self._keys) > 1
        fill(self.choice, {**(together if several else {}), **none, **titles})
        self.choice.set_key(_TOGETHER if several else keys[0] if keys else "")

    def _choose_one(self, key: str) -> None:
        self.changed.emit(self._keys if key == _TOGETHER else (key,))

    def _list(self) -> None:
        self.menu.clear()
        for key, title in list(self._titles.items())[:_MOST_TICKS]:
            action = self.menu.addAction(menu_text(title), partial(self._toggle, key))
            action.setCheckable(True)
            action.setChecked(key in self._keys)

    def _toggle(self, key: str) -> None:
        others = tuple(other for other in self._keys if other != key)
        untick = key in self._keys and (others or self._may_be_empty)
        self.changed.emit(others if untick else (*others, key))


def fill(field: Choice, titles: Mapping[str, str]) -> None:
    if [(field.itemData(n), field.itemText(n)) for n in range(field.count())] != [*titles.items()]:
        field.clear()
        for key, title in titles.items():
            field.addItem(title, key)
