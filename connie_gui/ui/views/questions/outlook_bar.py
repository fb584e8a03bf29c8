"""Chooses the outbreak to forecast: a past one up to a date, a new one, or clicked places."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt, Signal, Slot
from PySide6.QtWidgets import QApplication, QGridLayout, QHBoxLayout, QListView, QSlider, QWidget

from connie_gui.analysis.forecast import NEEDS_RUN
from connie_gui.analysis.outlook import SUPPOSED, outlook_of
from connie_gui.files.reading import CASCADE_ENDINGS
from connie_gui.files.reading.remarks import UNKNOWN_NODES, quote
from connie_gui.model.arrays import Floats
from connie_gui.model.cascades import Cascades
from connie_gui.model.errors import InputError
from connie_gui.model.project import Outlook
from connie_gui.ui.dialogs.files import choose_existing, copied_files
from connie_gui.ui.state.document import Document, Selection
from connie_gui.ui.state.errors import report_error
from connie_gui.ui.views.questions.controls import button, narrow_combo
from connie_gui.ui.widgets.fields import NumberField, parse_number
from connie_gui.ui.widgets.text import plain_label

CLICKED, ANY = "Places that I click", "Any new outbreak"
_FIRST = 2  # the first real outbreak in the list
_LISTED_OUTBREAKS = 3000


class OutlookBar(QWidget):
    """`outlook` holds one outbreak, or None. It goes into the project only if the user chose it."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._cascades: Cascades | None = None
        self._choices: list[tuple[Cascades, int]] = []  # from _FIRST on
        self._clicked: list[int] = []
        self._times: Floats = np.zeros(0)
        self.outlook: Outlook | None = None
        self._followed: object = None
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
        self.outbreaks.activated.connect(self.choose)
        self.date.valueChanged.connect(self._publish)
        self.date.sliderMoved.connect(self._show_clock)
        self.ahead.edited.connect(self._look_ahead)

    @property
    def clicking(self) -> bool:
        return self.outbreaks.currentIndex() == 0

    @property
    def heading(self) -> str:
        """Which outbreak, and as of when."""
        name = self.outlook.cascades.cascade_names[0] if self.outlook else ""
        return name if self.clicking else f"Forecast for {name}, as of {self.clock.text()}"

    @property
    def _chosen(self) -> tuple[Cascades, int] | None:
        index = self.outbreaks.currentIndex()
        return self._choices[index - _FIRST] if index >= _FIRST else None

    @property
    def _added(self) -> Outlook | None:
        """That of the data that were added last, if the chosen outbreak is among them."""
        current = self._document.project.current
        chosen = self._chosen and self._chosen[0]
        return current.outlook if current and current.outlook.cascades is chosen else None

    def follow_document(self) -> None:
        """Starts from the saved outlook, or else the one under way, or that which grew most."""
        document, result = self._document, self._document.result
        cascades, saved = document.cascades, document.project.outlook
        can_forecast = bool(result and result.model)
        if self._followed == (followed := (cascades, saved, can_forecast)):
            return
        self._followed, self._cascades, self._clicked = followed, cascades, []
        # Outbreaks that were widespread when first seen have little left to forecast.
        opening = cascades.times == cascades.times[cascades.offsets[cascades.cascade_of]]
        growth = cascades.sizes / np.bincount(cascades.cascade_of, opening)
        largest = np.argsort(-growth, kind="stable")[:_LISTED_OUTBREAKS]
        self._choices = [(cascades, number) for number in largest.tolist()]
        self.unit.setText(f"{cascades.axis.unit} ahead".strip())
        self.ahead.set_value(saved.ahead if saved else None)
        self._offer(saved or outlook_of(document.dataset))
        self.setEnabled(can_forecast)
        self.setToolTip("" if can_forecast else NEEDS_RUN)
        if not can_forecast:
            self._select(_FIRST - 1)
        self._gather()

    def choose(self, index: int) -> None:
        self._select(index)
        self._publish()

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
            self.choose(0)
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
        listed = {_identity(*choice) for choice in new}
        self._choices = [*new, *(each for each in self._choices if _identity(*each) not in listed)]
        self.outbreaks.clear()
        self.outbreaks.addItems([CLICKED, ANY])
        # One outbreak says nothing of the sizes of others.
        view = self.outbreaks.view()
        assert isinstance(view, QListView)
        view.setRowHidden(_FIRST - 1, self._document.cascades.cascade_count == 1)
        self.outbreaks.addItems(
            [f"{c.cascade_names[k]} ({c.sizes[k]:,} infected)" for c, k in self._choices]
        )
        if saved:
            place = [_identity(*choice) for choice in new].index(_identity(saved.cascades, 0))
            self._select(_FIRST + place, saved.as_of)
        else:
            self._select(_FIRST)

    def _select(self, index: int, as_of: float | None = None) -> None:
        self.outbreaks.setCurrentIndex(index)
        self.date.setEnabled(index >= _FIRST)
        self.ahead.setEnabled(index != _FIRST - 1)
        if chosen := self._chosen:
            cascades, number = chosen
            times = cascades.times[cascades.events(number)]
            added = self._added
            end = cascades.ends[number] if not added or added.as_of is None else added.as_of
            if as_of is None:  # a past outbreak is of interest while it is young
                past = cascades is self._cascades
                as_of = times[len(times) // 10] if past else end
            first = times[0] if len(times) else end
            if counts := cascades.counts:
                times = np.append(times, counts.times[counts.cascades == number])
            self._times = np.unique(np.append(times, [end, as_of]).clip(first))
            self.date.blockSignals(True)
            self.date.setRange(0, len(self._times) - 1)
            self.date.setValue(int(np.searchsorted(self._times, as_of)))
            self.date.blockSignals(False)

    @Slot(object)
    def _look_ahead(self, span: float | None) -> None:
        if span is not None and not 0 < span < np.inf:
            self.ahead.set_value(self.outlook.ahead if self.outlook else None)
            self.ahead.refuse(InputError("The span to look ahead must be more than 0."))
        else:
            self._publish()

    @Slot()
    def _publish(self) -> None:
        self._gather()
        if self._followed:
            self._followed = (self._cascades, self.outlook, self.isEnabled())
        self._document.set_outlook(self.outlook)
        self.changed.emit()

    def _gather(self) -> None:
        data, ahead = self._document.cascades, self.ahead.value or None
        if chosen := self._chosen:
            cascades, number = chosen
            outbreak = cascades.only(np.arange(cascades.cascade_count) == number)
            latest = self._added if self.date.value() == self.date.maximum() else None
            as_of = float(self._times[self.date.value()])
            self.outlook = Outlook(outbreak, as_of, ahead, latest and latest.previous)
        elif self.clicking and self._clicked:
            now = float(data.times.max())
            rows = ((SUPPOSED, data.node_names[node], now) for node in self._clicked)
            self.outlook = Outlook(replace(Cascades.from_rows(rows), axis=data.axis), None, ahead)
        else:
            self.outlook = None
        self._show_clock(self.date.value())

    @Slot(int)
    def _show_clock(self, place: int) -> None:
        axis, moment = self._document.cascades.axis, self._times[place] if self._chosen else 0
        shown = axis.format_time(moment if axis.calendar else float(f"{moment:.6g}"))
        self.clock.setText(shown if self._chosen else "now")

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


def _identity(cascades: Cascades, number: int) -> tuple[str, float, int]:
    """Tells an outbreak from others, also after the project was saved and opened."""
    return cascades.cascade_names[number], cascades.ends[number], cascades.sizes[number]
