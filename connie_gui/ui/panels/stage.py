"""The middle of the window: the network, and the views that share or take its place."""

from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtWidgets import (
    QCompleter,
    QHBoxLayout,
    QLineEdit,
    QMenu,
    QSplitter,
    QStackedWidget,
    QTabBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from connie_gui.pictures.chart import Chart
from connie_gui.pictures.scene_nodes import node_labels
from connie_gui.ui.panels.rho_bar import RhoBar
from connie_gui.ui.state.document import Document, Selection
from connie_gui.ui.state.insights import Insights
from connie_gui.ui.state.solver import Solver
from connie_gui.ui.views.network_view import NetworkView
from connie_gui.ui.widgets.fields import flat_button

if TYPE_CHECKING:
    from connie_gui.ui.views.questions.outlook_bar import OutlookBar

_WHERE_NEXT = 2  # its tab
_QUESTION_SHARE = 0.36  # of the window's width


class NodeSearch(QLineEdit):
    """Selects the node whose label or name is typed."""

    found = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(placeholderText="Find a node", clearButtonEnabled=True)
        self._document = document
        self._names = QStringListModel(self)
        completer = QCompleter(self._names, self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.activated.connect(self._find)
        self.setCompleter(completer)
        self.setAccessibleName("Find a node")
        self.setToolTip("Type part of a name and press Enter (Ctrl+F)")
        self.setAcceptDrops(False)
        self.textEdited.connect(self._offer_names)
        self.returnPressed.connect(self._find)
        document.dataset_changed.connect(self._forget)

    def _forget(self) -> None:
        self._names.setStringList([])
        self.clear()

    def _offer_names(self, text: str) -> None:
        if not self._names.rowCount():
            self._names.setStringList(list(node_labels(self._document.dataset)))
        if not text:
            self._document.select(Selection())

    def _find(self) -> None:
        wanted = self.text().strip().casefold()
        names = (*node_labels(self._document.dataset), *self._document.cascades.node_names)
        found = [(len(n), place) for place, n in enumerate(names) if wanted in n.casefold()]
        if wanted and found:
            self._document.select(Selection(min(found)[1] % self._document.cascades.node_count))
            self.found.emit()


class Stage(QWidget):
    """Views with `with_network` stand beside the picture, on which they draw their overlay.

    The window puts `head` across its top, so that the tabs stay put as panels come and go.
    """

    switched = Signal()

    def __init__(self, document: Document, solver: Solver, insights: Insights) -> None:
        super().__init__()
        self._document = document
        self._views: list[tuple[Any, bool]] = []
        self._cascades: object = None
        self.wide = False  # whether the current view has no use for the network and its panels
        self.follows_rho = True
        self.tabs = QTabBar(expanding=False, drawBase=False, usesScrollButtons=False)
        self.tabs.addTab("Network")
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
        self._split.addWidget(self.network)
        self._split.addWidget(self._pages)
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
        document.result_changed.connect(self._offer_tabs)
        document.outlook_changed.connect(self._offer_tabs)
        document.style_changed.connect(self._follow_style)

    def put_above(self, *banners: QWidget) -> None:
        for place, banner in enumerate(banners):
            self._column.insertWidget(place, banner)

    def mount_questions(self) -> None:
        """Apart from `__init__`, so that the window need not wait for these views."""
        from connie_gui.ui.views.compare import CompareView
        from connie_gui.ui.views.experiments import ExperimentsView
        from connie_gui.ui.views.questions import TimelineView, WhatIfView, WhereNextView

        for title, kind, with_network in (
            ("Timeline", TimelineView, True),
            ("Where next?", WhereNextView, True),
            ("What if", WhatIfView, True),
            ("Compare", CompareView, False),
            ("Experiments", ExperimentsView, False),
        ):
            view = kind(self._document)
            self._views.append((view, with_network))
            self._pages.addWidget(view)
            self.tabs.addTab(title)
        self._cascades = None
        self._offer_tabs()

    def start_search(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def step(self, by: int) -> None:
        """A press of a clicker: through the outbreak on show, or else to more or fewer edges."""
        view = self._pages.currentWidget() if self.tabs.currentIndex() else None
        if step := getattr(view, "step", None):
            step(by)
        elif self.follows_rho and self._document.result:
            self.rho_bar.slider.step(by)

    @property
    def outlook_bar(self) -> "OutlookBar | None":
        """That of Where next?, while it is on show: pasted and dropped data then go there."""
        shown = self.tabs.currentIndex() == _WHERE_NEXT
        return self._views[_WHERE_NEXT - 1][0].bar if shown else None

    def can_forecast(self) -> bool:
        result = self._document.result
        return bool(result and result.model)

    def add_new_data(self) -> None:
        self.tabs.setCurrentIndex(_WHERE_NEXT)
        if bar := self.outlook_bar:
            bar.ask()

    def current_chart(self) -> Chart | None:
        index = self.tabs.currentIndex()
        return self._views[index - 1][0].current_chart() if index > 0 else None

    def _offer_tabs(self) -> None:
        for index, (view, _) in enumerate(self._views, start=1):
            wanted = view.has_content()
            if not wanted and index == self.tabs.currentIndex():
                self.tabs.setCurrentIndex(0)
            if wanted != self.tabs.isTabVisible(index):
                self.tabs.setTabVisible(index, wanted)
                self.tabs.updateGeometry()
        if (cascades := self._document.cascades) is not self._cascades:
            self._cascades = cascades
            # One outbreak gives no network. With nothing to map, it opens on its timeline.
            single = cascades.cascade_count == 1 and self.tabs.isTabVisible(1)
            single &= self._document.dataset.covariates.points is None
            self.tabs.setCurrentIndex(int(single))

    def _switch(self, index: int) -> None:
        view, with_network = self._views[index - 1] if index > 0 else (None, True)
        if view:
            self._pages.setCurrentWidget(view)
        opening = view is not None and self._pages.isHidden()
        self._pages.setVisible(view is not None)
        for widget in (self.network, self.search, self._options_button):
            widget.setVisible(with_network)
        self.wide = not with_network
        self.follows_rho = with_network and getattr(view, "follows_rho", True)
        self.switched.emit()
        if opening:
            width = self.window().width()
            self._split.setSizes([width - (side := int(_QUESTION_SHARE * width)), side])

    def _follow_style(self) -> None:
        self.unfocus.setVisible(self._document.style.focus is not None or self.network.camera.moved)
