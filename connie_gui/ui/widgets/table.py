"""A sortable, filterable table of arrays, whose cells are always plain text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import (
    QAbstractTableModel,
    QEvent,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QApplication, QFrame, QHeaderView, QTableView

from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.text import plain_tooltip

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_DISPLAY = int(Qt.ItemDataRole.DisplayRole)
_ALIGNMENT = int(Qt.ItemDataRole.TextAlignmentRole)
_TOOLTIP = int(Qt.ItemDataRole.ToolTipRole)
_FIRST_ORDER = int(Qt.ItemDataRole.InitialSortOrderRole)
_SAMPLED_ROWS = 40
_SAMPLED_NAMES, _ODD_NAME = 2_000, 20
_NARROWEST, _WIDEST = 4, 12  # line heights, of a column of names


@dataclass(frozen=True, eq=False)
class Column:
    """Sorted by `values`, which are shown through `format`, or as `names[value]` if given.

    `text`, given a row, replaces both. NaN is shown as a dash. Where room is short, the columns
    with the highest `spare` give way, and are left to the tooltip of the row.
    """

    title: str
    values: Floats | Ints
    format: str = "{:.3g}"
    names: Sequence[str] | None = None
    text: Callable[[int], str] | None = None
    tooltip: str = ""
    spare: int = 0

    def cell(self, row: int) -> str:
        if self.text:
            return self.text(row)
        value = self.values[row]
        if self.names is not None:
            return self.names[value]
        return self.format.format(value) if value == value else "–"


class TableModel(QAbstractTableModel):
    """Rows are numbered as in the columns' arrays; `order` lists those shown, top first."""

    def __init__(self) -> None:
        super().__init__()
        self.columns: Sequence[Column] = ()
        self.order: Ints = np.zeros(0, dtype=np.int64)
        self._keep: Mask | None = None
        self._sorting = (-1, False)

    def set_columns(self, columns: Sequence[Column], keep: Mask | None = None) -> None:
        self.beginResetModel()
        self.columns, self._keep = columns, keep
        order = np.arange(len(columns[0].values) if columns else 0)
        if keep is not None:
            order = order[keep]
        column, descending = self._sorting
        if 0 <= column < len(columns):
            values = columns[column].values[order].astype(float)
            order = order[np.argsort(-values if descending else values, kind="stable")]
        self.order = order
        self.endResetModel()

    @qt_override
    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = (column, order == Qt.SortOrder.DescendingOrder)
        self.set_columns(self.columns, self._keep)

    @qt_override
    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    @qt_override
    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    @qt_override
    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role == _DISPLAY:
            return self.columns[index.column()].cell(self.order[index.row()])
        if role == _ALIGNMENT:
            return self._alignment(index.column())
        if role != _TOOLTIP:
            return None
        row = self.order[index.row()]
        return plain_tooltip("\n".join(f"{each.title}: {each.cell(row)}" for each in self.columns))

    @qt_override
    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if role == _FIRST_ORDER and self.columns[section].names is None:
            return Qt.SortOrder.DescendingOrder.value
        if role not in (_DISPLAY, _ALIGNMENT, _TOOLTIP) or orientation == Qt.Orientation.Vertical:
            return None
        if role == _ALIGNMENT:
            return self._alignment(section)
        column = self.columns[section]
        return column.title if role == _DISPLAY else plain_tooltip(column.tooltip)

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        """Names that follow a number go to the right too, or the two would touch."""
        return _LEFT if all(each.names for each in self.columns[: column + 1]) else _RIGHT


class TableView(QTableView):
    """Emits `row_chosen` when the user, and not the program, moves to a row."""

    row_chosen = Signal(int)

    def __init__(self, model: TableModel | None = None) -> None:
        super().__init__()
        self.table = model or TableModel()
        self.table.setParent(self)
        self._shown: int | None = None
        self._following = False
        self._sized: object = None
        self._widths: list[int] = []
        self.setModel(self.table)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # names often differ at the end
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setStretchLastSection(True)
        header.setSortIndicator(-1, Qt.SortOrder.DescendingOrder)
        header.setSortIndicatorClearable(True)
        self.setSortingEnabled(True)
        header.sortIndicatorChanged.connect(self._sorted)
        self.selectionModel().currentRowChanged.connect(self._moved)

    def set_columns(self, columns: Sequence[Column], keep: Mask | None = None) -> None:
        """Shows the rows that `keep` marks, by default all. The sorting stays."""
        self._shown = None
        self.table.set_columns(columns, keep)
        kinds = [(column.title, column.names, column.text is None) for column in columns]
        blank = [column.cell(0) == "–" for column in columns if len(column.values)]
        shape = kinds, blank, len(self.table.order) > 0
        if shape != self._sized:
            self._sized = shape
            self._fit_columns()

    def show_row(self, row: int | None, *, scroll: bool = True) -> None:
        """Selects a row, numbered as in the arrays, without emitting `row_chosen`."""
        self._shown, self._following = row, True
        places = np.flatnonzero(self.table.order == (-1 if row is None else row))
        if len(places):
            self.setAutoScroll(False)
            self.selectRow(int(places[0]))
            self.setAutoScroll(True)
            if scroll:
                self.executeDelayedItemsLayout()  # or new rows would not yet be there to scroll to
                self.updateGeometries()
                self.scrollTo(self.table.index(int(places[0]), max(self.columnAt(0), 0)))
        else:
            self.selectionModel().clear()
        self._following = False

    @qt_override
    def focusInEvent(self, event: QFocusEvent) -> None:
        """As if by the mouse: for any other reason Qt would choose the first row unasked."""
        super().focusInEvent(QFocusEvent(event.type(), Qt.FocusReason.MouseFocusReason))

    @qt_override
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy) and self._shown is not None:
            cells = (column.cell(self._shown) for column in self.table.columns)
            QApplication.clipboard().setText("\t".join(cells))
        else:
            super().keyPressEvent(event)

    @qt_override
    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._share_width()

    @qt_override
    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self._fit_columns()

    def _fit_columns(self) -> None:
        metrics = self.fontMetrics()
        self.verticalHeader().setDefaultSectionSize(metrics.height() + 6)
        rows = self.table.order[:: 1 + len(self.table.order) // _SAMPLED_ROWS]
        self._widths = []
        for column in self.table.columns:
            widths = [metrics.horizontalAdvance(column.cell(row)) for row in rows]
            if column.names is not None:  # other rows will come, and the odd long name may be cut
                names = sorted(column.names[:: 1 + len(column.names) // _SAMPLED_NAMES], key=len)
                usual = names[: len(names) - len(names) // _ODD_NAME][-_SAMPLED_ROWS:]
                widths = list(map(metrics.horizontalAdvance, usual))
            cells = min(max(widths, default=0), _WIDEST * metrics.height())
            self._widths.append(max(cells, metrics.horizontalAdvance(column.title)) + 12)
        self._share_width()

    def _share_width(self) -> None:
        """Spare columns give way first, and then names, so that no number is ever cut off."""
        columns, room = self.table.columns, self.viewport().width()
        widths = dict(enumerate(self._widths))
        for place in sorted(widths, key=lambda place: -columns[place].spare):
            if columns[place].spare and sum(widths.values()) > room:
                del widths[place]
        least = _NARROWEST * self.fontMetrics().height()
        slack = {p: w - least for p, w in widths.items() if columns[p].names and w > least}
        left = room - sum(widths.values())
        for place in range(len(self._widths)):
            self.setColumnHidden(place, place not in widths)
        for place, width in widths.items():
            cut = max(left / max(sum(slack.values()), 1), -1) * slack.get(place, 0)
            self.setColumnWidth(place, int(width + (cut if left < 0 else left / len(widths))))

    def _sorted(self) -> None:
        self.show_row(self._shown)

    def _moved(self, index: QModelIndex) -> None:
        if index.isValid() and not self._following:
            self._shown = int(self.table.order[index.row()])
            self.row_chosen.emit(self._shown)
