"""The Findings tab: a few sentences, each of which opens its picture."""

from dataclasses import replace
from functools import partial
from html import escape

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QFrame, QLabel, QLineEdit, QScrollArea, QVBoxLayout, QWidget

from connie_gui.analysis.briefing import Briefing, Finding, Part, Shown, brief
from connie_gui.pictures.briefing_pictures import picture_of
from connie_gui.pictures.chart import Chart
from connie_gui.pictures.scene_nodes import node_labels
from connie_gui.ui.state.document import Document
from connie_gui.ui.views.questions.base import QuestionView
from connie_gui.ui.views.questions.player import Player
from connie_gui.ui.widgets.fields import Section
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.text import plain_label

_LONGEST_TITLE = 120


class FindingLabel(QLabel):
    """Works as a button if its finding has a picture."""

    chosen = Signal()

    def __init__(self, finding: Finding) -> None:
        super().__init__(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.finding = finding
        onward = "&nbsp;<b>▸</b>" * (finding.picture is not None)
        self.setText(f"<b>{escape(finding.lead)}</b> {escape(finding.detail)}".strip() + onward)
        self.setAccessibleName(finding.text)
        self.setMinimumWidth(1)
        self.setProperty("role", "finding")
        self.setProperty("pictured", finding.picture is not None)
        if finding.picture is not None:
            self.setCursor(Qt.CursorShape.PointingHandCursor)
            self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def mark(self, chosen: bool) -> None:
        self.setProperty("chosen", chosen)
        self.style().polish(self)

    @qt_override
    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.finding.picture is not None:
            self.chosen.emit()

    @qt_override
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Space, Qt.Key.Key_Return):
            self.chosen.emit()
        else:
            super().keyPressEvent(event)


class FindingsView(QuestionView):
    """The stage puts `chart_view` in the place of the map while `charted`, and `player` below."""

    pictured = Signal()
    follows_rho = False
    wants_settings = True
    waits_for_run = False

    def __init__(self, document: Document) -> None:
        super().__init__(document, titled=True)
        self.briefing: Briefing | None = None
        self.labels: list[FindingLabel] = []
        self.shown: Finding | None = None
        self.charted = self.playable = False
        self.player = Player()
        self.player.setContentsMargins(10, 4, 10, 6)
        self.title = QLineEdit(maxLength=_LONGEST_TITLE)
        self.title.setAcceptDrops(False)
        self.title.setProperty("role", "title")
        self.title.setAccessibleName("Title")
        self.title.setToolTip("The title of the report. Click to write your own.")
        self.title.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._page = QScrollArea(widgetResizable=True)
        self._page.setFrameShape(QFrame.Shape.NoFrame)
        self._page.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._page.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 6, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.title)
        column.addWidget(self._page, 1)
        self.title.editingFinished.connect(self._retitle)
        self.player.moved.connect(self._draw)
        for changed in (
            document.settings_changed,
            document.outlook_changed,
            document.title_changed,
        ):
            changed.connect(self.invalidate)
        document.running_changed.connect(self.invalidate)
        document.dataset_changed.connect(self._forget)
        self._cascades = document.cascades

    def has_content(self) -> bool:
        return True

    def current_chart(self) -> Chart | None:
        return super().current_chart() if self.charted else None

    def refresh(self) -> None:
        """During a run it keeps to what was counted, since nothing else has been tested."""
        project = self.document.finished_project
        if self.document.running:
            project = replace(project, results={})
        labels = node_labels(project.dataset)
        self.task.start(lambda control: brief(project, labels, control), self._show)

    def step(self, by: int) -> None:
        """To the next finding that has a picture."""
        if found := [label.finding for label in self.labels if label.finding.picture is not None]:
            place = found.index(self.shown) if self.shown in found else 0
            self.choose(found[(place + by) % len(found)])

    def choose(self, finding: Finding) -> None:
        assert self.briefing
        self.shown, times = finding, self.briefing.arrival.times
        for label in self.labels:
            label.mark(label.finding is finding)
        self.player.pause()
        if finding.picture is Shown.ARRIVAL and np.isfinite(times).any():
            self.player.set_times(times[np.isfinite(times)], at_end=True)
        self._draw()

    def _forget(self) -> None:
        """Sentences about other data must not stand while the new ones are worked out."""
        if self._cascades is not self.document.cascades:
            self._cascades, self.briefing, self.shown = self.document.cascades, None, None
            self.labels, self.charted, self.playable = [], False, False
            self.player.pause()
            self.title.clear()
            self._page.setWidget(plain_label("Counting…", role="muted"))
            self.show_overlay(None)
            self.pictured.emit()

    def _retitle(self) -> None:
        if self.title.isModified():
            self.title.setModified(False)
            self.document.edit_title(self.title.text().strip())
            self.title.clearFocus()
            self.invalidate()

    def _show(self, briefing: Briefing) -> None:
        old, self.briefing = self.briefing, briefing
        if not self.title.isModified():
            self.title.setText(briefing.title)
            self.title.setCursorPosition(0)
        if not old or (old.findings, old.scope) != (briefing.findings, briefing.scope):
            self._write(briefing)
        found = [label.finding for label in self.labels if label.finding.picture is not None]
        kept = [
            each for each in found if each == self.shown and old and old.level == briefing.level
        ]
        on_map = [each for each in found if each.picture in (Shown.NETWORK, Shown.ARRIVAL)]
        self.choose((kept or on_map or found)[0])

    def _write(self, briefing: Briefing) -> None:
        page = QWidget()
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 0, 8, 8)
        column.setSpacing(2)

        def add(label: QLabel, above: int) -> None:
            label.setContentsMargins(8, above, 0, 0)
            label.setMinimumWidth(1)
            column.addWidget(label)

        add(plain_label(briefing.scope, wrap=True, role="muted"), 0)
        self.labels = list(map(FindingLabel, briefing.findings))
        for part in Part:
            if own := [label for label in self.labels if label.finding.part is part]:
                add(plain_label(part, role="heading"), 8)
            for label in own:
                label.chosen.connect(partial(self.choose, label.finding))
                column.addWidget(label)
        if briefing.cautions:
            text = plain_label("\n".join(f"• {each}" for each in briefing.cautions), wrap=True)
            cautions = Section("All cautions", text, "Everything that limits this result")
            cautions.setContentsMargins(4, 0, 0, 0)
            column.addWidget(cautions)
        column.addStretch()
        self._page.setWidget(page)

    def _draw(self) -> None:
        if not (self.briefing and self.shown and (shown := self.shown.picture)):
            return
        now = self.player.now if shown is Shown.ARRIVAL else np.inf
        picture = picture_of(shown, self.briefing, self.document.finished_project, now)
        self.charted = isinstance(picture, Chart)
        self.playable = shown is Shown.ARRIVAL and not self.charted
        if isinstance(picture, Chart):
            self.chart_view.set_chart(picture)
        self.show_overlay(None if isinstance(picture, Chart) else picture)
        self.pictured.emit()
