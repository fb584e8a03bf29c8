"""The Where next? tab: each node's risk of being reached, and how such forecasts have done."""

import numpy as np
from PySide6.QtCore import Qt, Slot
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout

from connie_gui.analysis.findings import describe_track_record
from connie_gui.analysis.forecast import NEEDS_RUN, Forecast
from connie_gui.analysis.forecast_changes import forecast_with_changes
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.model.result import OUTSIDE
from connie_gui.model.words import count_of, rounded
from connie_gui.pictures.model_charts import calibration_chart
from connie_gui.pictures.scene_nodes import node_labels
from connie_gui.pictures.scene_view import Overlay
from connie_gui.ui.state.document import Document, Selection
from connie_gui.ui.state.errors import report_error
from connie_gui.ui.views.questions.base import QuestionView
from connie_gui.ui.views.questions.controls import button
from connie_gui.ui.views.questions.outlook_bar import OutlookBar
from connie_gui.ui.widgets.table import Column, TableView
from connie_gui.ui.widgets.text import plain_label

_ARROWS = 10  # to the riskiest nodes, from their likeliest sources


class WhereNextView(QuestionView):
    """A forecast uses the whole model, so it does not follow ρ."""

    follows_rho = False

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.forecast: Forecast | None = None
        self.bar, self.table = OutlookBar(document), TableView()
        self.table.setAccessibleName("Risks")
        self.table.setMinimumHeight(40)
        self.changes = plain_label(wrap=True)
        self.changes.hide()
        self.finding = plain_label(wrap=True, role="muted")
        self.export = button("Export…", "Save the risks as a table", self._export)
        self._choosing = False
        foot, page = QHBoxLayout(), QVBoxLayout(self)
        foot.addWidget(self.finding, 1)
        foot.addWidget(self.export, 0, Qt.AlignmentFlag.AlignBottom)
        page.setContentsMargins(8, 6, 8, 6)
        page.addWidget(self.bar)
        page.addWidget(self.changes)
        page.addWidget(self.table, 1)
        page.addWidget(self.chart_view, 1)
        page.addLayout(foot)
        document.network_changed.disconnect(self.invalidate)
        document.result_changed.connect(self.invalidate)
        document.outlook_changed.connect(self.invalidate)
        document.selection_changed.connect(self._follow_selection)
        self.table.row_chosen.connect(self._choose)

    def has_content(self) -> bool:
        return self.document.result is not None

    def step(self, by: int) -> None:
        self.bar.step(by)

    def refresh(self) -> None:
        result = self.document.result
        assert result
        self.bar.setEnabled(result.model is not None)
        if result.model is None:
            self.show_note("")
            self._show_nothing(NEEDS_RUN)
            return
        self.bar.follow_document()
        self.chart_view.set_chart(calibration_chart(result))
        if (outlook := self.document.project.outlook) is None:
            self._show_nothing("Click the places in the picture that have the outbreak now.")
            return

        labels = node_labels(self.document.dataset)

        def work(control: Control) -> Forecast:
            return forecast_with_changes(result, outlook, labels, control)

        self.task.start(work, self._show, self._failed)

    def _failed(self, error: Exception) -> None:
        self._show_nothing(str(error))
        if not isinstance(error, InputError):
            report_error(error)

    def _show_nothing(self, why: str) -> None:
        self.forecast = None
        self.table.set_columns([])
        self.changes.hide()
        self.finding.setText(why)
        self.export.setEnabled(False)
        self.show_overlay(None)

    def _show(self, found: Forecast) -> None:
        document, self.forecast = self.document, found
        result, axis, labels = (
            document.result,
            document.cascades.axis,
            node_labels(document.dataset),
        )
        assert result
        sources = np.where(found.sources == OUTSIDE, len(labels), found.sources)
        traced = result.verdict is None or result.verdict.level != "none"
        within = f"within {axis.format_span(found.ahead)}"
        chance = f"The chance of being reached {within}"
        columns = [
            Column("Place", found.nodes, names=labels),
            Column("Risk", found.risks, "{:.1%}", tooltip=chance),
        ]
        if (before := found.earlier_risks) is not None:
            columns.append(Column("Before", before, "{:.1%}", tooltip="The last forecast's risk"))
        if traced:
            columns.append(Column("Likeliest source", sources, names=(*labels, "From outside")))
        self.table.set_columns(columns)
        self.changes.setText(news := " ".join([*found.notes, *found.changes]))
        self.changes.setVisible(bool(news))
        self.bar.ahead.setPlaceholderText(rounded(found.ahead))
        record = result.held_out.track_record if result.held_out else None
        remarks = [describe_track_record(record, axis)]
        if self.bar.from_the_data:
            remarks.append("The model has learned from this outbreak, which flatters it.")
        self.finding.setText(" ".join(remarks))
        self.export.setEnabled(True)
        reached = np.setdiff1d(np.arange(len(labels)), found.nodes)
        arrows = np.flatnonzero(found.sources[:_ARROWS] != OUTSIDE)
        caption = (
            f"{self.bar.heading}: {count_of(len(reached), 'place')} reached, and "
            f"{found.risks.sum():.1f} more expected {within}. Larger disc: higher risk."
        )
        self.show_overlay(
            Overlay(
                infected=reached,
                sources=found.sources[arrows],
                targets=found.nodes[arrows],
                arrows="Likeliest source" * traced,
                named=found.nodes[:_ARROWS],
                at_risk=found.nodes,
                risks=found.risks,
                caption=caption,
            )
        )

    @Slot(int)
    def _choose(self, row: int) -> None:
        if self.forecast:
            self._choosing = True
            self.document.select(Selection(node=int(self.forecast.nodes[row])))
            self._choosing = False

    @Slot()
    def _follow_selection(self) -> None:
        node = self.document.selection.node
        if node is not None and self.isVisible() and self.bar.clicking and not self._choosing:
            self.bar.toggle(node)
        elif self.forecast:
            rows = np.flatnonzero(self.forecast.nodes == node)
            self.table.show_row(int(rows[0]) if len(rows) else None)

    @Slot()
    def _export(self) -> None:
        from connie_gui.files.exports.tables import forecast_table

        found, dataset = self.forecast, self.document.dataset
        assert found
        self.export_table("forecast", lambda: forecast_table(found, dataset), self.finding)
