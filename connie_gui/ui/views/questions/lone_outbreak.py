"""The choices that explain a single outbreak: a delay, and the settings that its cases share."""

from dataclasses import replace

from PySide6.QtCore import Slot
from PySide6.QtWidgets import QHBoxLayout, QMenu, QPushButton, QVBoxLayout, QWidget

from connie_gui.analysis.shared_groups import setting_columns
from connie_gui.analysis.timeline import Timeline
from connie_gui.model.delays import Delay, presets
from connie_gui.ui.state.document import Document
from connie_gui.ui.views.questions.controls import narrow_combo
from connie_gui.ui.widgets.text import menu_text, plain_label


class LoneOutbreakBar(QWidget):
    """Both choices are kept in the document, so they are saved and can be undone."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._delays: list[Delay | None] = []
        self.delay = narrow_combo(
            "Serial interval",
            "The time from an infection to one that it causes. Others can be set on the left.",
            16,
        )
        self.menu = QMenu(self)
        self.settings = QPushButton("Shared groups")
        self.settings.setToolTip("Columns, such as household or class, in which cases meet")
        self.settings.setMenu(self.menu)
        self.finding = plain_label(wrap=True)
        row, page = QHBoxLayout(), QVBoxLayout(self)
        row.addWidget(self.delay, 1)
        row.addWidget(self.settings)
        page.setContentsMargins(0, 0, 0, 0)
        page.addLayout(row)
        page.addWidget(self.finding)
        self.delay.activated.connect(self._pick_delay)
        self.menu.triggered.connect(self._tick)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(action.data() for action in self.menu.actions() if action.isChecked())

    def follow_document(self) -> None:
        table, chosen = self._document.dataset.node_table, self._document.settings.delay
        names = setting_columns(table)
        if names != [action.data() for action in self.menu.actions()]:
            self.menu.clear()
            for name in names:
                action = self.menu.addAction(menu_text(name))
                action.setData(name)
                action.setCheckable(True)
        for action in self.menu.actions():
            action.setChecked(table is not None and action.data() in table.shared_groups)
        self.settings.setEnabled(bool(names))

        titles: dict[Delay | None, str] = {
            preset.delay: preset.title for preset in presets().values()
        }
        if chosen not in titles:
            titles = {chosen: chosen.describe() if chosen else "Choose the disease…", **titles}
        self._delays = list(titles)
        self.delay.clear()
        self.delay.addItems(list(titles.values()))
        self.delay.setCurrentIndex(self._delays.index(chosen))

    def show_finding(self, timeline: Timeline) -> None:
        effects, placed = timeline.effects, self._document.dataset.covariates.points is not None
        if timeline.explained and placed and not effects:
            text = "Each source counts by how near it is, and how lately it had cases."
        elif not timeline.explained and placed:
            text = "Press Run, or choose the disease, to see where each place may have got it."
        elif not timeline.explained:
            text = "Choose the disease, or a delay on the left, to see who may have infected whom."
        elif effects:
            text = " ".join(effect.describe() for effect in effects)
        elif self.settings.isEnabled():
            text = "Timing alone says little. Tick shared groups, such as household or class."
        else:
            text = "Timing alone says little. A column for household or class would sharpen this."
        self.finding.setText(text)

    @Slot(int)
    def _pick_delay(self, index: int) -> None:
        self._document.edit_settings(replace(self._document.settings, delay=self._delays[index]))

    @Slot()
    def _tick(self) -> None:
        dataset = self._document.dataset
        assert dataset.node_table
        table = replace(dataset.node_table, shared_groups=self.columns)
        self._document.edit_dataset(replace(dataset, node_table=table), "Change shared groups")
