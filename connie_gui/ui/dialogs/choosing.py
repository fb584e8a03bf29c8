"""Asks which outbreaks, dates and nodes to analyse, and shows what that leaves."""

from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from connie_gui.analysis.choosing import choose, original
from connie_gui.analysis.choosing.matching import (
    beginnings,
    kept_nodes,
    kept_outbreaks,
    named_outbreaks,
    new_names,
)
from connie_gui.analysis.choosing.wording import describe_effect
from connie_gui.files.reading import parse_time
from connie_gui.model.choice import DataChoice, Period
from connie_gui.model.dataset import Dataset
from connie_gui.model.errors import InputError
from connie_gui.pictures.scene_nodes import node_groups, node_labels
from connie_gui.ui.state.errors import report_error
from connie_gui.ui.state.tasks import Task
from connie_gui.ui.widgets.fields import Choice, NumberField
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.table import Column
from connie_gui.ui.widgets.text import menu_text, plain_label, plain_tooltip
from connie_gui.ui.widgets.tick_list import TickList

_REST_MS = 100
_GROUPING = 0.8  # a column with more distinct values per node is a label, and no group
_DATES = {"keep_dates": "Keep if begun from", "drop_dates": "Drop if begun from"}


class ChoiceDialog(QDialog):
    """`run` names the present result, if there is one, which new data would do away with."""

    def __init__(self, dataset: Dataset, run: str | None, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Choose the data")
        self.choice = dataset.choice
        self._dataset, self._whole = dataset, original(dataset)
        self._labels = node_labels(self._whole)
        self._task = Task(self)
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self._preview)
        self._dates_error: InputError | None = None
        self.effect = plain_label(wrap=True)
        self.error = plain_label(wrap=True, role="warning")
        self.keep_run = QCheckBox(menu_text(f"Keep the present result as “{run}”, to compare with"))
        self.keep_run.setChecked(run is not None)
        button = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(button.Ok | button.Cancel | button.Reset)
        self.use, self.reset = buttons.button(button.Ok), buttons.button(button.Reset)
        self.use.setText("Use these data")
        self.use.setProperty("role", "primary")
        self.reset.setText("All the data again")
        self.reset.clicked.connect(self._start_over)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self._task.shutdown)
        halves = QHBoxLayout()
        halves.setSpacing(20)
        halves.addLayout(self._outbreak_half(), 1)
        halves.addLayout(self._node_half(), 1)
        layout = QVBoxLayout(self)
        layout.addLayout(halves, 1)
        for widget in (self.effect, self.error, self.keep_run, buttons):
            layout.addWidget(widget)
        self.keep_run.setVisible(run is not None)
        self.error.hide()
        self.resize(1040, 620)
        self._show_choice()

    @qt_override
    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter finishes a field, and must not also close the dialog."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)

    @qt_override
    def accept(self) -> None:
        for field in (self.since, self.until):
            field.commit()
        if self._dates_error is None and self.outbreaks.ticks.any() and self.nodes.ticks.any():
            super().accept()

    def _outbreak_half(self) -> QVBoxLayout:
        cascades = self._whole.cascades
        axis, starts = cascades.axis, beginnings(cascades)
        self.outbreaks = TickList("outbreaks", cascades.cascade_names)
        self.outbreaks.edited.connect(self._tick_outbreaks)
        self.dates = Choice(_DATES)
        self.dates.setMinimumContentsLength(14)
        self.dates.chosen.connect(self._type_dates)
        self.since, self.until = (
            NumberField(axis.format_time(end), lambda t: parse_time(t, axis), axis.format_time)
            for end in (starts.min(), starts.max())
        )
        for field, name in ((self.since, "First date"), (self.until, "Last date")):
            field.setAccessibleName(name)
            field.edited.connect(self._type_dates)
        tip = "Outbreaks are kept or dropped whole, by the date of their first infection"
        return _half(
            "Outbreaks",
            self.outbreaks,
            (tip, self.dates, self.since, plain_label("to"), self.until),
        )

    def _node_half(self) -> QVBoxLayout:
        whole, table = self._whole, self._whole.node_table
        self.nodes = TickList("nodes", whole.cascades.node_names)
        self.nodes.edited.connect(self._tick_nodes)
        self.nodes.view.selectionModel().selectionChanged.connect(self._offer_rename)
        columns = {
            title: f"{title} ({count:,} values)"
            for title, cells in (table.columns if table else {}).items()
            if 1 < (count := len(set(cells) - {""})) <= _GROUPING * sum(map(bool, cells))
            or title == self.choice.roll_up
        }
        none = "Nothing" if columns else "Load a node table with groups first"
        self.roll_up = Choice({"": none, **columns})
        self.roll_up.setEnabled(bool(columns))
        self.roll_up.chosen.connect(self._roll_up)
        self.new_name = QLineEdit(placeholderText="New name for the selected rows")
        self.new_name.setAccessibleName("New name")
        self.new_name.returnPressed.connect(self._rename)
        self.rename = QPushButton("Rename", autoDefault=False)
        self.rename.setEnabled(False)
        self.rename.clicked.connect(self._rename)
        return _half(
            "Nodes",
            self.nodes,
            (
                "Nodes with the same name are merged. An empty name brings back the old one.",
                self.new_name,
                self.rename,
            ),
            (
                "Merges the nodes that share a value in the node table, such as their region",
                plain_label("Roll up by"),
                self.roll_up,
            ),
        )

    def _show_choice(self) -> None:
        choice = self.choice
        self.dates.set_key("drop_dates" if choice.drop_dates else "keep_dates")
        period = choice.drop_dates or choice.keep_dates
        self.since.set_value(period.since if period else None)
        self.until.set_value(period.until if period else None)
        self.roll_up.set_key(choice.roll_up or "")
        try:
            self.outbreaks.set_ticks(named_outbreaks(self._whole.cascades, choice))
            self.nodes.set_ticks(kept_nodes(self._whole, choice))
        except InputError:  # it went by a node table that is no longer there
            self.choice = replace(choice, keep_nodes=(), drop_nodes=())
        self._edit()

    def _start_over(self) -> None:
        self.choice, self._dates_error = DataChoice(), None
        self._show_choice()

    def _tick_outbreaks(self) -> None:
        keep, drop = self.outbreaks.entries()
        self._edit(keep_outbreaks=keep, drop_outbreaks=drop)

    def _tick_nodes(self) -> None:
        keep, drop = self.nodes.entries(patterns=self._labels == self._whole.cascades.node_names)
        self._edit(keep_nodes=keep, drop_nodes=drop)

    def _type_dates(self) -> None:
        ends, periods = (self.since.value, self.until.value), dict.fromkeys(_DATES)
        try:
            periods[self.dates.key] = None if ends == (None, None) else Period(*ends)
            self._dates_error = None
        except InputError as error:
            self._dates_error = error
        self._edit(**periods)

    def _roll_up(self, column: str) -> None:
        nodes = set(self._whole.cascades.node_names)
        rename = {old: new for old, new in self.choice.rename.items() if old in nodes}
        self._edit(roll_up=column or None, rename=rename)

    def _offer_rename(self) -> None:
        count = len(self.nodes.selected())
        self.rename.setEnabled(count > 0)
        self.rename.setText(f"Merge {count:,}" if count > 1 else "Rename")

    def _rename(self) -> None:
        names, new = self._whole.cascades.node_names, self.new_name.text().strip()
        if self._labels.count(new) == 1:  # a node is known to the user by its label
            new = names[self._labels.index(new)]
        olds = [names[row] for row in self.nodes.selected()]
        rename = {**self.choice.rename, **dict.fromkeys(olds, new)}
        plain = self.choice.roll_up is None
        self._edit(rename={a: b for a, b in rename.items() if b and not (plain and a == b)})
        self.new_name.clear()

    def _edit(self, **changes: Any) -> None:
        self.choice = replace(self.choice, **changes)
        self._fill_outbreaks()
        self._fill_nodes()
        self._task.cancel()
        self._rest.start()

    def _fill_outbreaks(self) -> None:
        cascades = self._whole.cascades
        starts, axis = beginnings(cascades), cascades.axis
        dated = replace(self.choice, keep_outbreaks=(), drop_outbreaks=())
        self.outbreaks.set_columns(
            [
                Column("Outbreak", np.arange(len(starts)), names=cascades.cascade_names),
                Column("Began", starts, text=lambda row: axis.format_time(starts[row])),
                Column("Infections", cascades.sizes, "{:,}"),
            ],
            allowed=kept_outbreaks(cascades, dated),
        )

    def _fill_nodes(self) -> None:
        cascades = self._whole.cascades
        shown = dict(zip(cascades.node_names, self._labels, strict=True))
        becomes = [
            "" if new == old else shown.get(new, new)
            for old, new in zip(shown, new_names(self._whole, self.choice), strict=True)
        ]
        columns = [Column("Node", np.arange(cascades.node_count), names=self._labels)]
        for title, cells in (("Group", node_groups(self._whole)), ("Becomes", becomes)):
            if any(cells) and (title == "Becomes" or cells != becomes):
                names, codes = np.unique(cells, return_inverse=True)
                columns.append(Column(title, codes, names=names.tolist()))
        self.nodes.set_columns([*columns, Column("Infected", cascades.case_counts, "{:,}")])

    def _preview(self) -> None:
        dataset, choice = self._dataset, self.choice
        if self._dates_error:
            self._refuse(self._dates_error)
        elif not (self.outbreaks.ticks.any() and self.nodes.ticks.any()):
            self._refuse(InputError("Tick at least one outbreak and one node."))
        else:
            self._task.start(
                lambda _: " ".join(describe_effect(choose(dataset, choice))),
                self._show_effect,
                self._refuse,
            )

    def _show_effect(self, text: str) -> None:
        self._say(text or "All the data are used. Whatever you choose, the original is kept.", "")

    def _refuse(self, error: Exception) -> None:
        if not isinstance(error, InputError):
            report_error(error, self)
        self._say("", str(error))

    def _say(self, effect: str, error: str) -> None:
        for label, text in ((self.effect, effect), (self.error, error)):
            label.setText(text)
            label.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
            label.setVisible(bool(text))
        self.use.setEnabled(not error)


def _half(title: str, ticks: TickList, *rows: tuple[Any, ...]) -> QVBoxLayout:
    """Each of `rows` is a tooltip and the widgets that share it."""
    half = QVBoxLayout()
    half.addWidget(plain_label(title, role="heading"))
    half.addWidget(ticks, 1)
    for tip, *widgets in rows:
        half.addLayout(row := QHBoxLayout())
        for widget in widgets:
            widget.setToolTip(plain_tooltip(tip))
            row.addWidget(widget, int(isinstance(widget, QLineEdit | Choice)))
    return half
