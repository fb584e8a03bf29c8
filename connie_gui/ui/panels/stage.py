"""The middle of the window: the network, and the views that share or take its place."""

from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QHBoxLayout,
    QMenu,
    QSplitter,
    QStackedWidget,
    QTabBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from connie_gui.pictures.chart import Chart
from connie_gui.ui.panels.node_search import NodeSearch
from connie_gui.ui.panels.rho_bar import RhoBar
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.insights import Insights
from connie_gui.ui.state.solver import Solver
from connie_gui.ui.views.network_view import NetworkView
from connie_gui.ui.widgets.fields import flat_button

if TYPE_CHECKING:
    from connie_gui.ui.views.questions.outlook_bar import OutlookBar

TABS = FINDINGS, NETWORK, TIMELINE, WHERE_NEXT, COMPARE, TUNE = (
    *("Findings", "Network", "Timeline", "Where next?"),
    *("Compare", "Tune ρ"),
)
_MOST_LEADS = 50
_QUESTION_SHARE, _FINDINGS_SHARE = 0.36, 0.47  # of the width, beside the picture


class Stage(QWidget):
    """Most views stand beside the picture, on which they draw their overlay.

    The window puts `head` across its top, so that the tabs stay put as panels come and go.
    """

    switched = Signal()

    def __init__(self, document: Document, solver: Solver, insights: Insights) -> None:
        super().__init__()
        self._document, self._solver = document, solver
        self.views: dict[str, Any] = {}  # by tab; that of the network has none
        self._cascades: object = None
        self._result: object = None
        self._had_edges = False
        self.tabs = QTabBar(expanding=False, drawBase=False, usesScrollButtons=False)
        for title in TABS:
            self.tabs.setTabVisible(self.tabs.addTab(title), title == NETWORK)
        self.open(NETWORK)
        self.search = NodeSearch(document)
        self.search.setMaximumWidth(170)
        self.options = QMenu("&Picture", self)
        self._options_button = flat_button("Picture ▾", "Colours, sizes, focus and arrangement")
        self._options_button.setMenu(self.options)
        self._options_button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.unfocus = flat_button("Show all", "Undo the zoom, and leave the focus on one node")
        self.network = NetworkView(document, insights)
        self.rho_bar = RhoBar(document, solver)
        self._pages = QStackedWidget()
        self._pages.setMinimumWidth(380)  # or a long line of text in a view would move the columns
        self._split = QSplitter(Qt.Orientation.Horizontal, handleWidth=1, childrenCollapsible=False)
        self._split.addWidget(self._pages)
        self._easel = QWidget()
        self._split.addWidget(self._easel)
        self._picture = QVBoxLayout(self._easel)
        self._picture.setContentsMargins(0, 0, 0, 0)
        self._picture.setSpacing(0)
        self._picture.addWidget(self.network, 1)
        self.head = QWidget()
        self.head.setObjectName("head")
        head = QHBoxLayout(self.head)
        head.setContentsMargins(0, 0, 4, 0)
        head.addWidget(self.tabs)
        head.addSpacing(24)
        for widget in (self.search, self._options_button, self.unfocus):
            head.addWidget(widget)
        head.addStretch()
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(0)
        self._column.addWidget(self._split, 1)
        self._column.addWidget(self.rho_bar)
        self._pages.hide()
        self.unfocus.hide()
        self.search.found.connect(self.network.setFocus)
        self.unfocus.clicked.connect(self.network.show_all)
        self.network.reframed.connect(self._follow_style)
        self.tabs.currentChanged.connect(self._switch)
        document.network_changed.connect(self._offer_tabs)
        document.outlook_changed.connect(self._offer_tabs)
        document.style_changed.connect(self._follow_style)

    def put_above(self, *banners: QWidget) -> None:
        for place, banner in enumerate(banners):
            self._column.insertWidget(place, banner)

    def put_below(self, strip: QWidget) -> None:
        self._column.addWidget(strip)

    def mount_views(self) -> None:
        """Apart from `__init__`, so that the window need not wait for them."""
        from connie_gui.ui.views.compare import CompareView
        from connie_gui.ui.views.findings import FindingsView
        from connie_gui.ui.views.questions import TimelineView, WhereNextView
        from connie_gui.ui.views.tuning import TuningView

        for title, kind in (
            (FINDINGS, FindingsView),
            (TIMELINE, TimelineView),
            (WHERE_NEXT, WhereNextView),
            (COMPARE, CompareView),
            (TUNE, TuningView),
        ):
            self.views[title] = kind(self._document)
            self._pages.addWidget(self.views[title])
        self.views[TUNE].switched.connect(self.switched)
        findings = self.views[FINDINGS]
        self._picture.addWidget(findings.chart_view, 1)
        self._picture.addWidget(findings.player)
        findings.pictured.connect(self._show_picture)
        self._show_picture()
        self._cascades = None
        self._offer_tabs()

    @property
    def tab(self) -> str:
        return TABS[self.tabs.currentIndex()]

    @property
    def wide(self) -> bool:
        """Whether the view on show has no use for the picture and the verdict."""
        return not self._view_has("beside_picture")

    @property
    def follows_rho(self) -> bool:
        return self._view_has("follows_rho")

    @property
    def wants_settings(self) -> bool:
        return self._view_has("wants_settings")

    def open(self, tab: str) -> None:
        self.tabs.setCurrentIndex(TABS.index(tab))

    def show_leads(self) -> None:
        self._solver.go_to(edges=min(self._document.cascades.node_count, _MOST_LEADS))
        self.open(NETWORK)

    def start_search(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def step(self, by: int) -> None:
        """A press of a clicker: through the outbreak on show, or else to more or fewer edges."""
        if step := getattr(self.views.get(self.tab), "step", None):
            step(by)
        elif self.follows_rho and self._document.result:
            self.rho_bar.slider.step(by)

    @property
    def outlook_bar(self) -> "OutlookBar | None":
        """That of Where next?, while it is on show: pasted and dropped data then go there."""
        return self.views[WHERE_NEXT].bar if self.tab == WHERE_NEXT else None

    def can_forecast(self) -> bool:
        result = self._document.result
        return bool(result and result.model)

    def add_new_data(self) -> None:
        self.open(WHERE_NEXT)
        if bar := self.outlook_bar:
            bar.ask()

    def current_chart(self) -> Chart | None:
        return view.current_chart() if (view := self.views.get(self.tab)) else None

    def _view_has(self, trait: str) -> bool:
        return self.tab not in self.views or bool(getattr(self.views[self.tab], trait))

    @property
    def _home(self) -> str:
        """Where the answer is known, the network is the point. Elsewhere the findings are."""
        dataset = self._document.dataset
        known = dataset.truth or dataset.origin.simulated
        return NETWORK if known or FINDINGS not in self.views else FINDINGS

    def _offer_tabs(self) -> None:
        document = self._document
        for title, view in self.views.items():
            index, wanted = TABS.index(title), view.has_content()
            if not wanted and title == self.tab:
                self.open(self._home)
            if wanted != self.tabs.isTabVisible(index):
                self.tabs.setTabVisible(index, wanted)
                self.tabs.updateGeometry()
        title = NETWORK if document.has_edges or self._home == NETWORK else "Nodes"
        if title != self.tabs.tabText(TABS.index(NETWORK)):
            self.tabs.setTabText(TABS.index(NETWORK), title)
        if document.cascades is not self._cascades:
            self._cascades = document.cascades
            self.open(self._home)
        if not document.partial:
            # A run ends on the findings, unless the user was already exploring a network.
            ran = document.result and document.result is not self._result
            if ran and self.tab == NETWORK and not self._had_edges:
                self.open(self._home)
            self._result, self._had_edges = document.result, document.has_edges

    def _switch(self) -> None:
        if view := self.views.get(self.tab):
            self._pages.setCurrentWidget(view)
        self._pages.setVisible(view is not None)
        self._easel.setVisible(not self.wide)
        self._show_picture()
        self.switched.emit()
        if view:
            share = _FINDINGS_SHARE if self.tab == FINDINGS else _QUESTION_SHARE
            self._split.setSizes([int(10_000 * share), int(10_000 * (1 - share))])

    def _show_picture(self) -> None:
        """A finding may have a plot in place of the map."""
        charted = False
        if findings := self.views.get(FINDINGS):
            charted = self.tab == FINDINGS and findings.charted
            findings.chart_view.setVisible(charted)
            findings.player.setVisible(self.tab == FINDINGS and findings.playable)
        self.network.setVisible(not charted)
        for widget in (self.search, self._options_button):
            widget.setVisible(not self.wide)

    def _follow_style(self) -> None:
        self.unfocus.setVisible(self._document.style.focus is not None or self.network.camera.moved)
