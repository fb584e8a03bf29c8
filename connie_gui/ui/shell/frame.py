"""Arranges the panels around the document, and decides which of them are on show."""

from PySide6.QtCore import QByteArray, QEvent, QSize, Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QFrame,
    QMainWindow,
    QScrollArea,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from connie_gui.model.project import Project
from connie_gui.ui.panels.data_panel import DataPanel
from connie_gui.ui.panels.knobs import Knobs
from connie_gui.ui.panels.model_panel import ModelPanel
from connie_gui.ui.panels.results_column import ResultsColumn
from connie_gui.ui.panels.stage import NETWORK, Stage
from connie_gui.ui.panels.status_bar import StatusBar
from connie_gui.ui.panels.verdict_bar import VerdictBar
from connie_gui.ui.shell.exporting import Exporter
from connie_gui.ui.shell.opening import Opener
from connie_gui.ui.shell.recovery import Recovery
from connie_gui.ui.shell.saving import Saver, Writer
from connie_gui.ui.shell.tour import Tour
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.folders import preferences
from connie_gui.ui.state.insights import Arranger, Insights
from connie_gui.ui.state.solver import Solver
from connie_gui.ui.state.tasks import Task
from connie_gui.ui.views.node_problem import NodeProblemView
from connie_gui.ui.widgets import theme
from connie_gui.ui.widgets.fields import NumberField

_SIZE = QSize(1366, 740)
_TITLE_BAR = 30
_PRESENTED_SHARE = 0.42  # of the width: what large type needs beside the picture


class Frame(QMainWindow):
    """The window without its commands, which can therefore depend on it."""

    panels_changed = Signal()

    def __init__(self, project: Project) -> None:
        super().__init__()
        self.look = theme.Look(self)
        self.document = document = Document(project, self)
        self.solver, self.writer = Solver(document, self), Writer(self)
        self.saver = Saver(document, self.writer, self)
        self.exporter = Exporter(document, self.writer, self)
        self.opener = Opener(document, self.saver, self)
        self.recovery = Recovery(document, self)
        self.arranger, self.insights = Arranger(document, self), Insights(document, self)
        self.data, self.model = DataPanel(document), ModelPanel(document, self.solver)
        self.stage = Stage(document, self.solver, self.insights)
        self.results = ResultsColumn(document, self.insights)
        self.problem, self.knobs = NodeProblemView(document), Knobs(document, self.solver)
        self.tour, self.status = Tour(document, self.solver), StatusBar(document)
        self._panels = {False: {"side", "results"}, True: set[str]()}  # by whether presenting
        self.verdict = VerdictBar(document, self.solver)
        self._arrange()
        self._connect()
        self._show_title()
        self._show_panels()

    def run(self) -> None:
        if isinstance(field := QApplication.focusWidget(), NumberField):
            field.commit()  # a click on the toolbar does not take the focus from it
        self.solver.run()

    def cancel(self) -> None:
        self.opener.task.cancel()
        self.solver.cancel()
        self.status.remark("Cancelled")

    def begin_lesson(self, name: str) -> None:
        def begin() -> None:
            self.opener.task.cancel()
            self.stage.open(NETWORK)
            self.tour.begin(name)

        self.saver.keep_work(begin)

    def wants_panel(self, name: str) -> bool:
        return name in self._panels[self.look.presenting]

    def toggle_panel(self, name: str) -> None:
        self._panels[self.look.presenting] ^= {name}
        self._show_panels()

    def shutdown(self) -> None:
        """Stops every timer and thread. All are told first, so that they wind down together."""
        self.tour.end()
        self.solver.cancel()
        for dialog in self.findChildren(QDialog):
            dialog.reject()
        tasks = self.findChildren(Task)
        for task in tasks:
            task.cancel()
        for task in tasks:
            task.shutdown()
        self.recovery.shutdown()
        for timer in self.findChildren(QTimer):
            timer.stop()

    def _arrange(self) -> None:
        controls = QWidget()
        column = QVBoxLayout(controls)
        column.setContentsMargins(12, 10, 12, 8)
        column.setSpacing(14)
        column.addWidget(self.data)
        column.addWidget(self.model)
        column.addStretch()
        self.side = QScrollArea(widgetResizable=True)
        self.side.setFrameShape(QFrame.Shape.NoFrame)
        self.side.setWidget(controls)
        self.side.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.side.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 31))
        self.stage.put_above(self.verdict)
        self.stage.put_below(self.knobs)
        self.aside = QWidget()  # holds one of these at a time
        turns = QVBoxLayout(self.aside)
        turns.setContentsMargins(0, 0, 0, 0)
        for panel in (self.results, self.problem, self.tour.plot):
            turns.addWidget(panel)
        columns = QSplitter(handleWidth=1, childrenCollapsible=False)
        for place, (widget, stretch) in enumerate(
            ((self.side, 0), (self.stage, 2), (self.aside, 1))
        ):
            columns.addWidget(widget)
            columns.setStretchFactor(place, stretch)
        self.setCentralWidget(centre := QWidget())
        page = QVBoxLayout(centre)
        page.setContentsMargins(0, 0, 0, 0)
        page.setSpacing(0)
        page.addWidget(self.stage.head)
        page.addWidget(self.tour)
        page.addWidget(columns, 1)
        self.setStatusBar(self.status)
        self.resize(_SIZE)
        room = self.screen().availableSize()
        if isinstance(geometry := preferences().value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        elif room.width() <= _SIZE.width() or room.height() <= _SIZE.height() + _TITLE_BAR:
            self.setWindowState(Qt.WindowState.WindowMaximized)
        columns.setSizes([250, max(self.width() - 690, 400), 440])
        self.stage.rho_bar.slider.setFocus()

    def _connect(self) -> None:
        solver = self.solver
        for task in (
            self.writer.task,
            self.opener.task,
            solver.task,
            self.arranger.task,
            solver.compiling,
        ):
            self.status.watch(task)
        for source in (solver, self.writer, self.recovery, self.opener):
            source.reported.connect(self.status.remark)
        self.model.section.opened.connect(self._reveal_advanced, Qt.ConnectionType.QueuedConnection)
        self.verdict.run.clicked.connect(self.run)
        self.verdict.leads.clicked.connect(self.stage.show_leads)
        self.opener.example_opened.connect(solver.run)
        self.document.file_changed.connect(self._show_title)
        self.stage.network.picked.connect(self.problem.open_selected)
        self.stage.search.found.connect(self.problem.open_selected)
        self.tour.stepped.connect(self.problem.open_selected)
        for signal in (
            self.tour.stepped,
            self.problem.toggled,
            self.document.selection_changed,
            self.stage.switched,
            self.document.dataset_changed,
            self.document.network_changed,
            self.document.settings_changed,
            self.document.running_changed,
            theme.themes().changed,
        ):
            signal.connect(self._show_panels)

    def _show_panels(self) -> None:
        """A panel shows only where it serves the tab, and a class sees no score too early."""
        step, stage = self.tour.step, self.stage
        inferred = step is None or step.edges in ("found", "compared")
        on_network = stage.tab == NETWORK
        self.side.setVisible(self.wants_panel("side") and stage.wants_settings and not step)
        self._show_aside(self._wanted_aside() if on_network else None)
        self.knobs.setVisible(on_network and bool(self.knobs.recipe) and (not step or step.knobs))
        # The verdict is on the edges. Views that draw none have cautions of their own.
        judged = on_network or (stage.follows_rho and self.document.has_edges)
        self.verdict.setVisible((judged or self.verdict.pending) and not (step or stage.wide))
        self.verdict.set_brief(self.look.presenting)
        # A run begins with no edge, and must not take the slider from under the keyboard.
        sliding = self.document.has_edges or (self.document.partial and stage.rho_bar.isVisible())
        stage.rho_bar.setVisible(inferred and stage.follows_rho and sliding)
        self.status.setVisible(inferred and not self.look.presenting)
        stage.head.setVisible(step is None)
        self.panels_changed.emit()

    def _wanted_aside(self) -> QWidget | None:
        """What a click asks for comes first, even in front of a class."""
        step, document = self.tour.step, self.document
        in_class = bool(step) or self.look.presenting
        if not (in_class or self.wants_panel("results")):
            return None
        if self.problem.node is not None:
            return self.problem
        if document.selection.edge and document.result and document.style.edges != "true":
            return self.results
        if step:
            return self.tour.plot if step.plot else None
        return self.results if self.wants_panel("results") else None

    def _show_aside(self, wanted: QWidget | None) -> None:
        for widget in (self.results, self.problem, self.tour.plot):
            if widget is not wanted:
                widget.hide()
        if wanted:
            wanted.show()
        self.aside.setVisible(wanted is not None)
        self.aside.setMinimumWidth(int(_PRESENTED_SHARE * self.width()) * self.look.presenting)
        self.results.tables.setVisible(not (self.tour.step or self.look.presenting))

    def _reveal_advanced(self) -> None:
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        self.side.ensureWidgetVisible(self.model.section)

    def _show_title(self) -> None:
        self.setWindowTitle(f"{self.document.title.replace('[*]', '[*][*]')}[*] – ConNIe")
        self.setWindowModified(self.document.modified)
