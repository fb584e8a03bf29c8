"""Lists all that is loaded, and offers every way to add to it or change it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QMenu,
    QMessageBox,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from connie_gui.analysis.choosing.wording import describe_choice, describe_effect
from connie_gui.analysis.record_findings import about_the_record, has_faults
from connie_gui.analysis.shared_groups import setting_columns
from connie_gui.model.dataset import Dataset
from connie_gui.model.project import Project
from connie_gui.model.words import count_of, listed
from connie_gui.pictures.scene_nodes import node_labels
from connie_gui.ui.state.document import Document
from connie_gui.ui.widgets.fields import flat_button
from connie_gui.ui.widgets.text import menu_text, message_box, plain_label, plain_tooltip

_NAMED, _LISTED = 3, 5_000
# By the field of the dataset. New data are not among them: Undo takes those back.
_REMOVABLE = ("node_table", "pairs", "outline", "truth")


class DataPanel(QWidget):
    """The window fills `add_menu` and `change_menu`, and does the commands that are `requested`."""

    requested = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.name = plain_label(wrap=True, role="title")
        self.counts, self.chosen = plain_label(wrap=True), plain_label(wrap=True, role="muted")
        self.details = _link("", "Their origin, and any rows left out")
        self.record = _link("", "Missing, late or mistyped infections that a run found")
        self.details.clicked.connect(self._show_details)
        self.record.clicked.connect(self._show_record)
        self.add_menu, self.change_menu, self.group_menu = QMenu(self), QMenu(self), QMenu(self)
        self.group_menu.triggered.connect(self._tick_groups)
        self.groups = _menu_button(
            "Groups", self.group_menu, "Columns, such as household or region, in which nodes meet"
        )
        self.own_data = QPushButton("Open your own data…")
        self.own_data.setToolTip(
            plain_tooltip("A table of counts by place and week, or a list with a row per case")
        )
        self.own_data.clicked.connect(partial(self.requested.emit, "open"))
        self.loaded = {part: plain_label(wrap=True) for part in (*_REMOVABLE, "groups", "current")}
        self._removers = {part: _link("✕", "Remove this") for part in _REMOVABLE}
        self._arrange()
        document.result_changed.connect(self._refresh)
        document.outlook_changed.connect(self._refresh)
        self._shown: object = None
        self._refresh()

    def _arrange(self) -> None:
        rows, buttons, column = QGridLayout(), QHBoxLayout(), QVBoxLayout(self)
        for row, (part, label) in enumerate(self.loaded.items()):
            rows.addWidget(label, row, 0)
            if remover := self._removers.get(part):
                remover.setAccessibleName(f"Remove the {part.replace('_', ' ')}")
                remover.clicked.connect(partial(self.requested.emit, f"remove {part}"))
                rows.addWidget(remover, row, 1, Qt.AlignmentFlag.AlignTop)
        rows.setColumnStretch(0, 1)
        rows.setVerticalSpacing(3)
        buttons.setSpacing(4)
        buttons.addWidget(_menu_button("Add", self.add_menu, "Places, flows, a map or new cases"))
        buttons.addWidget(_menu_button("Change", self.change_menu, "Use a part, or read it anew"))
        buttons.addStretch()
        for label in (self.name, self.chosen, *self.loaded.values()):
            label.setMinimumWidth(1)  # a long file name must not widen the panel
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        for text in (plain_label("Data", role="heading"), self.name, self.counts, self.chosen):
            column.addWidget(text)
        column.addLayout(rows)
        column.addWidget(self.details)
        column.addWidget(self.record)
        column.addLayout(buttons)
        column.addWidget(self.groups, 0, Qt.AlignmentFlag.AlignLeft)
        column.addWidget(self.own_data)

    def _refresh(self) -> None:
        project = self._document.finished_project
        dataset, result = project.dataset, project.result
        if self._shown == (shown := (dataset, result, project.current)):
            return
        self._shown, cascades, origin = shown, dataset.cascades, dataset.origin
        self.name.setText(_breakable(origin.name or "Untitled data"))
        self.name.setToolTip(plain_tooltip(origin.description or origin.name))
        nodes = count_of(cascades.node_count, "node")
        lines = [
            f"{nodes}, {count_of(cascades.cascade_count, 'outbreak')}",
            count_of(cascades.event_count, "onset" if cascades.counts else "infection"),
        ]
        if cascades.axis.calendar:
            ends = (cascades.times.min() // 1, cascades.times.max() // 1)
            lines.append(" to ".join(map(cascades.axis.format_time, ends)))
        self.counts.setText("\n".join(lines))
        self.chosen.setText(" ".join(describe_choice(dataset, most=2)))
        self.chosen.setVisible(dataset.chosen is not None)
        texts = dict(_loaded(project))
        for part, label in self.loaded.items():
            label.setText(texts.get(part, ""))
            for widget in filter(None, (label, self._removers.get(part))):
                widget.setVisible(part in texts)
        lost = origin.rows_read - origin.rows_used
        self.details.setText(f"{count_of(lost, 'row')} left out" if lost else "About these data")
        self.record.setVisible(bool(result and result.faults))
        self.record.setText("About the record" + " (faults found)" * has_faults(result))
        self.own_data.setVisible(origin.simulated)
        self._offer_groups(dataset)

    def _offer_groups(self, dataset: Dataset) -> None:
        names, used = setting_columns(dataset.node_table), _group_columns(dataset)
        if names != [action.data() for action in self.group_menu.actions()]:
            self.group_menu.clear()
            for name in names:
                action = self.group_menu.addAction(menu_text(name))
                action.setData(name)
                action.setCheckable(True)
        for action in self.group_menu.actions():
            action.setChecked(action.data() in used)
        self.groups.setVisible(bool(names))

    def _tick_groups(self) -> None:
        dataset = self._document.dataset
        table = dataset.node_table
        assert table
        ticks = {action.data(): action.isChecked() for action in self.group_menu.actions()}
        main = table.group_column if ticks.get(table.group_column, True) else None
        others = tuple(name for name, ticked in ticks.items() if ticked and name != main)
        table = replace(table, group_column=main, shared_groups=others)
        self._document.edit_dataset(replace(dataset, node_table=table), "Change groups")

    def _show_record(self) -> None:
        """In brief, with the full lists under the box's button for details."""
        dataset, result = self._document.dataset, self._document.finished_project.result
        assert result
        brief, full = (
            "\n\n".join(about_the_record(result, dataset.cascades, node_labels(dataset), most))
            for most in (_NAMED, _LISTED)
        )
        box = message_box(self, brief, QMessageBox.Icon.NoIcon)
        if full != brief:
            box.setDetailedText(full)
        box.open()

    def _show_details(self) -> None:
        from connie_gui.files.reading import describe_left_out

        dataset = self._document.dataset
        origin = dataset.origin
        parts = [origin.name, origin.description]
        if origin.rows_read:
            parts.append(f"{count_of(origin.rows_read, 'row')} read, {origin.rows_used:,} used.")
        parts += [*map(describe_left_out, origin.left_out), *origin.notes]
        if ties := dataset.cascades.tie_share:
            parts.append(f"{ties:.0%} of the infections share their time with another.")
        parts.append(" ".join([*describe_choice(dataset, most=20), *describe_effect(dataset)]))
        text = "\n\n".join(filter(None, parts)) or "Nothing more is known about these data."
        message_box(self, text, QMessageBox.Icon.NoIcon).open()


def _loaded(project: Project) -> Iterator[tuple[str, str]]:
    dataset = project.dataset

    def line(part: str, title: str, contents: str) -> tuple[str, str]:
        file = dataset.files.get(part)
        return part, f"{title}: {contents}" + (f" ({_breakable(file)})" if file else "")

    if table := dataset.node_table:
        known = {
            "coordinates": table.positions is not None,
            "populations": table.populations is not None,
            "labels": table.label_column,
        }
        kinds = [name for name, given in known.items() if given]
        yield line("node_table", "Node table", listed(kinds or list(table.columns)[:_NAMED]))
    if dataset.pairs:
        yield line("pairs", "Flows", count_of(dataset.pairs.edge_count, "pair"))
    if dataset.outline:
        yield line("outline", "Map", count_of(len(dataset.outline), "outline"))
    if dataset.truth:
        yield line("truth", "True network", count_of(dataset.truth.edge_count, "edge"))
    if groups := _group_columns(dataset):
        yield "groups", f"Groups: {listed(groups)}"
    if project.current:
        yield "current", f"New cases: {_breakable(project.current.dataset.origin.name)}"


def _group_columns(dataset: Dataset) -> list[str]:
    table = dataset.node_table
    columns = (table.group_column, *table.shared_groups) if table else ()
    return list(dict.fromkeys(filter(None, columns)))


def _breakable(file: str) -> str:
    """A file name has no spaces, so this offers line breaks after its underscores."""
    return file.replace("_", "_\u200b")


def _link(text: str, tip: str) -> QToolButton:
    link = flat_button(text, tip)
    link.setProperty("role", "link")
    return link


def _menu_button(text: str, menu: QMenu, tip: str) -> QToolButton:
    button = flat_button(f"{text} ▾", tip)
    button.setMenu(menu)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    return button
