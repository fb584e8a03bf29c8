"""The right of the window: the plots above, and the tables below."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit, QSplitter, QTabWidget, QVBoxLayout, QWidget

from connie_gui.pictures import charts
from connie_gui.pictures.chart import NO_RESULT, Chart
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
        "How far the probabilities are from the true ones, per true edge. Lower is better. The "
        "dashed line is the paper's MSE, which also falls when weak spurious edges are added.",
    ),
    "probabilities": (
        lambda document: _probabilities(document),
        "Each edge's probability of transmission: against the true one if that is known, where "
        "perfect estimates lie on the diagonal, and otherwise as a histogram.",
    ),
}
_WORKING = "This plot appears as the run goes on."


def _probabilities(document: Document) -> Chart:
    known = charts.estimate_chart(document.project, document.network)
    return known if known.series else charts.probability_chart(document.project, document.network)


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
            for place, (name, view) in enumerate(self.views.items()):
                chart = _PLOTS[name][0](self._document)
                waiting = self._document.running and chart.note == NO_RESULT
                view.set_chart(replace(chart, note=_WORKING) if waiting else chart)
                wanted = bool(chart.series) or place == 0  # an empty plot gives way to the first
                if view.isHidden() == wanted:
                    view.setVisible(wanted)


class ResultsColumn(QSplitter):
    """A tab shows only while it has something to show, and with none, the tables take all."""

    def __init__(self, document: Document, insights: Insights) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._document = document
        self.accuracy = PlotPage(document, "precision", "error")
        self.weights = PlotPage(document, "probabilities")
        self.plots = QTabWidget()
        self.plots.addTab(self.accuracy, "Accuracy")
        self.plots.addTab(self.weights, "Probabilities")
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
        self._before_evidence: QWidget = self.accuracy
        for tabs, stretch in ((self.plots, 2), (self.tables, 1)):
            self.addWidget(tabs)
            self.setStretchFactor(self.count() - 1, stretch)
        self.setHandleWidth(1)
        self.setSizes([460, 210])
        document.dataset_changed.connect(self.filter.clear)
        document.network_changed.connect(self._offer_tabs)
        document.selection_changed.connect(self._follow_selection)
        self._offer_tabs()

    def mount_evidence(self) -> None:
        """Apart from `__init__`, so that the window need not wait for this view."""
        from connie_gui.ui.views.questions import EvidenceView

        self._evidence = EvidenceView(self._document)
        self.plots.setTabVisible(self.plots.addTab(self._evidence, "Why this edge"), False)

    def evidence_chart(self) -> Chart | None:
        view = self._evidence
        return view.current_chart() if view and view.has_content() else None

    def _offer_tabs(self) -> None:
        document, shown = self._document, self.plots.currentWidget()
        drawn = bool(document.network and document.network.edge_count)
        listed = document.has_edges and (drawn or document.dataset.truth is not None)
        wanted: dict[QWidget, bool] = {
            self.accuracy: document.dataset.truth is not None,
            self.weights: listed,
        }
        if self._evidence:
            wanted[self._evidence] = self._evidence.has_content()
        appeared = [page for page, want in wanted.items() if _offer_tab(self.plots, page, want)]
        if self._evidence in appeared:
            self._before_evidence = shown
        # Qt may leave a hidden tab's page on top, so the page is always chosen here.
        first = [page for page in appeared if page is not self.weights]
        pages = [page for page in (*first, shown, self._before_evidence, *wanted) if wanted[page]]
        if pages:
            self.plots.setCurrentWidget(pages[0])
        if self.plots.isHidden() == bool(pages):
            self.plots.setVisible(bool(pages))
        if _offer_tab(self.tables, self.edges, listed):
            self.tables.setCurrentWidget(self.edges)
        elif not listed:
            self.tables.setCurrentWidget(self.nodes)

    def _follow_selection(self) -> None:
        selection = self._document.selection
        self._offer_tabs()
        if selection.node is not None:
            self.tables.setCurrentWidget(self.nodes)
        elif selection.edge and self.tables.isTabVisible(self.tables.indexOf(self.edges)):
            self.tables.setCurrentWidget(self.edges)


def _offer_tab(tabs: QTabWidget, page: QWidget, wanted: bool) -> bool:
    """Shows or hides the tab of `page`, and says whether it has just appeared."""
    index = tabs.indexOf(page)
    if tabs.isTabVisible(index) == wanted:
        return False
    tabs.setTabVisible(index, wanted)
    return wanted
