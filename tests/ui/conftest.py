import gc
import weakref

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QSettings, Qt, QThread, QTimer
from PySide6.QtWidgets import QApplication
from shiboken6 import isValid

from connie_gui.ui.shell.window import MainWindow
from connie_gui.ui.state import folders, insights
from connie_gui.ui.widgets import theme
from tests.ui.driver import Driver


@pytest.fixture(autouse=True)
def isolated(qapp, tmp_path_factory, monkeypatch):
    """Keeps a test away from the user's own files, and fails it if it leaves a thread running."""
    home = tmp_path_factory.mktemp("home")
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(home))
    monkeypatch.setattr(folders.platformdirs, "user_log_path", lambda *_, **__: home / "log")
    monkeypatch.setattr(folders.platformdirs, "user_state_path", lambda *_, **__: home / "state")
    theme.apply("light")

    threads = weakref.WeakSet()
    start = QThread.start

    def recording_start(thread, *priority):
        threads.add(thread)
        start(thread, *priority)

    monkeypatch.setattr(QThread, "start", recording_start)
    # As in the application, only the GUI thread may collect Qt objects.
    gc.disable()
    yield
    leaked = [thread for thread in threads if isValid(thread) and thread.isRunning()]
    for thread in leaked:
        thread.request.cancel.set()
        thread.wait()
    for widget in QApplication.topLevelWidgets():
        widget.hide()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(0)
    gc.enable()
    assert not leaked, "A thread outlived its test: call shutdown() on whatever owns the Task."


@pytest.fixture
def launch(isolated, qtbot):
    """Opens the main window on a project, and returns a `Driver` for it."""
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    windows = []

    def open_window(project):
        windows.append(window := MainWindow(project))
        window.showNormal()
        window.resize(1366, 740)
        window.greet()
        qtbot.waitUntil(lambda: bool(window.stage.views))
        for timer in window.findChildren(QTimer):
            if timer.interval() == insights.REST_MS:
                timer.setInterval(10)
        driver = Driver(window, qtbot)
        driver.settle()
        return driver

    yield open_window
    for window in windows:
        window.shutdown()
        window.deleteLater()
