"""Leads a class through the lessons, of which the guided tour is the first."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QApplication, QPushButton

from connie_gui.model.project import Project
from connie_gui.pictures.charts import precision_recall_chart
from connie_gui.pictures.scene import Style
from connie_gui.pictures.teaching_charts import mistakes_chart
from connie_gui.ui.panels.verdict_bar import Banner
from connie_gui.ui.shell.lesson import PLAYED, Course, Step, facts, lessons, load_course, slides
from connie_gui.ui.shell.playback import moment, telling_events
from connie_gui.ui.state.document import Document, Selection, same_network
from connie_gui.ui.state.solver import Solver
from connie_gui.ui.widgets import theme
from connie_gui.ui.widgets.chart_view import ChartView
from connie_gui.ui.widgets.fields import flat_button

_BEAT_MS = 900
# In place of a step's words, which may no longer be true once a knob has moved.
_OWN_TITLE = "A record of your own"
_OWN_TEXT = "{method}, from {outbreaks} recorded outbreaks: {score}."
_PLOTS = {"precision": precision_recall_chart, "mistakes": mistakes_chart}


class Tour(Banner):
    """Shown only while a lesson lasts. The window puts `plot` beside the picture.

    Each lesson leads on to the next. Opening data of another network ends it.
    """

    stepped = Signal()

    def __init__(self, document: Document, solver: Solver) -> None:
        super().__init__()
        self.step: Step | None = None
        self._place = 0  # among the slides
        self._document, self._solver = document, solver
        self._course: Course | None = None
        self._events: list[int] = []
        self._beat = self._turn = 0
        self._timer = QTimer(self, interval=_BEAT_MS)
        self._timer.timeout.connect(self.advance_outbreak)
        self.plot = ChartView()
        self.back, self.next = QPushButton("Back"), QPushButton()
        self.next.setProperty("role", "primary")
        self.leave = flat_button("✕", "Leave the lesson")
        self.leave.setAccessibleName("Leave the lesson")
        self.back.clicked.connect(lambda: self.move_by(-1))
        self.next.clicked.connect(lambda: self.move_by(1))
        self.leave.clicked.connect(self.end)
        for control in (self.back, self.next, self.leave):
            self.row.addWidget(control)
        document.dataset_changed.connect(self._follow_dataset)
        document.network_changed.connect(self._say)
        document.selection_changed.connect(self._start_at_selection)
        solver.stage_changed.connect(self._say)
        theme.themes().changed.connect(self._keep_room)
        self._keep_room()
        self.hide()

    def begin(self, lesson: str) -> None:
        self._course = self._course or load_course()
        self.show()
        self._enter([slide.lesson for slide in slides()].index(lesson))
        self.next.setFocus()

    def end(self) -> None:
        if self.step:
            self.step = None
            self._timer.stop()
            self._document.select(Selection())
            self._document.set_overlay(None)
            self._document.set_style(Style())
            self.hide()
            self.stepped.emit()

    def move_by(self, by: int) -> None:
        if self._place + by == len(slides()):
            self.end()
        elif self._place + by >= 0:
            self._enter(self._place + by)

    def advance_outbreak(self) -> None:
        assert self._course and self.step
        cascades, parents = self._course.projects[PLAYED].dataset.cascades, self._course.parents
        latest = self._events[self._beat % len(self._events)]
        self._beat += 1
        traced = self.step.edges != "none"
        self._document.set_overlay(moment(cascades, parents, latest, traced=traced))

    def _play(self, first: int | None = None) -> None:
        assert self._course
        cascades, parents = self._course.projects[PLAYED].dataset.cascades, self._course.parents
        self._turn = 0 if first is None else self._turn + 1
        among = self._document.cascades.cascade_count
        self._events, self._beat = telling_events(cascades, parents, among, first, self._turn), 0
        self._timer.start()
        self.advance_outbreak()

    def _start_at_selection(self) -> None:
        node = self._document.selection.node
        if self.step and self.step.playing and node is not None:
            self._document.select(Selection())
            self._play(node)

    def _follow_dataset(self) -> None:
        course = self._course
        if not (course and same_network(self._document.dataset, course.projects[PLAYED].dataset)):
            self.end()

    def _enter(self, place: int) -> None:
        assert self._course
        document, slide, before = self._document, slides()[place], self.step
        self._timer.stop()
        self._place, self.step = place, (step := slide.step)
        if not (before and before.opened and step.opened and document.selection.node is not None):
            document.select(Selection())
        project = self._course.project_for(slide)
        if before and document.example:
            document.retake(project)
        else:
            document.open(project, example=True)
        document.set_style(Style(edges=step.edges, size="none", judged=False))
        document.set_overlay(None)
        if step.opened and document.selection.node is None:
            document.select(Selection(node=_most_infectors(project)))
        if step.playing:
            self._play()
        self._solver.abandon()  # the check would only take cvxpy from what is on show
        if step.solving:
            self._solver.solve_again()
        self.back.setEnabled(place > 0)
        self.next.setText(_button(place))
        self.stepped.emit()

    def _say(self) -> None:
        step, document, slide = self.step, self._document, slides()[self._place]
        if not (step and document.dataset.truth and document.network):
            return
        assert self._course
        if document.cascades is not self._course.projects[slide.data].dataset.cascades:
            step = replace(step, title=_OWN_TITLE, text=_OWN_TEXT)
        title = f"{lessons()[slide.lesson][0]}, {slide.place} of {slide.length}: {step.title}"
        text = step.text.format(**facts(document.project, document.network))
        # The status bar is hidden from a class, and only this wait is long.
        waiting = self._solver.stage.startswith("Compiling")
        self.say("accent", title, f"{self._solver.stage}…" if waiting else text)
        if step.plot:
            self.plot.set_chart(_PLOTS[step.plot](document.project))

    def _keep_room(self) -> None:
        """For two lines, so that the picture stays put from step to step."""
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.detail.setMinimumHeight(2 * QFontMetrics(QApplication.font()).lineSpacing() + 2)


def _button(place: int) -> str:
    slide, (following, *_) = slides()[place], (*slides()[place + 1 :], None)
    if following is None:
        return "Finish"
    if following.lesson != slide.lesson:
        return "Next lesson"
    return slide.step.again if following.step is slide.step else slide.step.button


def _most_infectors(project: Project) -> int:
    """The node with the most edges into it at ρ = 0, whose problem shows the most."""
    assert project.result
    return int(np.argmax(np.bincount(project.result.network(0).targets)))
