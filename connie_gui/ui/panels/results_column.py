"""The right of the window: the plots above, and the tables below."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit, QSplitter, QTabWidget, QVBoxLayout, QWidget

from connie_gui.analysis.tuning import describe_stop
from connie_gui.model.result import Result
from connie_gui.pictures import charts, model_charts, tuning_charts
from connie_gui.pictures.chart import NO_RESULT, Axis, Chart
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.insights import Insights
from connie_gui.ui.views.linked_tables import EdgeTable, NodeTable
from connie_gui.ui.widgets.chart_view import ChartView
from connie_gui.ui.widgets.overrides import qt_override
from connie_gui.ui.widgets.text import plain_tooltip

if TYPE_CHECKING:
    from connie_gui.ui.views.questions import EvidenceView

Builder = Callable[[Document], Chart]
_PLOTS: dict[str, tuple[Builder, str]] = {
    "precision": (
        lambda document: charts.precision_recall_chart(document.project),
        "Precision: the share of found edges that are true. Recall: the share of true edges that "
        "were found. The dot is this ρ. Rings mark where the two are equal, the break-even "
        "point, whose value is in the legend.",
    ),
    "error": (
        lambda document: charts.weight_error_chart(document.project),
        "How far the probabilities are from the true ones. Lower is better.",
    ),
    "estimate": (
        lambda document: charts.estimate_chart(document.project, document.network),
        "A point per edge. Perfect estimates would lie on the diagonal.",
    ),
    "edges": (
        lambda document: tuning_charts.edges_chart(document.project),
        "How many edges each ρ keeps",
    ),
    "scores": (
        lambda document: tuning_charts.accuracy_chart(document.project),
        "Precision: the share of found edges that are true. Recall: the share of true edges found.",
    ),
    "held out": (
        lambda document: tuning_charts.held_out_chart(document.project),
        "How well the network predicts outbreaks that it has not seen. Higher is better, and it "
        "is worth having only above the line for no routes.",
    ),
    "spread": (
        lambda document: charts.probability_chart(document.project, document.network),
        "How many edges have each probability of transmission",
    ),
    "ladder": (
        lambda document: _of_result(document, model_charts.ladder_chart),
        "How much each factor helps to predict which node is reached next, in outbreaks that the "
        "model has not seen. At 0.1, what happened was foreseen as about 10% likelier.",
    ),
    "distance": (
        lambda document: _of_result(document, model_charts.distance_chart),
        "The rate at which one node infects another, against that between next-door neighbours",
    ),
}
_ALWAYS = ("precision", "edges", "spread")
_WORKING = "This plot appears as the run goes on."


def _of_result(document: Document, build: Callable[[Result], Chart]) -> Chart:
    return build(document.result) if document.result else Chart("", Axis(), Axis())


class PlotPage(QWidget):
    """Plots one above the other, which do no work while hidden."""

    def __init__(self, document: Document, *names: str) -> None:
        super().__init__()
        self._document = document
        self.views = {name: ChartView(titled=len(names) > 1) for name in names}
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        for name, view in self.views.items():
            view.setToolTip(plain_tooltip(_PLOTS[name][1]))
            layout.addWidget(view, 1)
        document.network_changed.connect(self._refresh)
        document.running_changed.connect(self._refresh)

    @qt_override
    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if self.isVisible():
            solved = self._document.result is not None
            for place, (name, view) in enumerate(self.views.items()):
                chart = _PLOTS[name][0](self._document)
                waiting = self._document.running and chart.note == NO_RESULT
                view.set_chart(replace(chart, note=_WORKING) if waiting else chart)
                # An empty plot gives way to its neighbour, unless a move of ρ would bring it back.
                wanted = bool(chart.series) or (name in _ALWAYS if solved else place == 0)
                if view.isHidden() == wanted:
                    view.setVisible(wanted)


class TuningPage(PlotPage):
    """Plots against ρ, on which the mouse reads off values and a click sets ρ."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, "edges", "scores", "held out")
        for view in self.views.values():
            view.readout = self._read
            view.clicked.connect(self._choose)
            view.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
            view.setAccessibleDescription(view.toolTip())
            view.setToolTip("")  # it would cover the values

    def _read(self, x: float) -> str:
        if (result := self._document.result) is None:
            return ""
        return describe_stop(result, self._document.dataset.truth, tuning_charts.rho_at(result, x))

    def _choose(self, x: float, _y: float) -> None:
        if result := self._document.result:
            self._document.set_rho(tuning_charts.rho_at(result, x))


class ResultsColumn(QSplitter):
    def __init__(self, document: Document, insights: Insights) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._document = document
        self.accuracy = PlotPage(document, "precision", "error")
        self.weights = PlotPage(document, "estimate", "spread")
        self.tuning = TuningPage(document)
        self.terms = PlotPage(document, "ladder", "distance")
        self.plots = QTabWidget()
        self.plots.addTab(self.accuracy, "Accuracy")
        self.plots.addTab(self.terms, "What matters")
        tab = self.plots.addTab(self.tuning, "Tune ρ")
        self.plots.setTabToolTip(tab, "Point at a plot to read its values, and click to set ρ")
        self.plots.addTab(self.weights, "Estimates")
        self.edges, self.nodes = EdgeTable(document), NodeTable(document, insights)
        self.filter = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
        self.filter.setToolTip("Keep only the rows with a node whose name contains this")
        self.filter.setAccessibleName("Filter the tables")
        self.filter.setAcceptDrops(False)
        self.filter.textChanged.connect(self.edges.set_filter)
        self.filter.textChanged.connect(self.nodes.set_filter)
        self.tables = QTabWidget()
        self.tables.addTab(self.edges, "Edges")
        self.tables.addTab(self.nodes, "Nodes")
        self.tables.setCornerWidget(self.filter)
        self._evidence: EvidenceView | None = None
        self._before_evidence: QWidget = self.tuning
        self._truth: object = object()
        self._cascades: object = None  # those whose terms have been shown
        for tabs, stretch in ((self.plots, 2), (self.tables, 1)):
            self.addWidget(tabs)
            self.setStretchFactor(self.count() - 1, stretch)
        self.setHandleWidth(1)
        self.setSizes([460, 210])
        document.dataset_changed.connect(self._follow_dataset)
        document.result_changed.connect(self._offer_edges)
        document.selection_changed.connect(self._follow_selection)
        self._follow_dataset()
        self._offer_edges()

    def mount_evidence(self) -> None:
        """Apart from `__init__`, so that the window need not wait for this view."""
        from connie_gui.ui.views.questions import EvidenceView

        self._evidence = EvidenceView(self._document)
        self.plots.setTabVisible(self.plots.addTab(self._evidence, "Why this edge"), False)

    def evidence_chart(self) -> Chart | None:
        view = self._evidence
        return view.current_chart() if view and view.has_content() else None

    def _follow_dataset(self) -> None:
        truth = self._document.dataset.truth
        self.filter.clear()
        if truth is not self._truth:
            self._truth = truth
            _offer_tab(self.plots, self.accuracy, truth is not None)
            self._before_evidence = self.accuracy if truth else self.tuning
            self.plots.setCurrentWidget(self._before_evidence)

    def _offer_edges(self) -> None:
        held_out = self._document.result.held_out if self._document.result else None
        wanted, first = (
            bool(held_out and len(held_out.ladder) > 1),
            self._cascades is not self._document.cascades,
        )
        self._cascades = self._document.cascades if wanted else None
        _offer_tab(self.plots, self.terms, wanted)
        if self._document.dataset.truth is None and wanted and first:
            self.plots.setCurrentWidget(self.terms)
        if _offer_tab(self.tables, self.edges, self._document.result is not None):
            self.tables.setCurrentWidget(self.edges)
        self._offer_evidence()

    def _offer_evidence(self) -> bool:
        if self._evidence is None:
            return False
        wanted = self._evidence.has_content()
        if not wanted and self.plots.currentWidget() is self._evidence:
            self.plots.setCurrentWidget(self._before_evidence)
        return _offer_tab(self.plots, self._evidence, wanted)

    def _follow_selection(self) -> None:
        selection = self._document.selection
        if self._offer_evidence() and self._evidence:
            self._before_evidence = self.plots.currentWidget()
            self.plots.setCurrentWidget(self._evidence)
        if selection.node is not None:
            self.tables.setCurrentWidget(self.nodes)
        elif selection.edge and self._document.result:
            self.tables.setCurrentWidget(self.edges)


def _offer_tab(tabs: QTabWidget, page: QWidget, wanted: bool) -> bool:
    """Shows or hides the tab of `page`, and says whether it has just appeared."""
    index = tabs.indexOf(page)
    if tabs.isTabVisible(index) == wanted:
        return False
    tabs.setTabVisible(index, wanted)
    return wanted
