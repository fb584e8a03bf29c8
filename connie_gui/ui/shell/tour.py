"""A guided tour for a class: outbreaks spread, the edges vanish, and are inferred again."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QPushButton, QSlider

from connie_gui.pictures.scene import Style, comparison
from connie_gui.pictures.scene_view import Overlay
from connie_gui.ui.panels.verdict_bar import Banner
from connie_gui.ui.shell.lesson import OUTBREAKS, USUAL, Lesson, load_lesson
from connie_gui.ui.state.document import Document, Selection
from connie_gui.ui.widgets.fields import flat_button

_BEAT_MS = 900
_LINGER = 3  # beats, for which a finished outbreak stays
_PLAYED = 3


@dataclass(frozen=True)
class Step:
    """`text` may name the {nodes} and {outbreaks} of the data, and the {score} of the network.

    `button` leads on. In a `growing` step, outbreaks are added.
    """

    title: str
    text: str
    button: str
    edges: Literal["compared", "found", "true", "none"]
    playing: bool = False
    growing: bool = False


STEPS = (
    Step(
        "A network of friends",
        "Each arrow says that one of these {nodes} people can infect another. In real life nobody "
        "hands us these arrows.",
        "Start an outbreak",
        "true",
    ),
    Step(
        "Outbreaks spread along the edges",
        "Someone falls ill, and may infect each friend a few days later. Every outbreak takes "
        "another course. Click anyone to make them the first case.",
        "Hide the edges",
        "true",
        playing=True,
    ),
    Step(
        "This is all that we observe",
        "The same outbreaks again: who fell ill and roughly when, but never who infected whom. Can "
        "{outbreaks} such outbreaks give the arrows back?",
        "Infer the edges",
        "none",
        playing=True,
    ),
    Step(
        "The edges, inferred from the times alone",
        "If one person often falls ill a few days after another, and is seldom spared when the "
        "other is ill, an edge is the best explanation.",
        "Next",
        "found",
    ),
    Step(
        "Choose how much evidence an edge needs",
        "Drag the slider under the picture. ρ is the price of an edge: to the right only the "
        "surest survive, and to the left coincidences creep in.",
        "Reveal the truth",
        "found",
    ),
    Step(
        "Against the truth",
        "{score}. Move ρ: fewer spurious edges mean more missed ones. Click an edge to see why "
        "it is there.",
        "Add outbreaks",
        "compared",
    ),
    Step(
        "More outbreaks, a sharper network",
        "From {outbreaks} outbreaks: {score}.",
        "Finish",
        "compared",
        growing=True,
    ),
)


class Tour(Banner):
    """Shown only while a tour lasts. Opening other data ends it."""

    stepped = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.step: Step | None = None
        self._document = document
        self._lesson: Lesson | None = None
        self._events: list[int] = []
        self._beat = 0
        self._starts = 0
        self._timer = QTimer(self, interval=_BEAT_MS)
        self._timer.timeout.connect(self.advance_outbreak)
        self.amount = QSlider(Qt.Orientation.Horizontal)
        self.amount.setMaximum(len(OUTBREAKS) - 1)
        self.amount.setPageStep(1)
        self.amount.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.amount.setAccessibleName("Outbreaks")
        self.amount.setToolTip(f"From {OUTBREAKS[0]} outbreaks to {OUTBREAKS[-1]}")
        self.amount.setFixedWidth(170)
        self.amount.valueChanged.connect(self._show_amount)
        self.back, self.next = QPushButton("Back"), QPushButton()
        self.next.setProperty("role", "primary")
        self.leave = flat_button("✕", "Leave the tour")
        self.leave.setAccessibleName("Leave the tour")
        self.back.clicked.connect(lambda: self.move_by(-1))
        self.next.clicked.connect(lambda: self.move_by(1))
        self.leave.clicked.connect(self.end)
        for control in (self.amount, self.back, self.next, self.leave):
            self.row.addWidget(control)
        document.dataset_changed.connect(self._follow_dataset)
        document.network_changed.connect(self._say)
        document.selection_changed.connect(self._start_at_selection)
        self.hide()

    def begin(self) -> None:
        self._lesson = self._lesson or load_lesson()
        self.show()
        self._enter(STEPS[0])
        self.next.setFocus()

    def end(self) -> None:
        if self.step:
            self.step = None
            self._timer.stop()
            self._document.set_overlay(None)
            self._document.set_style(Style())
            self.hide()
            self.stepped.emit()

    def move_by(self, by: int) -> None:
        assert self.step
        place, amount = STEPS.index(self.step) + by, self.amount.value() + by
        if self.step.growing and 0 <= amount < len(OUTBREAKS):
            self.amount.setValue(amount)
        elif place == len(STEPS):
            self.end()
        elif place >= 0:
            self._enter(STEPS[place])

    def advance_outbreak(self) -> None:
        assert self._lesson and self.step
        cascades = self._lesson.projects[OUTBREAKS[-1]].dataset.cascades
        latest = self._events[self._beat % len(self._events)]
        self._beat += 1
        events = np.arange(cascades.offsets[cascades.cascade_of[latest]], latest + 1)
        parents, nodes = self._lesson.parents[events], cascades.nodes[events]
        traced = (parents >= 0) & (self.step.edges != "none")
        days = np.rint(cascades.times[events] - cascades.times[events[0]]).astype(int).tolist()
        self._document.set_overlay(
            Overlay(
                infected=nodes,
                fresh=nodes[-1:],
                sources=cascades.nodes[parents[traced]],
                targets=nodes[traced],
                arrows="Passed it on" * (self.step.edges != "none"),
                named=nodes,
                tags={node: f"day {day}" for node, day in zip(nodes.tolist(), days, strict=True)},
                caption=f"Day {days[-1]}: {len(nodes)} of {cascades.node_count} have fallen ill.",
            )
        )

    def _play(self, first: int | None = None) -> None:
        """The most telling outbreaks, or another of those that began with `first`."""
        assert self._lesson
        cascades = self._lesson.projects[OUTBREAKS[-1]].dataset.cascades
        starts, causes = cascades.offsets[:-1], self._lesson.parents
        # A wrongly recorded day can put a case before its cause, which would only confuse here.
        muddled = np.add.reduceat(causes > np.arange(len(causes)), starts) > 0
        telling = np.lexsort((np.abs(cascades.sizes - cascades.node_count / 2), muddled))
        if first is None:
            played = telling[telling < USUAL][:_PLAYED]
        else:
            own = telling[(cascades.nodes[starts[telling]] == first) & ~muddled[telling]]
            played, self._starts = np.roll(own[:_PLAYED], -self._starts), self._starts + 1
        self._events, self._beat = [], 0
        for outbreak in played:
            events = range(cascades.offsets[outbreak], cascades.offsets[outbreak + 1])
            self._events += [*events, *[events[-1]] * _LINGER]
        self._timer.start()
        self.advance_outbreak()

    def _start_at_selection(self) -> None:
        node = self._document.selection.node
        if self.step and self.step.playing and node is not None:
            self._document.select(Selection())
            self._play(node)

    def _follow_dataset(self) -> None:
        projects = self._lesson.projects.values() if self._lesson else ()
        if not any(self._document.dataset is project.dataset for project in projects):
            self.end()
        elif self.step:
            self._document.set_style(Style(edges=self.step.edges, size="none"))

    def _enter(self, step: Step) -> None:
        self.step, document = step, self._document
        self._timer.stop()
        self.amount.setVisible(step.growing)
        self.amount.blockSignals(True)
        self.amount.setValue(0 if step.growing else OUTBREAKS.index(USUAL))
        self.amount.blockSignals(False)
        self._show_amount()
        document.select(Selection())
        document.set_style(Style(edges=step.edges, size="none"))
        document.set_overlay(None)
        self.back.setEnabled(step is not STEPS[0])
        if step.playing:
            self._play()
        self.stepped.emit()

    def _show_amount(self) -> None:
        assert self._lesson
        project = self._lesson.projects[OUTBREAKS[self.amount.value()]]
        if self._document.dataset is not project.dataset:
            self._document.open(project, example=True)
        self._say()

    def _say(self) -> None:
        step, document = self.step, self._document
        truth, cascades = document.dataset.truth, document.cascades
        if not (step and truth and document.network):
            return
        seen = comparison(document.network, truth, cascades)
        found, spurious = int(seen.correct.sum()), int((~seen.correct).sum())
        score = f"{found} found, {spurious} spurious and {seen.missed.edge_count} missed"
        text = step.text.format(
            nodes=cascades.node_count, outbreaks=cascades.cascade_count, score=score
        )
        self.say("accent", f"{STEPS.index(step) + 1} of {len(STEPS)}: {step.title}", text)
        more = step.growing and self.amount.value() < self.amount.maximum()
        self.next.setText("More outbreaks" if more else step.button)
