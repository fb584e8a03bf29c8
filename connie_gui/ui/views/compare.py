"""Two runs side by side, and the edges that differ between them."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QCheckBox, QGridLayout, QHBoxLayout, QPushButton, QVBoxLayout

from connie_gui.analysis.comparing import KINDS, Changes, compare_runs
from connie_gui.files.runs import describe_run, free_name, run_of
from connie_gui.model.errors import InputError
from connie_gui.model.network import LIKELY
from connie_gui.model.project import KeptRun
from connie_gui.pictures.change_chart import change_chart
from connie_gui.pictures.chart import Chart
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.errors import report_error
from connie_gui.ui.views.questions.base import QuestionView
from connie_gui.ui.widgets.fields import Choice
from connie_gui.ui.widgets.table import Column, TableView
from connie_gui.ui.widgets.text import plain_label, plain_tooltip

PRESENT = ""  # in place of the name of a kept run, which is never empty
_PRESENT_TITLE = "Present result"
_CONFIDENCE = "The chance that the edge really changed in this way, and not only its estimate"


class CompareView(QuestionView):
    beside_picture = follows_rho = False

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.changes: Changes | None = None
        self._offered: dict[str, str] = {}
        self.runs = Choice({}), Choice({})
        self.about = plain_label(wrap=True, role="muted"), plain_label(wrap=True, role="muted")
        self.forget = QPushButton("Forget"), QPushButton("Forget")
        self.headline = plain_label(wrap=True, role="title")
        self.caveats = plain_label(wrap=True, role="warning")
        self.table = TableView()
        self.table.setAccessibleName("Changes")
        self.everything = QCheckBox("Also list what is probably chance")
        self.everything.toggled.connect(self._fill)
        self.written = plain_label(wrap=True, role="muted")
        self.export = QPushButton("Export the table…")
        self.export.clicked.connect(self._export)
        grid = QGridLayout(self)
        grid.setContentsMargins(14, 10, 14, 8)
        grid.setHorizontalSpacing(24)
        grid.setVerticalSpacing(10)
        for side, title in enumerate(("From", "To")):
            grid.addLayout(self._side(side, title), 0, side)
            grid.setColumnStretch(side, 1)
        grid.addWidget(self.headline, 1, 0, 1, 2)
        grid.addWidget(self.caveats, 2, 0, 1, 2)
        grid.addWidget(self.chart_view, 3, 0, 2, 1)
        grid.addWidget(self.table, 3, 1)
        grid.addLayout(foot := QHBoxLayout(), 4, 1)
        grid.setRowStretch(3, 1)
        foot.addWidget(self.everything)
        foot.addWidget(self.written, 1)
        foot.addWidget(self.export)

    def has_content(self) -> bool:
        return bool(self.document.project.kept)

    def current_chart(self) -> Chart | None:
        """With the finding and its gravest limit, since a figure travels without them."""
        return super().current_chart() and self.chart_view.for_print

    def refresh(self) -> None:
        self._offer_runs()
        first, second = runs = [self._run(choice.key) for choice in self.runs]
        for run, choice, about, forget in zip(
            runs, self.runs, self.about, self.forget, strict=True
        ):
            about.setText(f"{run.about}\n{describe_run(run)}")
            forget.setEnabled(choice.key != PRESENT)
        if (first.result, first.rho) == (second.result, second.rho):
            different = {(run.result, run.rho) for run in map(self._run, self._offered)}
            self._say(
                "On the Network tab, change the data, the method or the settings, and run again. "
                "Or use Analyse → Compare with a saved project."
                if len(different) == 1
                else "Choose two different runs above."
            )
        else:
            self._say("Comparing…")
            self.task.start(lambda _: compare_runs(first, second), self._show, self._fail)

    def _side(self, side: int, title: str) -> QVBoxLayout:
        self.runs[side].setAccessibleName(title)
        self.runs[side].chosen.connect(self.refresh_now)
        self.forget[side].setToolTip(plain_tooltip("Remove this kept run from the project"))
        self.forget[side].clicked.connect(partial(self._forget, side))
        self.about[side].setMinimumWidth(1)
        column = QVBoxLayout()
        column.addLayout(row := QHBoxLayout())
        column.setSpacing(6)
        row.setSpacing(8)
        row.addWidget(plain_label(title, role="heading"))
        row.addWidget(self.runs[side], 1)
        row.addWidget(self.forget[side])
        column.addWidget(self.about[side])
        column.addStretch()
        return column

    def _offer_runs(self) -> None:
        """When the list changes, the newest two runs that differ are set against each other."""
        project = self.document.project
        titles = {run.name: run.name for run in project.kept}
        if project.result:
            titles[PRESENT] = free_name(project.kept, _PRESENT_TITLE)
        if titles == self._offered:
            return
        self._offered, keys = titles, list(titles)
        last = project.kept[-1]
        if len(keys) > 2 and (last.result, last.rho) == (project.result, self.document.rho):
            keys.pop()
        for choice, key in zip(self.runs, (keys[-2:][0], keys[-1]), strict=True):
            choice.clear()
            for name, title in titles.items():
                choice.addItem(title, name)
            choice.set_key(key)

    def _run(self, key: str) -> KeptRun:
        project = self.document.project
        if key == PRESENT:
            return run_of(project, self._offered[PRESENT])
        return next(run for run in project.kept if run.name == key)

    def _forget(self, side: int) -> None:
        kept = tuple(run for run in self.document.project.kept if run.name != self.runs[side].key)
        self.document.edit_kept(kept, "Forget a run")

    def _export(self) -> None:
        from connie_gui.files.exports.tables import change_table

        assert self.changes
        self.export_table("changes", partial(change_table, self.changes), self.written, "Changes")

    def _fail(self, error: Exception) -> None:
        self._say(str(error))
        if not isinstance(error, InputError):
            report_error(error, self)

    def _say(self, note: str) -> None:
        self._show(None)
        self.show_note(note)

    def _show(self, changes: Changes | None) -> None:
        self.changes = changes
        self.written.clear()
        self.headline.setText(changes.headline if changes else "")
        self.caveats.setText("\n".join(changes.caveats) if changes else "")
        self.caveats.setVisible(bool(self.caveats.text()))
        self.export.setEnabled(changes is not None)
        self.everything.setVisible(bool(changes and self._any_likely(changes)))
        if changes:
            self.chart_view.set_chart(chart := change_chart(changes))
            note = " ".join([changes.headline, *changes.caveats[:1]])
            self.chart_view.for_print = replace(chart, note=note)
        self._fill()

    @staticmethod
    def _any_likely(changes: Changes) -> bool:
        return bool((changes.confidence >= LIKELY).any())

    def _fill(self) -> None:
        if (changes := self.changes) is None:
            self.table.set_columns([])
            return
        labels = changes.first.labels
        columns = [
            Column("Source", changes.sources, names=labels),
            Column("Target", changes.targets, names=labels),
            Column("Difference", changes.kinds, names=KINDS),
            *(
                Column(
                    title,
                    np.where(values > 0, values, np.nan),
                    "{:.3f}",
                    tooltip=f"The probability of transmission in “{run.name}”",
                )
                for title, values, run in (
                    ("Before", changes.before, changes.first),
                    ("After", changes.after, changes.second),
                )
            ),
            Column("Confidence", changes.confidence, "{:.0%}", tooltip=_CONFIDENCE),
        ]
        few = self._any_likely(changes) and not self.everything.isChecked()
        self.table.set_columns(columns, changes.confidence >= LIKELY if few else None)
