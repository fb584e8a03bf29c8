"""The tab “Why this edge”: the outbreaks for and against the selected edge, and their delays."""

from PySide6.QtCore import Slot
from PySide6.QtWidgets import QVBoxLayout

from connie_gui.analysis.evidence import (
    AGAINST,
    FOR,
    OTHERWISE,
    OUTCOMES,
    SILENT,
    Evidence,
    edge_evidence,
)
from connie_gui.model.control import Control
from connie_gui.model.words import count_of
from connie_gui.pictures.question_charts import evidence_chart
from connie_gui.pictures.scene_nodes import node_labels
from connie_gui.ui.state.document import Document
from connie_gui.ui.views.questions.base import QuestionView
from connie_gui.ui.widgets.table import Column, TableView
from connie_gui.ui.widgets.text import plain_label


class EvidenceView(QuestionView):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.finding = plain_label(wrap=True)
        self.table = TableView()
        self.table.setMinimumHeight(60)
        self.finding.setContentsMargins(8, 6, 8, 2)
        self.finding.setMinimumWidth(100)  # a long name must not widen the window
        page = QVBoxLayout(self)
        page.setContentsMargins(0, 0, 0, 0)
        page.setSpacing(2)
        page.addWidget(self.finding)
        page.addWidget(self.chart_view, 1)
        page.addWidget(self.table, 1)
        document.selection_changed.connect(self._change_edge)

    def has_content(self) -> bool:
        return self.document.result is not None and self.document.selection.edge is not None

    def refresh(self) -> None:
        document = self.document
        cascades, result, rho = document.cascades, document.result, document.rho
        edge = document.selection.edge
        assert result and edge and rho is not None

        def work(control: Control) -> Evidence:
            return edge_evidence(cascades, result, rho, *edge, control)

        self.task.start(work, self._show)

    @Slot()
    def _change_edge(self) -> None:
        self.finding.clear()
        self.table.set_columns([])
        self.show_note("Going through the outbreaks…")
        self.refresh_now()

    def _show(self, evidence: Evidence) -> None:
        document = self.document
        result, edge = document.result, document.selection.edge
        assert result and edge
        labels = node_labels(document.dataset)
        source, target = labels[edge[0]], labels[edge[1]]
        self.finding.setText(_finding(evidence, source, target))
        title = f"Delays from {source} to {target}"
        self.chart_view.set_chart(
            evidence_chart(evidence, result, title, document.cascades.axis.unit)
        )
        self.table.set_columns(
            [
                Column("Outbreak", evidence.cascades, names=document.cascades.cascade_names),
                Column("Evidence", evidence.outcomes, names=OUTCOMES),
                Column("Delay", evidence.delays, tooltip=f"From {source} to {target}"),
                Column("Chance", evidence.shares, "{:.0%}", tooltip=f"That {source} infected it"),
            ]
        )


def _finding(evidence: Evidence, source: str, target: str) -> str:
    passed, followed = evidence.count(FOR), evidence.count(FOR) + evidence.count(OTHERWISE)
    return (
        f"{source} was infected {count_of(len(evidence.outcomes), 'time')}. {target} followed in "
        f"{followed:,} ({passed:,} most likely from {source}), escaped in "
        f"{evidence.count(AGAINST):,}, and came earlier in {evidence.count(SILENT):,}."
    )
