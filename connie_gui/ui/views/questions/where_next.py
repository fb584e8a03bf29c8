"""The Where next? tab: each node's risk of being reached, and what protecting some would do."""

import numpy as np
from PySide6.QtCore import Qt, Slot
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout

from connie_gui.analysis.containment import Containment
from connie_gui.analysis.forecast import Forecast
from connie_gui.analysis.prospect import Prospect, of_any_outbreak, of_outbreak
from connie_gui.analysis.wording import CASE, Wording, noun_of
from connie_gui.model.arrays import Ints
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.model.result import OUTSIDE
from connie_gui.model.words import rounded
from connie_gui.pictures.model_charts import calibration_chart
from connie_gui.pictures.outbreak_overlays import risk_overlay
from connie_gui.pictures.question_charts import containment_chart, size_chart
from connie_gui.pictures.scene_nodes import node_labels
from connie_gui.pictures.scene_view import Overlay
from connie_gui.ui.state.document import Document, Selection
from connie_gui.ui.state.errors import report_error
from connie_gui.ui.views.questions.base import QuestionView
from connie_gui.ui.views.questions.controls import button
from connie_gui.ui.views.questions.outlook_bar import OutlookBar
from connie_gui.ui.views.questions.protect_bar import ProtectBar
from connie_gui.ui.widgets.table import Column, TableView
from connie_gui.ui.widgets.text import plain_label


class WhereNextView(QuestionView):
    """A forecast uses the whole model. Only the sizes of new outbreaks follow ρ."""

    follows_rho = False

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.forecast: Forecast | None = None
        self.bar, self.protect, self.table = OutlookBar(document), ProtectBar(document), TableView()
        self.table.setAccessibleName("Risks")
        self.table.setMinimumHeight(40)
        self.news = plain_label(wrap=True, role="strong")
        self.caution = plain_label(wrap=True, role="muted")
        self.export = button("Export…", "Save the risks as a table", self._export)
        self._listed: Ints = np.zeros(0, dtype=np.int64)
        self._choosing = False
        foot, page = QHBoxLayout(), QVBoxLayout(self)
        foot.addWidget(self.caution, 1)
        foot.addWidget(self.export, 0, Qt.AlignmentFlag.AlignBottom)
        page.setContentsMargins(8, 6, 8, 6)
        for widget in (self.bar, self.protect, self.news):
            page.addWidget(widget)
        page.addWidget(self.table, 1)
        page.addWidget(self.chart_view, 1)
        page.addLayout(foot)
        for changed in (self.bar.changed, self.protect.changed):
            changed.connect(self.refresh_now)
        document.outlook_changed.connect(self.invalidate)
        document.style_changed.connect(self.invalidate)
        document.selection_changed.connect(self._follow_selection)
        self.table.row_chosen.connect(self._choose)

    def has_content(self) -> bool:
        """A list of the cases of one outbreak has nobody left to be next."""
        result = self.document.result
        if result is None or (self.document.cascades.cascade_count == 1 and not result.model):
            return False
        return noun_of(self.document.dataset) != CASE or self.document.project.outlook is not None

    def step(self, by: int) -> None:
        self.bar.step(by)

    @property
    def _words(self) -> Wording:
        return Wording.of(self.document.dataset, node_labels(self.document.dataset))

    def refresh(self) -> None:
        self.bar.follow_document()
        project, truth, words = self.document.project, self.document.shown_truth, self._words
        outlook, wanted = self.bar.outlook, self.protect.wanted

        def work(control: Control) -> Prospect:
            if outlook:
                return of_outbreak(project, outlook, wanted, words, control)
            return of_any_outbreak(project, wanted, truth, words, control)

        if self.bar.clicking and not outlook:
            self._say("Click the places in the picture that have the outbreak now.")
        else:
            self.task.start(work, self._show, self._failed)

    def _failed(self, error: Exception) -> None:
        self._say(str(error))
        if not isinstance(error, InputError):
            report_error(error)

    def _say(self, why: str) -> None:
        self._show(Prospect(self.protect.protected, why, ""))

    def _show(self, prospect: Prospect) -> None:
        result, words, protected = self.document.result, self._words, prospect.protected
        found = self.forecast = prospect.forecast
        assert result
        self.protect.show_protected(protected)
        self.news.setText(prospect.news)
        self.news.setVisible(bool(prospect.news))
        self.caution.setText(prospect.caution)
        self.export.setVisible(found is not None)
        if isinstance(effect := prospect.effect, Containment):
            self.chart_view.set_chart(containment_chart(effect, words.axis.unit))
        else:
            self.chart_view.set_chart(size_chart(effect) if effect else calibration_chart(result))
        self.chart_view.setVisible(bool(self.chart_view.chart.series))
        self._listed = found.nodes if found else protected
        if found:
            self.bar.ahead.setPlaceholderText(rounded(found.ahead))
            self.table.set_columns(_risk_columns(found, protected, words))
            self.show_overlay(risk_overlay(found, words, protected, self.bar.heading))
            return
        cases = self.document.cascades.case_counts[protected]
        columns = [
            Column("Protected", protected, names=words.labels),
            Column("Times infected", cases, "{:,}", tooltip="In the data"),
        ]
        self.table.set_columns(columns * bool(len(protected)))
        caption = f"Crossed out: {words.nodes(len(protected))}, protected."
        self.show_overlay(Overlay(marked=protected, caption=caption) if len(protected) else None)

    @Slot(int)
    def _choose(self, row: int) -> None:
        self._choosing = True
        self.document.select(Selection(node=int(self._listed[row])))
        self._choosing = False

    @Slot()
    def _follow_selection(self) -> None:
        node = self.document.selection.node
        if node is not None and self.isVisible() and self.bar.clicking and not self._choosing:
            self.bar.toggle(node)
        else:
            rows = np.flatnonzero(self._listed == node)
            self.table.show_row(int(rows[0]) if len(rows) else None)

    @Slot()
    def _export(self) -> None:
        from connie_gui.files.exports.tables import forecast_table

        found, dataset = self.forecast, self.document.dataset
        assert found
        self.export_table("forecast", lambda: forecast_table(found, dataset), self.caution)


def _risk_columns(found: Forecast, protected: Ints, words: Wording) -> list[Column]:
    held = np.isin(found.nodes, protected)

    def risk(row: int) -> str:
        return "protected" if held[row] else f"{found.risks[row]:.1%}"

    chance = f"The chance of being reached within {words.span(found.ahead)}"
    columns = [
        Column(words.noun.capitalize(), found.nodes, names=words.labels),
        Column("Risk", found.risks, text=risk, tooltip=chance),
    ]
    if (before := found.earlier_risks) is not None:
        columns.append(Column("Before", before, "{:.1%}", tooltip="The last forecast's risk"))
    if (found.sources != OUTSIDE).any():
        sources = np.where(found.sources == OUTSIDE, len(words.labels), found.sources)
        columns.append(Column("Likeliest source", sources, names=(*words.labels, "From outside")))
    return columns
