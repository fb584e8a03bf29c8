"""The What if tab: protect nodes, and compare the sizes of outbreaks before and after."""

import numpy as np
from PySide6.QtCore import Slot
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QSpinBox, QVBoxLayout

from connie_gui.analysis.containment import Containment, contain
from connie_gui.analysis.influence import in_effect
from connie_gui.analysis.what_if import (
    Scenario,
    Trial,
    can_try_on,
    propose,
    try_on_truth,
    what_if,
    whole_model,
)
from connie_gui.model.arrays import Ints
from connie_gui.model.control import Control
from connie_gui.model.project import Outlook
from connie_gui.model.words import count_of
from connie_gui.pictures.question_charts import containment_chart, size_chart
from connie_gui.pictures.scene_nodes import node_labels
from connie_gui.pictures.scene_view import Overlay
from connie_gui.ui.state.document import Document, Selection
from connie_gui.ui.views.questions.base import QuestionView
from connie_gui.ui.views.questions.controls import button
from connie_gui.ui.widgets.table import Column, TableView
from connie_gui.ui.widgets.text import plain_label

_MOST_PROPOSED = 10_000


class WhatIfView(QuestionView):
    """A proposal follows ρ. Nodes that the user has picked by hand stay as they are."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.protected: Ints = np.zeros(0, dtype=np.int64)
        self.trial: Trial | None = None
        self._proposing = True
        self._cascades = document.cascades
        self.count = QSpinBox(minimum=1)
        self.count.setToolTip("How many nodes can be protected")
        self.count.setAccessibleName("Nodes to protect")
        self.count.setKeyboardTracking(False)
        self.best = button(
            "Propose the best", "The nodes whose protection shrinks outbreaks most", self._propose
        )
        self.toggle = button("", "For the node selected in the picture or a table", self._toggle)
        self.clear = button("Clear", "Protect nobody", self._release_all)
        self.under_way = QCheckBox("Start from the outbreak in “Where next?”")
        self.under_way.setToolTip("Start from that outbreak's infections, and look as far ahead")
        self.table = TableView()
        self.finding = plain_label(wrap=True)
        self.check = plain_label(wrap=True, role="muted")
        self._arrange()
        self.count.valueChanged.connect(self._propose)
        self.under_way.toggled.connect(self._change_start)
        document.outlook_changed.connect(self.invalidate)
        self.table.row_chosen.connect(self._choose)
        document.dataset_changed.connect(self._change_dataset)
        document.selection_changed.connect(self._follow_selection)
        document.style_changed.connect(self._show_trial)
        self._reset()

    def has_content(self) -> bool:
        return bool(self._outlook or (self.document.result and not self._only_one))

    @property
    def _only_one(self) -> bool:
        """One outbreak says nothing of the sizes of others, so only its own course is open."""
        return self.document.cascades.cascade_count == 1

    @property
    def _outlook(self) -> Outlook | None:
        result = self.document.result
        return self.document.project.outlook if result and result.model else None

    def refresh(self) -> None:
        dataset, result, found = self.document.dataset, self.document.result, self.document.network
        assert result and found
        count, by_hand = self.count.value(), None if self._proposing else self.protected
        outlook = self._outlook
        self.under_way.setVisible(outlook is not None and not self._only_one)
        if outlook and (self.under_way.isChecked() or self._only_one):
            chosen = count if by_hand is None else by_hand
            self.finding.setText("Forecasting…")
            self.task.start(lambda c: contain(result, outlook, chosen, c), self._show_containment)
            return
        if not (found.edge_count or result.model):
            self._show_nothing()
            return

        def work(control: Control) -> tuple[Scenario, Trial | None]:
            spread = whole_model(dataset.cascades, result, found, control)
            protected = propose(spread, count, control) if by_hand is None else by_hand
            trial = None
            if dataset.truth and can_try_on(dataset.truth) and len(protected):
                truth = in_effect(dataset.truth, dataset.cascades, result)
                trial = try_on_truth(truth, dataset.cascades, protected, control)
            return what_if(spread, protected, control), trial

        self.finding.setText("Simulating outbreaks…")
        self.trial = None
        self._show_trial()
        self.task.start(work, self._show)

    def _arrange(self) -> None:
        top = QHBoxLayout()
        for widget in (plain_label("Protect"), self.count, self.best):
            top.addWidget(widget)
        top.addStretch(1)
        by_hand = QHBoxLayout()
        by_hand.addWidget(self.toggle)
        by_hand.addWidget(self.clear)
        by_hand.addStretch(1)
        page = QVBoxLayout(self)
        page.setContentsMargins(8, 6, 8, 6)
        page.addLayout(top)
        page.addWidget(self.under_way)
        page.addWidget(self.table, 2)
        page.addLayout(by_hand)
        page.addWidget(self.chart_view, 3)
        page.addWidget(self.finding)
        page.addWidget(self.check)
        self.table.setMinimumHeight(40)

    def _reset(self) -> None:
        self.protected, self._proposing = self.protected[:0], True
        self.trial = None
        self.count.blockSignals(True)
        self.count.setMaximum(max(min(self._cascades.node_count - 1, _MOST_PROPOSED), 1))
        self.count.setValue(int(np.clip(self._cascades.node_count // 10, 1, 10)))
        self.count.blockSignals(False)
        self.table.set_columns([])
        self.show_note("")
        self.show_overlay(None)
        self._follow_selection()

    @Slot()
    def _change_dataset(self) -> None:
        if self._cascades is not self.document.cascades:
            self._cascades = self.document.cascades
            self._reset()

    @Slot()
    def _propose(self) -> None:
        self._proposing = True
        self.refresh_now()

    @Slot()
    def _change_start(self) -> None:
        self.refresh_now()

    @Slot()
    def _toggle(self) -> None:
        if (node := self.document.selection.node) is not None:
            others = self.protected[self.protected != node]
            self._protect(others if node in self.protected else np.append(others, node))

    @Slot()
    def _release_all(self) -> None:
        self._protect(self.protected[:0])

    def _protect(self, nodes: Ints) -> None:
        self.protected, self._proposing = nodes, False
        self._list_protected()
        self.refresh_now()

    @Slot(int)
    def _choose(self, row: int) -> None:
        self.document.select(Selection(node=int(self.protected[row])))

    @Slot()
    def _follow_selection(self) -> None:
        node = self.document.selection.node
        rows = np.flatnonzero(self.protected == node)
        self.table.show_row(int(rows[0]) if len(rows) else None)
        self.toggle.setText("Release selected" if len(rows) else "Protect selected")
        self.toggle.setEnabled(node is not None)
        self.clear.setEnabled(len(self.protected) > 0)

    def _list_protected(self) -> None:
        document, nodes = self.document, self.protected
        cases = document.cascades.case_counts[nodes]
        self.table.set_columns(
            [
                Column("Protected", nodes, names=node_labels(document.dataset)),
                Column("Times infected", cases, "{:,}", tooltip="In the data"),
            ]
        )
        caption = f"Crossed out: {count_of(len(nodes), 'protected node')}."
        self.show_overlay(Overlay(marked=nodes, caption=caption) if len(nodes) else None)
        self._follow_selection()

    def _show_nothing(self) -> None:
        self.trial = None
        if self._proposing:
            self.protected = self.protected[:0]
        self._list_protected()
        self.show_note("With no edges nothing spreads, so there is nobody to protect.")
        self.finding.clear()
        self._show_trial()

    def _show_containment(self, found: Containment) -> None:
        axis, self.trial = self.document.cascades.axis, None
        self.protected = found.protected
        self._list_protected()
        self.chart_view.set_chart(containment_chart(found, axis.unit))
        self.finding.setText(
            f"Within {axis.format_span(found.spans[-1])}, the new infections expected go from "
            f"{_mean(found.before[-1])} to {_mean(found.after[-1])}."
        )
        self.check.setText(
            "This takes the forecast's links to be causes, which the data cannot show."
        )

    def _show(self, answer: tuple[Scenario, Trial | None]) -> None:
        scenario, self.trial = answer
        self.protected = scenario.protected
        self._list_protected()
        self.chart_view.set_chart(size_chart(scenario))
        before, after = scenario.before.mean(), scenario.after.mean()
        if len(scenario.protected):
            change = f"{after / before - 1:+.0%}".replace("-", "−")
            text = f"The mean outbreak infects {_mean(after)}, not {_mean(before)} ({change})."
        else:
            text = f"The mean outbreak infects {_mean(before)}."
        self.finding.setText(text)
        self._show_trial()

    @Slot()
    def _show_trial(self) -> None:
        if self._only_one or (self.under_way.isVisible() and self.under_way.isChecked()):
            return
        if (trial := self.trial) and self.document.shown_truth:
            self.check.setText(
                f"On the true edges alone: from {_mean(trial.nobody)} to {_mean(trial.chosen)} "
                f"with these, {_mean(trial.most_cases)} with the most often infected, "
                f"{_mean(trial.at_random)} at random."
            )
        elif (result := self.document.result) and result.verdict and result.verdict.level == "none":
            self.check.setText("These data support no network, so base no decision on this.")
        else:
            self.check.setText(
                "Outbreaks start where the real ones did, and the background is scaled to their "
                "sizes. This takes the model's links to be causes, which the data cannot show."
            )


def _mean(size: float) -> str:
    return f"{size:.3g}" if size < 100 else f"{size:,.0f}"
