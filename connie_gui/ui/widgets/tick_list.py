"""A long list of names, each with a tick, that can be searched and ticked many at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QPushButton, QVBoxLayout, QWidget

from connie_gui.analysis.choosing.matching import matching
from connie_gui.model.arrays import Mask
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.table import Column, Index, TableModel, TableView
from connie_gui.ui.widgets.text import plain_tooltip

_TICK = int(Qt.ItemDataRole.CheckStateRole)
_DISPLAY = int(Qt.ItemDataRole.DisplayRole)


class _Ticks(TableModel):
    """A row that is not `allowed` is greyed and has no tick, but remembers it."""

    ticked = Signal()

    def __init__(self, count: int) -> None:
        super().__init__()
        self.ticks, self.allowed = np.ones((2, count), dtype=bool)

    @qt_override
    def flags(self, index: Index) -> Qt.ItemFlag:
        if not (index.isValid() and self.allowed[self.order[index.row()]]):
            return Qt.ItemFlag.NoItemFlags
        return super().flags(index) | Qt.ItemFlag.ItemIsUserCheckable

    @qt_override
    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role != _TICK or index.column():
            return super().data(index, role)
        row = self.order[index.row()]
        on = self.ticks[row] and self.allowed[row]
        return Qt.CheckState.Checked if on else Qt.CheckState.Unchecked

    @qt_override
    def setData(self, index: Index, value: Any, role: int = _TICK) -> bool:
        self.ticks[self.order[index.row()]] = Qt.CheckState(value) == Qt.CheckState.Checked
        self.dataChanged.emit(index, index)
        self.ticked.emit()
        return True


class TickList(QWidget):
    edited = Signal()

    def __init__(self, nouns: str, names: Sequence[str]) -> None:
        super().__init__()
        self._names = names
        self._model = _Ticks(len(names))
        self._model.ticked.connect(self.edited, Qt.ConnectionType.QueuedConnection)
        self.view = TableView(model=self._model)
        self.view.setAccessibleName(nouns.capitalize())
        self.view.setSelectionMode(TableView.SelectionMode.ExtendedSelection)
        self.search = QLineEdit(placeholderText=f"Find {nouns}", clearButtonEnabled=True)
        self.search.setAccessibleName(f"Find {nouns}")
        self.search.setToolTip(
            plain_tooltip("Part of a name. * stands for anything. Capitals must match.")
        )
        self.search.textChanged.connect(self._filter)
        self.only, self.add, self.drop = (
            QPushButton(text, autoDefault=False) for text in ("Only these", "Tick", "Untick")
        )
        row = QHBoxLayout()
        row.addWidget(self.search, 1)
        for button, tip, do in (
            (self.only, "Keep the rows listed, and no others", self._keep_only),
            (self.add, "Tick all the rows listed", self._tick_all),
            (self.drop, "Untick all the rows listed", self._untick_all),
        ):
            button.setToolTip(tip)
            button.clicked.connect(do)
            row.addWidget(button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row)
        layout.addWidget(self.view, 1)

    @property
    def ticks(self) -> Mask:
        return self._model.ticks

    def set_ticks(self, ticks: Mask) -> None:
        self._model.ticks = ticks
        self.view.viewport().update()

    def set_columns(self, columns: Sequence[Column], allowed: Mask | None = None) -> None:
        if allowed is not None:
            self._model.allowed = allowed
        place = self.view.verticalScrollBar().value()
        self.view.set_columns(columns, self._listed(columns))
        self.view.verticalScrollBar().setValue(place)

    def selected(self) -> list[int]:
        rows = self.view.selectionModel().selectedRows()
        return [int(self._model.order[index.row()]) for index in rows]

    def entries(self, *, patterns: bool = True) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """What to keep and what to drop: the search if it says it all, or the shorter list."""
        ticks, pattern = self.ticks, self._pattern()
        if ticks.all() or not ticks.any():
            return (), ()
        found = matching(pattern, self._names)
        if patterns and pattern not in self._names and found.sum() > 1:
            if (found == ticks).all():
                return (pattern,), ()
            if (found != ticks).all():
                return (), (pattern,)
        keeping = 2 * ticks.sum() <= len(ticks)
        names = tuple(self._names[row] for row in np.flatnonzero(ticks == keeping).tolist())
        return (names, ()) if keeping else ((), names)

    def _pattern(self) -> str:
        return f"*{self.search.text().strip('*')}*"

    def _listed(self, columns: Sequence[Column]) -> Mask:
        pattern = self._pattern()
        if pattern == "**":
            return np.ones(len(self._names), dtype=bool)

        def search(names: Sequence[str]) -> Mask:
            return matching(pattern, [n.lower() for n in names] if pattern.islower() else names)

        named = (search(each.names)[each.values.astype(int)] for each in columns if each.names)
        return np.any([search(self._names), *named], axis=0)

    def _filter(self) -> None:
        self.set_columns(self._model.columns)

    def _keep_only(self) -> None:
        self._change(self._listed(self._model.columns))

    def _tick_all(self) -> None:
        self._change(self.ticks | self._listed(self._model.columns))

    def _untick_all(self) -> None:
        self._change(self.ticks & ~self._listed(self._model.columns))

    def _change(self, ticks: Mask) -> None:
        self.set_ticks(ticks)
        self.edited.emit()
