"""Where the window keeps its own files."""

import os
from collections.abc import Callable
from contextlib import suppress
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
    return _in_home(platformdirs.user_log_path)


def recovery_folder() -> Path:
    return _in_home(platformdirs.user_state_path) / "recovery"


def _in_home(find: Callable[..., Path]) -> Path:
    """A user without a home gets a folder that cannot be made, like one with a read-only home."""
    with suppress(RuntimeError):
        if (folder := find(_NAME, appauthor=False)).is_absolute():
            return folder
    return Path(os.devnull, _NAME)
