"""Where the window keeps its own files."""

from pathlib import Path

import platformdirs
from PySide6.QtCore import QSettings

_NAME = "connie"


def preferences() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, _NAME, "window")


def log_folder() -> Path:
    return platformdirs.user_log_path(_NAME, appauthor=False)


def recovery_folder() -> Path:
    return platformdirs.user_state_path(_NAME, appauthor=False) / "recovery"
