"""A guided tour for a class: outbreaks spread, the edges vanish, and are inferred again."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QPushButton

from connie_gui.pictures.scene import Style
from connie_gui.simulation import Simulation
from connie_gui.ui.panels.verdict_bar import Banner
from connie_gui.ui.state.document import Document, Overlay, Selection
from connie_gui.ui.state.solver import Solver
from connie_gui.ui.widgets.fields import flat_button

_BEAT_MS = 800
_PLAYED = 3


@dataclass(frozen=True)
class Step:
    """`text` may name the {nodes} and {outbreaks} of the data. `button` leads on."""

    title: str
    text: str
    button: str
    edges: Literal["compared", "found", "true", "none"]
    playing: bool = False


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
        "Someone falls ill, and infects each friend with some probability, a few days later. "
        "Every outbreak takes another course.",
        "Hide the edges",
        "true",
        playing=True,
    ),
    Step(
        "This is all that we observe",
        "The same outbreaks again: who fell ill, and when, but never who infected whom. Can "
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
        "Solid edges were found, dashed ones are spurious, dotted ones were missed. Move ρ and "
        "watch the plots, or click an edge to see why it is there.",
        "Finish",
        "compared",
    ),
)


class Tour(Banner):
    """Shown only while a tour lasts. Opening other data ends it."""

    stepped = Signal()

    def __init__(self, document: Document, solver: Solver) -> None:
        super().__init__()
        self.step: Step | None = None
        self._document, self._solver = document, solver
        self._simulation: Simulation | None = None
        self._events: list[int] = []
        self._beat = 0
        self._timer = QTimer(self, interval=_BEAT_MS)
        self._timer.timeout.connect(self.advance_outbreak)
        self.back, self.next = QPushButton("Back"), QPushButton()
        self.next.setProperty("role", "primary")
        self.leave = flat_button("✕", "Leave the tour")
        self.leave.setAccessibleName("Leave the tour")
        self.back.clicked.connect(lambda: self._move(-1))
        self.next.clicked.connect(lambda: self._move(1))
        self.leave.clicked.connect(self.end)
        for button in (self.back, self.next, self.leave):
            self.row.addWidget(button)
        document.dataset_changed.connect(self.end)
        self.hide()

    def begin(self, simulation: Simulation) -> None:
        """`simulation` is what the document now holds."""
        self._simulation = simulation
        cascades = simulation.dataset.cascades
        # Outbreaks that reach about half of the nodes are the most telling.
        telling = np.argsort(np.abs(cascades.sizes - cascades.node_count / 2), kind="stable")
        self._events = []
        for outbreak in telling[:_PLAYED]:
            events = range(cascades.offsets[outbreak], cascades.offsets[outbreak + 1])
            self._events += [*events, events[-1]]  # the last case lingers
        self._solver.prepare()  # while the first steps are read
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

    def advance_outbreak(self) -> None:
        assert self._simulation and self.step
        cascades = self._simulation.dataset.cascades
        latest = self._events[self._beat % len(self._events)]
        self._beat += 1
        events = np.arange(cascades.offsets[cascades.cascade_of[latest]], latest + 1)
        parents = self._simulation.parents[events]
        traced = (parents >= 0) & (self.step.edges != "none")
        days = cascades.times[events] - cascades.times[events[0]]
        nodes = cascades.nodes[events]
        cases = (f"{cascades.node_names[n]} {day:.0f}" for n, day in zip(nodes, days, strict=True))
        self._document.set_overlay(
            Overlay(
                infected=nodes,
                fresh=nodes[-1:],
                sources=cascades.nodes[parents[traced]],
                targets=nodes[traced],
                caption=f"Day of infection: {', '.join(cases)}",
            )
        )

    def _move(self, by: int) -> None:
        assert self.step
        place = STEPS.index(self.step) + by
        if place == len(STEPS):
            self.end()
        else:
            self._enter(STEPS[place])

    def _enter(self, step: Step) -> None:
        self.step, document = step, self._document
        place, cascades = STEPS.index(step), document.cascades
        text = step.text.format(nodes=cascades.node_count, outbreaks=cascades.cascade_count)
        self.say("accent", f"{place + 1} of {len(STEPS)}: {step.title}", text)
        self.next.setText(step.button)
        self.back.setEnabled(place > 0)
        document.select(Selection())
        document.set_style(Style(edges=step.edges, size="none"))
        document.set_overlay(None)
        self._timer.stop()
        if step.playing:
            self._beat = 0
            self._timer.start()
            self.advance_outbreak()
        if step.edges in ("found", "compared") and not (document.result or self._solver.running):
            self._solver.run()
        self.stepped.emit()
