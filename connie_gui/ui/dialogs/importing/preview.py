"""The user's table, with what became of each row."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableView

from connie_gui.files.reading.options import split_names
from connie_gui.model.arrays import Ints
from connie_gui.model.dataset import REPEAT
from connie_gui.ui.dialogs.importing import choices
from connie_gui.ui.dialogs.importing.form import ROLES
from connie_gui.ui.widgets import theme
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.text import plain_tooltip

if TYPE_CHECKING:
    from connie_gui.files.reading.importer import Reading

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_ROLE = Qt.ItemDataRole
_MOST_ROWS = 100_000  # a view keeps the height of every row
_MOST_COLUMNS = 200
_MOST_CHARACTERS = 300
_WIDEST = 200


@dataclass(frozen=True, eq=False)
class Fates:
    """`of_row` has, for each row of the table, 0 if it is used or else 1 + its reason's index."""

    reasons: tuple[str, ...]
    of_row: Ints


def fates_of(reading: "Reading") -> Fates:
    rows = reading.table.rows if reading.table else np.zeros(0, dtype=int)
    groups = reading.dataset.origin.left_out if reading.dataset else ()
    of_row = np.zeros(len(rows), dtype=np.int8)
    for number, group in enumerate(groups, 1):
        of_row[np.searchsorted(rows, group.rows)] = number
    return Fates(tuple(group.reason for group in groups), of_row)


class PreviewModel(QAbstractTableModel):
    """The table's columns. A list gets one in front, with each row's time as read or its fault."""

    def __init__(self) -> None:
        super().__init__()
        self._reading: Reading | None = None
        self._fates = Fates((), np.zeros(0, dtype=np.int8))
        self._shown: Ints = np.zeros(0, dtype=int)
        self._names: list[str] = []
        self._roles: dict[str, str] = {}
        self._unused: set[str] = set()
        self._carried: set[str] = set()
        self.has_outcome = False

    def show(self, reading: "Reading", fates: Fates, only_left_out: bool) -> None:
        self.beginResetModel()
        self._reading, self._fates = reading, fates
        wanted = fates.of_row > 0 if only_left_out else np.ones(len(fates.of_row), dtype=bool)
        self._shown = np.flatnonzero(wanted)[:_MOST_ROWS].copy()
        self._names = reading.table.names[:_MOST_COLUMNS] if reading.table else []
        in_use = choices.offered(reading).intersection(ROLES)
        self._roles = {
            column: ROLES[name]
            for name in sorted(in_use, reverse=True)
            for column in split_names(getattr(reading.options, name) or "", self._names)
        }
        self._roles = dict(reading.uses) or self._roles
        self._unused = {n for n in self._names if self._roles.get(n, "ignored") == "ignored"}
        self._carried = set(reading.carried)
        self.has_outcome = reading.times is not None
        self.endResetModel()

    def clear(self) -> None:
        self.beginResetModel()
        self._reading, self._names, self._shown, self.has_outcome = None, [], self._shown[:0], False
        self.endResetModel()

    @qt_override
    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._shown)

    @qt_override
    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._names) + self.has_outcome

    @qt_override
    def headerData(self, section: int, side: Qt.Orientation, role: int = _ROLE.DisplayRole) -> Any:
        if not (self._reading and self._reading.table):
            return None
        if side == Qt.Orientation.Vertical:
            wanted = role == _ROLE.DisplayRole and section < len(self._shown)
            return str(self._reading.table.rows[self._shown[section]]) if wanted else None
        if role != _ROLE.DisplayRole:
            return None
        if section < self.has_outcome:
            return "\nRead as"
        name = self._names[section - self.has_outcome]
        return f"{self._roles.get(name, '').upper()}\n{name}" if self._roles else name

    @qt_override
    def data(self, index: Index, role: int = _ROLE.DisplayRole) -> Any:
        row, column = int(self._shown[index.row()]), index.column() - self.has_outcome
        is_outcome = column < 0
        if role == _ROLE.DisplayRole:
            return self._text(row, column)
        if role == _ROLE.ToolTipRole:
            return plain_tooltip(self._text(row, column))
        look = theme.current()
        if role == _ROLE.ForegroundRole:
            if self._fates.of_row[row]:
                return QColor(look.warning)
            unused = is_outcome or (self._roles and self._names[column] in self._unused)
            return QColor(look.muted) if unused else None
        if role == _ROLE.BackgroundRole and not is_outcome:
            name = self._names[column]
            in_use = name not in self._unused and name not in self._carried
            return look.ink(look.accent, 0.08) if in_use else None
        return None

    def _text(self, row: int, column: int) -> str:
        reading = self._reading
        assert reading and reading.table
        if column >= 0:
            return (reading.table.cells.item(row, column) or "")[:_MOST_CHARACTERS]
        assert reading.dataset and reading.times is not None
        if fate := self._fates.of_row[row]:
            reason = self._fates.reasons[fate - 1]
            return f"Left out: {'a later case' if reason == REPEAT else reason}"
        return reading.dataset.cascades.axis.format_time(float(reading.times[row]))


class PreviewTable(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self.rows = PreviewModel()
        self.rows.setParent(self)
        self.setModel(self.rows)
        self.setAccessibleName("Preview of the table")
        self.setWordWrap(False)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        side, top = self.verticalHeader(), self.horizontalHeader()
        side.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        side.setDefaultSectionSize(self.fontMetrics().height() + 6)
        side.setDefaultAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        top.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        top.setHighlightSections(False)

    def show_reading(self, reading: "Reading", fates: Fates, only_left_out: bool) -> None:
        self.rows.show(reading, fates, only_left_out)
        rows, metrics = self.rows, self.fontMetrics()
        self.horizontalHeader().setStretchLastSection(rows.columnCount() == 1)
        for column in range(min(rows.columnCount(), 30)):
            texts = rows.headerData(column, Qt.Orientation.Horizontal).split("\n")
            texts += [rows.data(rows.index(n, column)) for n in range(min(rows.rowCount(), 25))]
            width = max(map(metrics.horizontalAdvance, texts)) + 20
            for_reasons = rows.has_outcome and column == 0
            self.setColumnWidth(column, min(width, _WIDEST * (1 + for_reasons + only_left_out)))
