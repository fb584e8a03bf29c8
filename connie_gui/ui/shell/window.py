"""The main window: the frame, with its commands and what the mouse and the desktop ask of it."""

from importlib import import_module
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QContextMenuEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMenu

from connie_gui.files.reading import CASCADE_ENDINGS
from connie_gui.model.project import Project
from connie_gui.ui.panels.stage import TUNE
from connie_gui.ui.shell.commands import Commands
from connie_gui.ui.shell.exporting import chart_figure, picture_figure
from connie_gui.ui.shell.frame import Frame
from connie_gui.ui.shell.menus import fill_menus
from connie_gui.ui.shell.presenter import Presenter
from connie_gui.ui.shell.toolbar import Toolbar
from connie_gui.ui.state.folders import preferences
from connie_gui.ui.widgets.chart_view import ChartView
from connie_gui.ui.widgets.overrides import qt_override


class MainWindow(Frame):
    def __init__(self, project: Project) -> None:
        super().__init__(project)
        self._may_close = False
        self.presenter = Presenter(self)
        self.commands = Commands(self)
        fill_menus(self, self.commands, self.presenter)
        self.addToolBar(toolbar := Toolbar(self.commands.actions, self.document))
        self.toolbar = toolbar
        self.setAcceptDrops(True)

    def greet(self, file: Path | None = None) -> None:
        """What can wait until the window has been seen."""

        def finish() -> None:
            self.stage.mount_views()
            self.status.watch(self.stage.views[TUNE].task)
            self.results.mount_evidence()
            # Now, rather than between a click and its dialog.
            import_module("connie_gui.ui.dialogs.importing")
            if file:
                self.opener.open_path(file)
            else:
                self.recovery.offer(self.opener.restore)

        QTimer.singleShot(50, self, finish)

    @qt_override
    def closeEvent(self, event: QCloseEvent) -> None:
        if self.writer.busy:
            event.ignore()
            self.writer.when_idle(self.close)
        elif self.document.modified and not self._may_close:
            event.ignore()
            self.saver.keep_work(self._close_anyway)
        else:
            if self.look.presenting:
                self.presenter.toggle()
            preferences().setValue("geometry", self.saveGeometry())
            self.hide()
            self.shutdown()

    @qt_override
    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        under = self.childAt(event.pos())
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        project, picture, figure = self.document.project, self.stage.network, None
        if under is picture:
            figure = picture_figure(picture, project)
        elif under and isinstance(view := under.parent(), ChartView) and view.chart.series:
            figure = chart_figure(
                view.for_print or view.chart, None if self.stage.wide else project
            )
        if figure:
            for action in (
                menu.addAction("&Export a figure…", lambda: self.exporter.preview(figure)),
                menu.addAction("&Copy to the clipboard", lambda: self.exporter.copy_figure(figure)),
            ):
                action.setEnabled(not self.document.running)
        if under is picture:
            menu.addSeparator()
            menu.addActions(self.stage.options.actions())
        if self.look.presenting:
            menu.addSeparator()
            menu.addActions(
                [self.commands.actions[n] for n in ("lessons", "panel results", "present")]
            )
        if menu.isEmpty():
            menu.deleteLater()
        else:
            menu.popup(event.globalPos())

    @qt_override
    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    @qt_override
    def dropEvent(self, event: QDropEvent) -> None:
        files = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        if (bar := self.stage.outlook_bar) and files[0].suffix.lower() in CASCADE_ENDINGS:
            bar.take_files(*files)
        else:
            self.opener.open_path(*files)

    def _close_anyway(self) -> None:
        self._may_close = True
        self.close()
