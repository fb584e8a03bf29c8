"""Reads a file off the GUI thread, shows the outcome, and reads again at each change."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QRect, QSize, Qt, Slot
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QLineEdit,
    QProgressBar,
    QScrollArea,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from connie_gui.files.reading import ChoiceNeeded, Known, ReadOptions, describe_left_out
from connie_gui.files.reading.limits import hand_back_memory
from connie_gui.files.reading.remarks import UNKNOWN_NODES
from connie_gui.model.control import Control, Progress
from connie_gui.model.dataset import Dataset
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Project
from connie_gui.model.words import count_of
from connie_gui.ui.dialogs.importing import choices
from connie_gui.ui.dialogs.importing.answers import AnswerCards
from connie_gui.ui.dialogs.importing.form import OptionsForm
from connie_gui.ui.dialogs.importing.onset_plot import OnsetPlot
from connie_gui.ui.dialogs.importing.outcome import (
    Offer,
    Outcome,
    describe_progress,
    describe_size,
    try_reading,
)
from connie_gui.ui.dialogs.importing.preview import PreviewTable
from connie_gui.ui.state.errors import report_error
from connie_gui.ui.state.tasks import Task
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.text import plain_label

if TYPE_CHECKING:
    from connie_gui.files.reading.importer import Importer, Reading, Source

_FORM_CHARACTERS = 56
_NOTE_LINES = 6


class ImportDialog(QDialog):
    """A `str` is pasted text. Once accepted, `dataset` holds the data.

    It starts from `options`. A single file that describes the `open_nodes` may be taken as their
    node table or true network instead: `attachment` then names that field of the dataset.
    `node_table` may give the populations for a rate. Data that are to be forecast are read as
    those of their `project` were, and `reading` has them once accepted.
    `parent` keeps the dialog alive. Otherwise a finished worker could hold the last reference to
    it, and destroy its own owner while being destroyed.
    """

    def __init__(
        self,
        source: "Source",
        parent: QWidget,
        options: ReadOptions | None = None,
        open_nodes: Sequence[str] = (),
        *,
        node_table: NodeTable | None = None,
        project: Project | None = None,
    ) -> None:
        super().__init__(parent)
        self.reading: Reading | None = None
        self._known, self._project = Known(lambda _: node_table, attended=True), project
        self.attachment: str | None = None
        self._source, self._open_nodes = source, open_nodes if isinstance(source, Path) else ()
        self._importer: Importer | None = None
        self._chosen = options or ReadOptions()
        self._outcome: Outcome | None = None
        self.setWindowTitle(f"{'Forecast from' if project else 'Import'} {_name(source)}")
        self.form = OptionsForm()
        self.headline = plain_label("Reading…", wrap=True, role="title")
        self.timing = plain_label(wrap=True)
        self.problem = plain_label(wrap=True, role="warning")
        self.answers = AnswerCards()
        self.column_uses = plain_label(wrap=True)
        self.row_counts = plain_label()
        self.only_left_out = QCheckBox("Show only rows left out")
        self.only_left_out.setToolTip("Each with its row number and the reason")
        self.table = PreviewTable()
        self.plot = OnsetPlot()
        self.notes = plain_label(wrap=True)
        self._stage = plain_label(role="muted")
        self._progress = QProgressBar(textVisible=False, maximum=0)
        self._buttons = QDialogButtonBox()
        self._buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole)
        self.import_button = self._buttons.addButton(
            "Forecast" if project else "Import", QDialogButtonBox.ButtonRole.AcceptRole
        )
        self._arrange()
        self.resize(QSize(1120, 660).boundedTo(self.screen().availableSize() * 0.9))
        self.task = Task(self)
        self.task.busy_changed.connect(self._show_busy)
        self.task.progressed.connect(self._show_progress)
        self.form.changed.connect(self._change)
        self.answers.chosen.connect(self._take)
        self.only_left_out.toggled.connect(self._show_rows)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        self._read()

    @property
    def dataset(self) -> Dataset | None:
        return self.reading.dataset if self.reading else None

    @qt_override
    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Enter after typing a number is to see its effect, not to close the dialog.
        typing = isinstance(self.focusWidget(), QLineEdit | QSpinBox)
        if not (typing and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)):
            super().keyPressEvent(event)

    @qt_override
    def accept(self) -> None:
        self.form.level.commit()
        if not self.task.busy and self._outcome and self._outcome.reading.dataset:
            self.reading = replace(self._outcome.reading, table=None, times=None)
            super().accept()

    @qt_override
    def done(self, result: int) -> None:
        self.shutdown()
        super().done(result)

    def shutdown(self) -> None:
        """Stops reading, and lets go of the file's text."""
        self.task.shutdown()
        self.table.rows.clear()
        self.plot.onsets = self._importer = self._outcome = None
        hand_back_memory()

    def _arrange(self) -> None:
        metrics = self.fontMetrics()
        self._form_area = _scrolling(self.form)
        self._form_area.setFixedWidth(_FORM_CHARACTERS * metrics.averageCharWidth())
        self._notes_area = _scrolling(self.notes)
        self.notes.setAlignment(Qt.AlignmentFlag.AlignTop)
        for label in (self.notes, self.problem):
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._progress.setFixedSize(120, 6)
        self.import_button.setProperty("role", "primary")
        self.import_button.setDefault(True)
        counts = QHBoxLayout()
        counts.addWidget(self.row_counts, 1)
        counts.addWidget(self.only_left_out)
        outcome = QWidget()
        right = QVBoxLayout(outcome)
        right.setContentsMargins(0, 0, 0, 0)
        for widget in (self.headline, self.timing, self.column_uses, self.problem, self.answers):
            right.addWidget(widget)
        right.addLayout(counts)
        right.addWidget(self.table, 100)
        right.addWidget(self.plot, 150)
        right.addWidget(self._notes_area)
        right.addStretch(1)
        body = QHBoxLayout()
        body.setSpacing(16)
        body.addWidget(self._form_area)
        body.addWidget(outcome, 1)
        right.setSpacing(6)
        bottom = QHBoxLayout()
        for part in (self._progress, self._stage):
            bottom.addWidget(part)
        bottom.addWidget(self._buttons, 1)
        layout = QVBoxLayout(self)
        layout.addLayout(body, 1)
        layout.addLayout(bottom)
        for hidden in (self.problem, self.answers, self.only_left_out, self.plot, self._notes_area):
            hidden.hide()

    @Slot(str, object)
    def _change(self, name: str, value: Any) -> None:
        # While a read is under way, the user's own choices are newer than its proposals.
        shown = (
            self._chosen if self.task.busy or not self._outcome else self._outcome.reading.options
        )
        self._chosen = choices.change(self._chosen, shown, name, value)
        self._read()

    @Slot(object)
    def _take(self, offer: Offer) -> None:
        if offer.attachment:
            self.attachment = offer.attachment
            super().accept()
        else:
            self._chosen = replace(self._chosen, **offer.choices)
            self._read()

    def _read(self) -> None:
        options = self._chosen
        self.task.start(lambda control: self._work(options, control), self._show, self._fail)

    def _work(self, options: ReadOptions, control: Control) -> Outcome:
        """On the worker, which alone uses the importer."""
        from connie_gui.files.current import CurrentImporter
        from connie_gui.files.reading.importer import Importer

        if self._importer is None and self._project:
            self._importer = CurrentImporter(self._source, self._project)
        self._importer = self._importer or Importer(self._source, self._known)
        return try_reading(self._importer, options, self._open_nodes, control)

    def _fail(self, error: Exception) -> None:
        self._outcome = None
        self.headline.setText("This could not be read")
        report_error(error, self)

    def _show(self, outcome: Outcome) -> None:
        self._outcome, reading = outcome, outcome.reading
        dataset, problem = reading.dataset, reading.problem
        self.form.show_reading(reading, outcome.conditions)
        self.answers.show_offers(outcome.offers)
        hopeless = not choices.offered(reading)
        self._form_area.setVisible(not hopeless)
        self.import_button.setVisible(not hopeless)
        self.table.setVisible(reading.table is not None)
        named = self._project.dataset if self._project else dataset
        self.plot.show_onsets(reading.onsets, named.node_table if named else None)
        notes, warning, rows = [], "", ""
        if dataset:
            cascades, origin = dataset.cascades, dataset.origin
            self.headline.setText(describe_size(cascades))
            notes = list(origin.notes)
            if self._project:
                self.headline.setText(describe_progress(reading))
                warning = next((note for note in notes if note.startswith(UNKNOWN_NODES)), "")
                notes = [note for note in notes if note != warning]
            elif cascades.cascade_count == 1:
                warning = notes.pop(0)
            notes += map(describe_left_out, origin.left_out)
            rows = (
                f"{count_of(origin.rows_read, 'row')} read, {origin.rows_used:,} used, "
                f"{origin.rows_read - origin.rows_used:,} left out"
            )
        elif any(offer.attachment for offer in outcome.offers):
            self.headline.setText("This table holds no cases")
        elif isinstance(problem, ChoiceNeeded):
            self.headline.setText("A choice is needed")
            warning = problem.question
        else:
            self.headline.setText("This could not be read")
            warning = str(problem)
        labels = self.timing, self.column_uses, self.problem, self.row_counts
        for label, text in zip(
            labels, (outcome.timing, outcome.columns, warning, rows), strict=True
        ):
            label.setText(text)
            label.setVisible(bool(text))
        self._show_notes(notes)
        self.only_left_out.setVisible(bool(outcome.fates.reasons))
        self._show_rows()
        if hopeless:
            self._shrink()

    def _shrink(self) -> None:
        """To the size of a message, around the same centre."""
        centre, metrics = self.geometry().center(), self.fontMetrics()
        if layout := self.layout():
            layout.activate()
        width = 90 * metrics.averageCharWidth()
        frame = QRect(0, 0, width, self.heightForWidth(width) + metrics.height())
        frame.moveCenter(centre)
        self.setGeometry(frame)

    def _show_notes(self, notes: list[str]) -> None:
        self.notes.setText("\n".join(f"• {note}" for note in notes))
        self._notes_area.setVisible(bool(notes))
        needed = max(self.notes.heightForWidth(self.width() - self._form_area.width() - 60), 0)
        self._notes_area.setFixedHeight(min(needed, _NOTE_LINES * self.fontMetrics().lineSpacing()))

    @Slot()
    def _show_rows(self) -> None:
        if outcome := self._outcome:
            only = self.only_left_out.isChecked() and bool(outcome.fates.reasons)
            self.table.show_reading(outcome.reading, outcome.fates, only)

    @Slot(bool)
    def _show_busy(self, busy: bool) -> None:
        ready = bool(self._outcome and self._outcome.reading.dataset)
        self.import_button.setEnabled(ready and not busy)
        self.answers.setEnabled(not busy)
        self._progress.setVisible(busy)
        self._stage.clear()

    @Slot(object)
    def _show_progress(self, progress: Progress) -> None:
        self._stage.setText(f"{progress.stage}…")
        self._progress.setRange(0, 100 if progress.total else 0)
        self._progress.setValue(100 * progress.done // max(progress.total, 1))


def _name(source: "Source") -> str:
    if isinstance(source, tuple):
        return source[0].name if len(source) == 1 else count_of(len(source), "file")
    return source.name if isinstance(source, Path) else "pasted table"


def _scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area
