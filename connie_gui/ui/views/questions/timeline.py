"""The Timeline tab: one outbreak's curve and tree, each case's infectors, and playback."""

import numpy as np
from PySide6.QtCore import Slot
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from connie_gui.analysis.timeline import BY_CLOSENESS, BY_EDGES, UNTESTED, Timeline, timeline_of
from connie_gui.analysis.tree import OUTSIDE
from connie_gui.analysis.wording import Wording, is_line_list
from connie_gui.model.arrays import Ints
from connie_gui.model.cascades import Cascades
from connie_gui.pictures.outbreak_overlays import arrival_overlay
from connie_gui.pictures.scene_nodes import node_labels
from connie_gui.pictures.scene_view import Overlay
from connie_gui.pictures.timeline_chart import case_heights, timeline_chart
from connie_gui.ui.state.document import Document, Selection
from connie_gui.ui.views.questions.base import QuestionView
from connie_gui.ui.views.questions.controls import button, narrow_combo
from connie_gui.ui.views.questions.player import Player
from connie_gui.ui.widgets.table import Column, TableView
from connie_gui.ui.widgets.text import plain_label

_LISTED_OUTBREAKS = 3000
_DRAWN_LINKS = 40
_CLICK_PIXELS = 20
_NAMED = 8
_FAINT = 0.0005
_ARROWS = {
    BY_EDGES: "Likeliest infector",
    BY_CLOSENESS: "A guess at the infector, by closeness",
    UNTESTED: "An untested guess at the infector",
}


class TimelineView(QuestionView):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.timeline: Timeline | None = None
        self._cascades: Cascades | None = None
        self._listed: Ints = np.zeros(0, dtype=np.int64)
        self._labels: tuple[str, ...] = ()
        self.outbreaks = narrow_combo(
            "Outbreak",
            f"The outbreak to show. Up to {_LISTED_OUTBREAKS:,} are listed, largest first.",
            20,
        )
        self.cases = narrow_combo(
            "Infection", "The infection whose possible infectors are listed", 14
        )
        self.player = Player()
        self.clock = plain_label()
        self.origins = plain_label(wrap=True, role="muted")
        self.infectors = TableView()
        self.export = button(
            "Export…", "Save the possible infectors of every infection", self._export
        )
        self._side = QWidget()
        self._arrange()
        self.outbreaks.currentIndexChanged.connect(self._change_outbreak)
        self.cases.activated.connect(self._choose_case)
        self.player.moved.connect(self._move)
        self.chart_view.clicked.connect(self._click)
        document.dataset_changed.connect(self._change_dataset)
        document.settings_changed.connect(self._change_settings)
        document.selection_changed.connect(self._follow_selection)

    def has_content(self) -> bool:
        return True

    @property
    def wants_settings(self) -> bool:  # type: ignore[override]
        """A single outbreak can be traced with no run, by the delay and the groups alone."""
        return self._only_one

    def refresh(self) -> None:
        project = self.document.project
        if self._cascades is not project.dataset.cascades:
            self._list_outbreaks()
        self.outbreaks.setVisible(not self._only_one)
        outbreak = int(self._listed[self.outbreaks.currentIndex()])
        self.task.start(lambda control: timeline_of(project, outbreak, control), self._show)

    def step(self, by: int) -> None:
        self.player.step(by)

    def shutdown(self) -> None:
        self.player.pause()
        super().shutdown()

    @property
    def _only_one(self) -> bool:
        return self.document.cascades.cascade_count == 1

    def _arrange(self) -> None:
        top, chosen = QHBoxLayout(), QHBoxLayout()
        top.addWidget(self.outbreaks, 1)
        top.addWidget(self.clock)
        chosen.addWidget(plain_label("Who infected"))
        chosen.addWidget(self.cases, 1)
        chosen.addWidget(self.export)
        side = QVBoxLayout(self._side)
        side.setContentsMargins(0, 0, 0, 0)
        side.addLayout(chosen)
        side.addWidget(self.infectors, 1)
        page = QVBoxLayout(self)
        page.setContentsMargins(8, 6, 8, 6)
        page.addLayout(top)
        page.addWidget(self.player)
        page.addWidget(self.chart_view, 5)
        page.addWidget(self.origins)
        page.addWidget(self._side, 2)
        self.infectors.setMinimumHeight(40)
        self._side.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self._clear()

    def _list_outbreaks(self) -> None:
        cascades = self._cascades = self.document.cascades
        sizes = cascades.sizes
        self._listed = np.argsort(-sizes, kind="stable")[:_LISTED_OUTBREAKS]
        self.outbreaks.blockSignals(True)
        self.outbreaks.clear()
        self.outbreaks.addItems(
            [f"{cascades.cascade_names[c]} ({sizes[c]:,} infected)" for c in self._listed]
        )
        self.outbreaks.blockSignals(False)

    def _clear(self) -> None:
        self.timeline = None
        self.player.pause()
        self.player.setEnabled(False)
        self.cases.clear()
        self.clock.clear()
        self.origins.clear()
        self.infectors.set_columns([])
        self.show_note("Tracing the outbreak…")
        self.show_overlay(None)

    @Slot()
    def _change_outbreak(self) -> None:
        self._clear()
        self.refresh_now()

    @Slot()
    def _change_dataset(self) -> None:
        if self._cascades is not self.document.cascades:
            self._cascades = None
            self._clear()

    @Slot()
    def _change_settings(self) -> None:
        if self._only_one:
            self.invalidate()

    def _show(self, timeline: Timeline) -> None:
        first = self.timeline is None or self.timeline.explained != timeline.explained
        self.timeline = timeline
        self._side.setVisible(timeline.explained)
        if first:
            self.player.set_times(timeline.times, at_end=not timeline.explained)
            self.player.setEnabled(True)
        labels, case = node_labels(self.document.dataset), self.cases.currentIndex()
        self.origins.setText(f"{timeline.describe_origins(labels)} {self._basis(timeline)}")
        if first or labels != self._labels:
            self._labels = labels
            moments = map(timeline.describe_time, timeline.times)
            self.cases.clear()
            self.cases.addItems([f"{labels[n]} ({next(moments)})" for n in timeline.nodes])
        if first:
            case = self._case_of_selection(0)
        self.cases.setCurrentIndex(case)
        self._draw()

    def _basis(self, timeline: Timeline) -> str:
        if timeline.explained:
            return timeline.caution
        if is_line_list(self.document.dataset):
            return "Choose the disease's delay on the left to see who may have infected whom."
        if self.document.result:
            return "No pattern of spread held up in a test, so no infector is named."
        return "A run may show where each got it."

    @property
    def _words(self) -> Wording:
        return Wording.of(self.document.dataset, self._labels)

    def _case_of_selection(self, default: int) -> int:
        assert self.timeline
        nodes, node = self.timeline.nodes, self.document.selection.node
        own = np.flatnonzero(nodes == node)
        # Under SIS a node has several cases, of which the present one stays.
        return default if default in own or not len(own) else int(own[0])

    @Slot()
    def _follow_selection(self) -> None:
        if self.timeline:
            self.cases.setCurrentIndex(self._case_of_selection(self.cases.currentIndex()))
            self._draw()

    @Slot(int)
    def _choose_case(self, case: int) -> None:
        if self.timeline:
            self.cases.setCurrentIndex(case)
            self._draw()
            self.document.select(Selection(node=int(self.timeline.nodes[case])))

    @Slot(float, float)
    def _click(self, x: float, y: float) -> None:
        if self.timeline and self.timeline.explained:
            places = self.chart_view.pixels(self.timeline.times, case_heights(self.timeline))
            distances = np.hypot(*(places - self.chart_view.pixels([x], [y])).T)
            if distances.min() <= _CLICK_PIXELS:
                self._choose_case(int(distances.argmin()))

    @Slot()
    def _move(self) -> None:
        if self.timeline:
            fresh = np.flatnonzero(self.timeline.times == self.player.now)
            self.cases.setCurrentIndex(_most_doubted(self.timeline, fresh))
            self._draw()

    def _draw(self) -> None:
        timeline, now, case = self.timeline, self.player.now, self.cases.currentIndex()
        assert timeline
        self.chart_view.set_chart(timeline_chart(timeline, self._labels, now, case))
        self.infectors.set_columns(self._infector_columns(timeline, case))
        self.clock.setText(moment := timeline.describe_time(now))
        nodes, past = timeline.nodes, timeline.times <= now
        if not timeline.explained:
            times = np.full(len(self._labels), np.nan)
            times[nodes[::-1]] = timeline.times[::-1]
            self.show_overlay(arrival_overlay(times, self._words, typical=False, now=now))
            return
        linked = np.flatnonzero(past & (timeline.parents != OUTSIDE))
        # All the links of a large outbreak would bury the picture.
        latest = np.isin(linked, linked[-_DRAWN_LINKS:]) | (timeline.times[linked] == now)
        linked = linked[latest | (linked == case) | (timeline.parents[linked] == case)]
        caption = f"{moment[:1].upper()}{moment[1:]}: {past.sum():,} of {len(past):,} infected."
        fresh, first = timeline.times == now, timeline.times == timeline.times[0]
        outside = past & (timeline.parents == OUTSIDE)
        self.show_overlay(
            Overlay(
                infected=nodes[past],
                fresh=nodes[fresh],
                outside=nodes[outside],
                named=np.append(self._foremost(nodes[fresh]), self._foremost(nodes[first])),
                arrows=_ARROWS[timeline.basis],
                guessed=timeline.basis != BY_EDGES,
                sources=nodes[timeline.parents[linked]],
                targets=nodes[linked],
                caption=caption,
            )
        )

    def _foremost(self, nodes: Ints) -> Ints:
        """Of too many to name, those that are most often infected."""
        return nodes[np.argsort(-self.document.cascades.case_counts[nodes], kind="stable")[:_NAMED]]

    @Slot()
    def _export(self) -> None:
        from connie_gui.files.exports.infectors import infector_table

        if timeline := self.timeline:
            names = self.document.cascades.node_names
            self.export_table("infectors", lambda: infector_table(timeline, names), self.origins)

    def _infector_columns(self, timeline: Timeline, case: int) -> list[Column]:
        infectors, chances = timeline.infectors_of(case)
        outside = infectors == OUTSIDE
        shown = ~outside & (chances >= _FAINT)
        names = [self._labels[node] for node in timeline.nodes[infectors[shown]]]
        delays = timeline.times[case] - timeline.times[infectors[shown]]
        unlinked = {"From outside": chances[outside].sum()}
        if timeline.unseen is not None:
            through = unlinked["From outside"] * timeline.unseen[case]
            unlinked["From outside"] -= through
            unlinked["Through an unrecorded infection"] = through
        chances = np.append(chances[shown], list(unlinked.values()))
        order = np.argsort(-chances, kind="stable")
        unit = timeline.axis.unit
        return [
            Column("Infected by", order, names=[*names, *unlinked]),
            Column("Chance", chances[order], "{:.1%}", tooltip="That this is the true infector"),
            Column(
                "Delay",
                np.append(delays, [np.nan] * len(unlinked))[order],
                tooltip=f"The time between the two infections{f', in {unit}' if unit else ''}",
            ),
        ]


def _most_doubted(timeline: Timeline, cases: Ints) -> int:
    """Of several cases, the one whose list of infectors has the most to say."""
    unlinked = timeline.parents[cases] == OUTSIDE
    return int(cases[np.argmin(timeline.certainty[cases] + unlinked)])
