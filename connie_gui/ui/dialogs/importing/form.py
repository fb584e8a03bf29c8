"""The controls of the import dialog."""

import calendar
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QSpinBox, QWidget

from connie_gui.files.reading import Threshold
from connie_gui.files.reading.options import (
    AND,
    CHOICES,
    CODE_PAGES,
    NO_COLUMN,
    ROW_LABELS,
    THRESHOLD_KINDS,
    WAVES,
    split_names,
)
from connie_gui.model.errors import InputError
from connie_gui.model.node_table import NodeTable
from connie_gui.ui.dialogs.importing import choices
from connie_gui.ui.dialogs.importing.several import Several, fill
from connie_gui.ui.widgets import theme
from connie_gui.ui.widgets.fields import Choice, Form, NumberField
from connie_gui.ui.widgets.text import plain_label

if TYPE_CHECKING:
    from connie_gui.files.reading.importer import Reading

_SECTIONS = {
    "Table": {
        "encoding": ("Encoding", "The code page in which the names in the preview look right"),
        "sheet": ("Sheet", "The table that holds the cases. Those of one shape can be stacked"),
        "header_row": ("Header row", "The row that names the columns. Rows above it are skipped"),
        "only": ("Rows", "Reads only the rows with a certain value, such as one disease"),
        "layout": ("Layout", "How the table is arranged"),
    },
    "Columns": {
        "cascade_col": ("Outbreak", "Tells the outbreaks apart, such as a lineage or a season"),
        "node_col": ("Node", "Who or where: a person, a ward, a farm or a district"),
        "time_col": ("Time", "The time of infection, or the nearest to it, such as onset"),
        "recovery_col": ("Recovery", "When a case stopped being infectious, for SIR and SIS"),
        "count_col": ("Count", "The number of cases in that place and period"),
        "population_col": ("Population", "Needed only for a threshold per 100,000"),
        "latest": ("Version", "Of each count, only the row with the latest value here is read"),
    },
    "Kept with the nodes": {
        "carry": (
            "Carried",
            "These columns go into the project and its exports. Drop what could identify someone",
        ),
        "label_col": ("Label", "Shown in pictures and reports in place of each node's name"),
        "group_col": ("Group", "Colours the nodes in pictures and reports, and may help the model"),
    },
    "Values": {
        "date_order": ("Date order", "Whether 1/2/2021 is 1 February or 2 January"),
        "time_unit": ("Unit", "What the numbers in the time column mean"),
        "week_system": ("Weeks", "US surveillance counts MMWR weeks; most others count ISO weeks"),
        "decimal": ("Decimal mark", "Whether 1,234 is a little over one or over a thousand"),
        "na": ("NA or None is", "Rows in which a name is missing are left out"),
        "keep_repeats": ("Later cases", "When a node has several cases in the same outbreak"),
    },
    "From counts to onsets": {
        "count_kind": ("Counts are", "Running totals are turned into the new cases of each period"),
        "sums": ("Sums", "A place, an outbreak or a group whose counts are the sum of others"),
        "threshold": (
            "Onset at",
            "A place is reached when it rises well above its own baseline, or to a fixed level",
        ),
        "season_start": ("Season from", "Each year from this month is one outbreak"),
    },
}
ROLES = {name: title for name, (title, _) in _SECTIONS["Columns"].items()}
_LISTS: dict[str, Mapping[str, str]] = {
    **CHOICES,
    "encoding": CODE_PAGES,
    "keep_repeats": {"False": "Left out (SI, SIR)", "True": "Reinfections (SIS)"},
    "season_start": {
        "0": "Do not cut into years",
        **{str(n): calendar.month_name[n] for n in range(1, 13)},
    },
}
_USUAL_LEVELS = {WAVES.kind: 1, "": 1, "/100000": 50, "%": 10}
_MOST_COLUMNS = 1000
# The choices that can name several things, and what the button for that says.
_SEVERAL = {
    "sheet": "Stack several with the same columns",
    "only": "Combine several conditions",
    "cascade_col": "Name an outbreak by several columns, such as season and strain",
    "node_col": "Name a node by several columns, such as county and state",
    "time_col": "Take the time from several columns, such as year and week",
    "count_col": "Read several counts, such as one per strain, each as an outbreak",
    "carry": "Tick the columns to keep",
}


class OptionsForm(QWidget):
    """Shows what a read settled on. `changed` has the name and the value of the user's choice."""

    changed = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.header_row = QSpinBox(maximum=99_999)
        self.header_row.setSpecialValueText("None")
        self.header_row.setKeyboardTracking(False)
        self.header_row.valueChanged.connect(partial(self.changed.emit, "header_row"))
        self.level, self.level_kind = NumberField(), Choice(THRESHOLD_KINDS)
        self.level.setAccessibleName("Onset level")
        self.level_kind.setAccessibleName("Kind of onset level")
        self.level.edited.connect(self._choose_level)
        self.level_kind.chosen.connect(lambda kind: self._choose_level(_USUAL_LEVELS[kind]))
        threshold = QWidget()
        row = QHBoxLayout(threshold)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.level, 1)
        row.addWidget(self.level_kind, 3)
        self.lists: dict[str, Choice] = {}
        self.several: dict[str, Several] = {}
        self._fields: dict[str, QWidget] = {"header_row": self.header_row, "threshold": threshold}
        self._form = Form(self)
        self._headings = {title: plain_label(title, role="heading") for title in _SECTIONS}
        for number, (title, section) in enumerate(_SECTIONS.items()):
            self._headings[title].setContentsMargins(0, 8 * bool(number), 0, 0)
            self._form.addRow(self._headings[title])
            for name, (label, tip) in section.items():
                if name in _SEVERAL:
                    several = self._fields[name] = self.several[name] = Several(
                        _SEVERAL[name], name == "carry"
                    )
                    self.lists[name] = several.choice
                    several.choice.setAccessibleName(label)
                    several.changed.connect(partial(self._choose_several, name))
                elif name not in self._fields:
                    self._fields[name] = self.lists[name] = Choice(_LISTS.get(name, {}))
                    self.lists[name].chosen.connect(partial(self._choose, name))
                self._form.add(label, self._fields[name], tip)
        self._show_only(set())

    def offers(self, name: str) -> bool:
        return self._form.isRowVisible(self._fields[name])

    def show_reading(self, reading: "Reading", conditions: Mapping[str, str]) -> None:
        """`conditions` are those that could choose rows, with their titles."""
        options, asked = reading.options, choices.asked_for(reading)
        columns = reading.table.names[:_MOST_COLUMNS] if reading.table else []
        counted = "counts" in (options.layout or "")
        absent = {"cascade_col": "(none: by season)" if counted else "(none: one outbreak)"}
        if options.layout in ROW_LABELS and ROW_LABELS[options.layout] != "time":
            absent[f"{ROW_LABELS[options.layout]}_col"] = "(none: number the rows)"
        absent |= dict.fromkeys(
            ("recovery_col", "population_col", "latest", *choices.DETAILS), "(none)"
        )
        absent["only"] = "All"
        titles = {
            name: {column: column for column in columns} for name in (*choices.COLUMNS, "latest")
        }
        carried = reading.carried
        spare = [n for n in columns if n in carried or reading.uses.get(n) == "ignored"]
        titles["carry"] = {column: column for column in spare}
        table = (reading.dataset and reading.dataset.node_table) or NodeTable(())
        titles |= {name: {c: c for c in table.columns} for name in choices.DETAILS[1:]}
        if reading.dataset:
            options = replace(
                options,
                carry=AND.join(carried) or NO_COLUMN,
                label_col=table.label_column or NO_COLUMN,
                group_col=table.group_column or NO_COLUMN,
            )
        titles["sheet"] = {sheet: sheet for sheet in reading.sheets}
        titles["only"] = {key: key for key in options.only or ()} | dict(conditions)
        for name, field in self.lists.items():
            value = getattr(options, name)
            field.setPlaceholderText("Choose…" if name == asked else "Automatic")
            none = {NO_COLUMN: absent[name]} if name in absent else {}
            if name == "only":
                self.several[name].show_keys(none, titles[name], value or (NO_COLUMN,))
            elif name in self.several:
                keys = () if value is None else tuple(split_names(value, titles[name]))
                self.several[name].show_keys(none, titles[name], keys)
            else:
                if name in titles:
                    fill(field, none | titles[name])
                field.setCurrentIndex(-1 if value is None else field.findData(str(value)))
        sheet_label = self._form.labelForField(self._fields["sheet"])
        sheet_label.setProperty("text", reading.noun.capitalize())
        self.header_row.blockSignals(True)
        self.header_row.setValue(options.header_row or 0)
        self.header_row.blockSignals(False)
        if options.threshold:
            self.level.set_value(options.threshold.value)
            self.level.setVisible(options.threshold != WAVES)
            self.level_kind.set_key(options.threshold.kind)
        self._show_only(choices.offered(reading) | ({"only"} if conditions else set()))
        look = f"color: {theme.current().warning}; font-weight: 600"
        for name, field_ in self._fields.items():
            self._form.labelForField(field_).setStyleSheet(look if name == asked else "")
        if asked == "threshold":
            (self.level_kind if self.level.isHidden() else self.level).setFocus()
        elif asked:
            self._fields[asked].setFocus()

    def _show_only(self, names: set[str]) -> None:
        for title, section in _SECTIONS.items():
            self._form.setRowVisible(self._headings[title], not names.isdisjoint(section))
            for name in section:
                self._form.setRowVisible(self._fields[name], name in names)

    def _choose(self, name: str, key: str) -> None:
        if name == "keep_repeats":
            self.changed.emit(name, key == "True")
        else:
            self.changed.emit(name, int(key) if name == "season_start" else key)

    def _choose_several(self, name: str, keys: tuple[str, ...]) -> None:
        if name == "only":
            self.changed.emit(name, tuple(key for key in keys if key != NO_COLUMN) or None)
        else:
            self.changed.emit(name, AND.join(keys) or NO_COLUMN)

    def _choose_level(self, value: float | None) -> None:
        try:
            threshold = None if value is None else Threshold(value, self.level_kind.key)
        except InputError as error:
            self.level.refuse(error)
            threshold = None
        self.changed.emit("threshold", threshold)
