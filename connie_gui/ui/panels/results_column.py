"""The right of the window: the plots above, and the tables below."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit, QSplitter, QTabWidget, QVBoxLayout, QWidget

from connie_gui.model.result import Result
from connie_gui.pictures import charts, model_charts
from connie_gui.pictures.chart import Axis, Chart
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
        "The mean squared error of the probabilities, over true and found edges together",
    ),
    "estimate": (
        lambda document: charts.estimate_chart(document.project, document.network),
        "A point per edge. Perfect estimates would lie on the diagonal.",
    ),
    "held out": (
        lambda document: charts.held_out_chart(document.project),
        "How well the network predicts outbreaks that it was not fitted to. Higher is better, "
        "and a network is worth having only above the line for no network.",
    ),
    "spread": (
        lambda document: charts.probability_chart(document.project, document.network),
        "How many edges have each probability of transmission",
    ),
    "ladder": (
        lambda document: _of_result(document, model_charts.ladder_chart),
        "How much each term improves the prediction of which node is reached next, in outbreaks "
        "that the model has not seen, with 90% intervals. 0.1 makes each case about 10% likelier.",
    ),
    "distance": (
        lambda document: _of_result(document, model_charts.distance_chart),
        "The rate at which one node infects another, against that between next-door neighbours",
    ),
}
_ALWAYS = ("precision", "estimate", "spread")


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

    @qt_override
    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if self.isVisible():
            solved = self._document.result is not None
            for place, (name, view) in enumerate(self.views.items()):
                view.set_chart(chart := _PLOTS[name][0](self._document))
                # An empty plot gives way to its neighbour, unless a move of ρ would bring it back.
                wanted = bool(chart.series) or (name in _ALWAYS if solved else place == 0)
                if view.isHidden() == wanted:
                    view.setVisible(wanted)


class ResultsColumn(QSplitter):
    def __init__(self, document: Document, insights: Insights) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._document = document
        self.accuracy = PlotPage(document, "precision", "error")
        self.weights = PlotPage(document, "estimate")
        self.fit = PlotPage(document, "held out", "spread")
        self.terms = PlotPage(document, "ladder", "distance")
        self.plots = QTabWidget()
        self.plots.addTab(self.accuracy, "Accuracy")
        self.plots.addTab(self.weights, "Estimates")
        self.plots.addTab(self.terms, "What matters")
        self.plots.addTab(self.fit, "Fit")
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
        self._before_evidence: QWidget = self.fit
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
            _offer_tab(self.plots, self.weights, bool(truth and not np.isnan(truth.weights).any()))
            self._before_evidence = self.accuracy if truth else self.fit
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
