"""Where the window keeps its own files."""

from pathlib import Path

import platformdirs
from PySide6.QtCore import QSettings

from connie_gui.home import NAME, in_home

_RECENT = 10


def preferences() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, NAME, "window")


def recent_files() -> list[Path]:
    """The newest first."""
    return [Path(line) for line in str(preferences().value("recent", "")).splitlines()]


def remember_file(path: Path) -> None:
    paths = list(dict.fromkeys([path.absolute(), *recent_files()]))[:_RECENT]
    preferences().setValue("recent", "\n".join(map(str, paths)))


def log_folder() -> Path:
    return in_home(platformdirs.user_log_path)


def recovery_folder() -> Path:
    return in_home(platformdirs.user_state_path) / "recovery"
