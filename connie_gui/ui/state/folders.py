"""Where the window keeps its own files."""

from pathlib import Path

import platformdirs
from PySide6.QtCore import QSettings

_NAME = "connie"
_RECENT = 10


def preferences() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, _NAME, "window")


def recent_files() -> list[Path]:
    """The newest first."""
    return [Path(line) for line in str(preferences().value("recent", "")).splitlines()]


def remember_file(path: Path) -> None:
    paths = list(dict.fromkeys([path.absolute(), *recent_files()]))[:_RECENT]
    preferences().setValue("recent", "\n".join(map(str, paths)))


def log_folder() -> Path:
    return platformdirs.user_log_path(_NAME, appauthor=False)


def recovery_folder() -> Path:
    return platformdirs.user_state_path(_NAME, appauthor=False) / "recovery"
