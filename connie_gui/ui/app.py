"""Starts the window."""

import argparse
import gc
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from connie_gui.assets import resource_path
from connie_gui.ui.system_libraries import display_problem, explain_missing
from connie_gui.version import __version__

if TYPE_CHECKING:
    from connie_gui.ui.shell.window import MainWindow

# The GUI thread gives up the interpreter lock at nearly every call into Qt, and while a worker
# runs Python it then waits this long to get it back. The default is 5 ms. On Windows, Python
# rounds the wait down to whole milliseconds, and a wait of none would spin.
_SWITCH_SECONDS, _SWITCH_SECONDS_ON_WINDOWS = 0.0002, 0.001
_WARM_UP_MS = 1500  # the solvers get ready while the user looks at the example


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="connie-gui", description="Open the ConNIe window.")
    parser.add_argument("file", nargs="?", type=Path, help="data, or a .connie project")
    parser.add_argument("--version", action="version", version=f"ConNIe {__version__}")
    file = parser.parse_args(argv).file
    if problem := display_problem():
        print(problem, file=sys.stderr)
        return 1
    try:
        window = open_window(file)
    except ImportError as error:
        if not (advice := explain_missing(str(error))):
            raise
        print(advice, file=sys.stderr)
        return 1

    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication

    from connie_gui.ui.state.errors import FaultHandler

    FaultHandler(window).install()
    signal.signal(signal.SIGINT, lambda *_: window.close())
    QTimer.singleShot(_WARM_UP_MS, window.solver.prepare)
    return QApplication.exec()


def open_window(file: Path | None = None) -> "MainWindow":
    """Sets up the application and shows its window, ready for the event loop."""
    gc.disable()

    from PySide6.QtGui import QIcon
    from PySide6.QtWidgets import QApplication

    from connie_gui.ui.shell.welcome import load_welcome
    from connie_gui.ui.shell.window import MainWindow
    from connie_gui.ui.state.tasks import GuiThreadCollector

    app = QApplication.instance() or QApplication(["connie-gui"])
    QApplication.setApplicationName("ConNIe")
    QApplication.setDesktopFileName("connie-gui")
    QApplication.setWindowIcon(QIcon(str(resource_path("icon.png"))))
    sys.setswitchinterval(switch_seconds(sys.platform))
    GuiThreadCollector(app)
    window = MainWindow(load_welcome())
    window.show()
    window.greet(file)
    return window


def switch_seconds(platform: str) -> float:
    return _SWITCH_SECONDS_ON_WINDOWS if platform == "win32" else _SWITCH_SECONDS
