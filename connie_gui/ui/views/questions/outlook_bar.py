"""Chooses the outbreak to forecast: a past one up to a date, a new one, or clicked places."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt, Slot
from PySide6.QtWidgets import QApplication, QGridLayout, QHBoxLayout, QSlider, QWidget

from connie_gui.files.reading import CASCADE_ENDINGS
from connie_gui.files.reading.remarks import UNKNOWN_NODES, quote
from connie_gui.model.arrays import Floats, Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.errors import InputError
from connie_gui.model.project import Outlook
from connie_gui.ui.dialogs.files import choose_existing, copied_files
from connie_gui.ui.state.document import Document, Selection
from connie_gui.ui.state.errors import report_error
from connie_gui.ui.views.questions.controls import button, narrow_combo
from connie_gui.ui.widgets.fields import NumberField, parse_number
from connie_gui.ui.widgets.text import plain_label

CLICKED = "Places that I click"
_LISTED_OUTBREAKS = 3000
_RECENT_STEPS = 4


class OutlookBar(QWidget):
    """Keeps the document's outlook, which holds one outbreak, in step with its controls."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._cascades: Cascades | None = None
        self._choices: list[tuple[Cascades, int]] = []  # after CLICKED
        self._clicked: list[int] = []
        self._times: Floats = np.zeros(0)
        self._own: Outlook | None = None
        self.outbreaks = narrow_combo("Outbreak", "The outbreak to forecast", 12)
        self.add = button(
            "Add data…", "Forecast from this week's download, read as the project was", self.ask
        )
        self.paste = button(
            "Paste…", "Forecast from the table or the names that you have copied", self.take_copied
        )
        self.date = QSlider(Qt.Orientation.Horizontal)
        self.date.setTracking(False)
        self.date.setAccessibleName("As of")
        self.date.setToolTip("Only the infections up to this time are used")
        self.clock = plain_label()
        self.ahead = NumberField("", parse_number)
        self.ahead.setAccessibleName("Span ahead")
        self.ahead.setToolTip("How far to look ahead")
        self.ahead.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 8))
        self.unit = plain_label()
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        span = QHBoxLayout()
        span.addWidget(self.ahead)
        span.addWidget(self.unit, 1)
        span.addWidget(self.add)
        span.addWidget(self.paste)
        for row, title in enumerate(("Outbreak", "As of", "Look")):
            grid.addWidget(plain_label(title), row, 0)
        grid.addWidget(self.outbreaks, 0, 1, 1, 2)
        grid.addWidget(self.date, 1, 1)
        grid.addWidget(self.clock, 1, 2)
        grid.addLayout(span, 2, 1, 1, 2)
        grid.setColumnStretch(1, 1)
        self.outbreaks.activated.connect(self._choose)
        self.date.valueChanged.connect(self._publish)
        self.date.sliderMoved.connect(self._show_clock)
        self.ahead.edited.connect(self._look_ahead)

    @property
    def clicking(self) -> bool:
        return self.outbreaks.currentIndex() == 0

    @property
    def heading(self) -> str:
        """Which outbreak, and as of when."""
        name = self._own.cascades.cascade_names[0] if self._own else ""
        return name if self.clicking else f"Forecast for {name}, as of {self.clock.text()}"

    @property
    def from_the_data(self) -> bool:
        """Whether the model has learned from the time that is forecast."""
        chosen = None if self.clicking else self._choices[self.outbreaks.currentIndex() - 1][0]
        return chosen is self._cascades and self.date.value() < self.date.maximum()

    @property
    def _added(self) -> Outlook | None:
        """That of the data that were added last, if the chosen outbreak is among them."""
        current = self._document.project.current
        chosen = None if self.clicking else self._choices[self.outbreaks.currentIndex() - 1][0]
        return current.outlook if current and current.outlook.cascades is chosen else None

    def follow_document(self) -> None:
        """Starts from the saved outlook, or else from one under way, or that which grew most."""
        document = self._document
        cascades, saved = document.cascades, document.project.outlook
        if cascades is self._cascades and saved is self._own:
            return
        self._cascades, self._clicked, self._own = cascades, [], saved
        # Outbreaks that were widespread when first seen have little left to forecast.
        opening = cascades.times == cascades.times[cascades.offsets[cascades.cascade_of]]
        growth = cascades.sizes / np.bincount(cascades.cascade_of, opening)
        largest = np.lexsort((-growth, ~_under_way(cascades)))[:_LISTED_OUTBREAKS]
        self._choices = [(cascades, number) for number in largest.tolist()]
        self.unit.setText(f"{cascades.axis.unit} ahead".strip())
        self.ahead.set_value(saved.ahead if saved else None)
        self._offer(saved)

    def step(self, by: int) -> None:
        if self.date.isEnabled():
            self.date.setValue(self.date.value() + by)

    def toggle(self, node: int) -> None:
        self._clicked = sorted(set(self._clicked) ^ {node})
        self._document.select(Selection())
        self._publish()

    def ask(self) -> None:
        choose_existing(
            self.window(), "Add new data", CASCADE_ENDINGS, self.take_files, several=True
        )

    def take_files(self, *paths: Path) -> None:
        self._read(paths)

    def take_copied(self) -> None:
        """Files, a table, or else the names of the places that have the outbreak now."""
        from connie_gui.files.node_names import match_names

        if files := copied_files():
            self.take_files(*files)
            return
        text, dataset = QApplication.clipboard().text(), self._document.dataset
        names = [line.strip() for line in text.splitlines() if line.strip()]
        if len(names) == 1 and not match_names(dataset, names)[0]:
            names = [name.strip() for name in re.split("[\t,;]", text) if name.strip()]
        found = match_names(dataset, names)
        if not any(found) and "\n" in text.strip():
            self._read(text)
            return
        if any(found):
            self._clicked = sorted({dataset.cascades.node_names.index(n) for n in found if n})
            self.outbreaks.setCurrentIndex(0)
            self._choose(0)
        if not names:
            advice = "Copy the names of places, or a table with its header, first."
            report_error(InputError(f"The clipboard holds no text. {advice}"))
        elif unknown := [name for name, node in zip(names, found, strict=True) if not node]:
            report_error(InputError(f"{UNKNOWN_NODES} {quote(unknown, 20)}."))

    def _offer(self, saved: Outlook | None) -> None:
        """Lists the outbreaks that were added last, and the `saved` one if it is another."""
        current = self._document.project.current
        new: list[tuple[Cascades, int]] = []
        for outlook in filter(None, (current.outlook if current else None, saved)):
            listed = {_identity(*choice) for choice in new}
            count = min(outlook.cascades.cascade_count, _LISTED_OUTBREAKS)
            choices = ((outlook.cascades, number) for number in range(count))
            new += [choice for choice in choices if _identity(*choice) not in listed]
        self._choices = [*new, *self._choices]
        self.outbreaks.clear()
        self.outbreaks.addItem(CLICKED)
        self.outbreaks.addItems(
            [f"{c.cascade_names[k]} ({c.sizes[k]:,} infected)" for c, k in self._choices]
        )
        index = 1 + (
            [_identity(*c) for c in new].index(_identity(saved.cascades, 0)) if saved else 0
        )
        self.outbreaks.setCurrentIndex(index)
        self._choose(index, saved.as_of if saved else None)

    @Slot(int)
    def _choose(self, index: int, as_of: float | None = None) -> None:
        self.date.setEnabled(index > 0)
        if index > 0:
            cascades, number = self._choices[index - 1]
            times = cascades.times[cascades.events(number)]
            added = self._added
            end = cascades.ends[number] if not added or added.as_of is None else added.as_of
            if as_of is None:  # a past outbreak is of interest while it is young
                past = cascades is self._cascades and not _under_way(cascades)[number]
                as_of = times[len(times) // 10] if past else end
            first = times[0] if len(times) else end
            if counts := cascades.counts:
                times = np.append(times, counts.times[counts.cascades == number])
            self._times = np.unique(np.append(times, [end, as_of]).clip(first))
            self.date.blockSignals(True)
            self.date.setRange(0, len(self._times) - 1)
            self.date.setValue(int(np.searchsorted(self._times, as_of)))
            self.date.blockSignals(False)
        self._publish()

    @Slot(object)
    def _look_ahead(self, span: float | None) -> None:
        if span is not None and not 0 < span < np.inf:
            self.ahead.refuse(InputError("The span to look ahead must be more than 0."))
        elif self._own:
            self._own = replace(self._own, ahead=span)
            self._document.set_outlook(self._own)

    @Slot()
    def _publish(self) -> None:
        data, ahead = self._document.cascades, self._own.ahead if self._own else None
        if not self.clicking:
            cascades, number = self._choices[self.outbreaks.currentIndex() - 1]
            outbreak = cascades.only(np.arange(cascades.cascade_count) == number)
            latest = self._added if self.date.value() == self.date.maximum() else None
            as_of = float(self._times[self.date.value()])
            self._own = Outlook(outbreak, as_of, ahead, latest and latest.previous)
        elif self._clicked:
            now = float(data.times.max())
            rows = (("Clicked places", data.node_names[node], now) for node in self._clicked)
            self._own = Outlook(replace(Cascades.from_rows(rows), axis=data.axis), None, ahead)
        else:
            self._own = None
        self._show_clock(self.date.value())
        self._document.set_outlook(self._own)

    @Slot(int)
    def _show_clock(self, place: int) -> None:
        axis = self._document.cascades.axis
        moment = 0.0 if self.clicking else float(self._times[place])
        shown = axis.format_time(moment if axis.calendar else float(f"{moment:.6g}"))
        self.clock.setText("now" if self.clicking else shown)

    def _read(self, source: tuple[Path, ...] | str) -> None:
        from connie_gui.files.current import with_current
        from connie_gui.ui.dialogs.importing import ImportDialog

        document = self._document
        dialog = ImportDialog(source, self.window(), project=document.finished_project)

        def adopt() -> None:
            assert dialog.reading
            try:
                document.add_current(with_current(document.project, dialog.reading))
            except InputError as error:
                report_error(error)

        dialog.accepted.connect(adopt)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()


def _under_way(cascades: Cascades) -> Mask:
    """Marks the outbreaks of counts that had an onset shortly before the data end."""
    lately = cascades.ends.max() - _RECENT_STEPS * cascades.step
    return (cascades.times[cascades.offsets[1:] - 1] >= lately) & bool(cascades.counts)


def _identity(cascades: Cascades, number: int) -> tuple[str, float, int]:
    """Tells an outbreak from others, also after the project was saved and opened."""
    return cascades.cascade_names[number], cascades.ends[number], cascades.sizes[number]
