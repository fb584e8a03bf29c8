import re
import subprocess
import sys
from pathlib import Path

import pytest

from connie_gui.ui import app, system_libraries


@pytest.mark.parametrize(
    ("library", "package"),
    [
        ("libEGL.so.1", "libegl1"),
        ("libxcb-cursor.so.0", "libxcb-cursor0"),
        ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0"),
        ("libdbus-1.so.3", "libdbus-1-3"),
    ],
)
def test_a_missing_library_is_named_with_its_package(library, package, monkeypatch, capsys):
    def fail(_):
        raise ImportError(f"{library}: cannot open shared object file: No such file or directory")

    monkeypatch.setattr(app, "open_window", fail)
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    assert app.main([]) == 1
    assert f"apt install {package} " in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_a_missing_display_or_plugin_library_is_explained_before_qt_aborts(monkeypatch):
    def fail(_):
        raise OSError("libxcb-cursor.so.0: cannot open shared object file")

    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert "no display" in system_libraries.display_problem()
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(system_libraries.ctypes, "CDLL", fail)
    assert "libxcb-cursor0" in system_libraries.display_problem()


def test_the_readme_installs_the_packages_that_the_checks_install():
    readme = (Path(__file__).parents[2] / "README.md").read_text("utf-8").replace("\\\n", "")
    printed = subprocess.check_output([sys.executable, "-S", system_libraries.__file__], text=True)
    assert re.search("sudo apt install (.*)", readme)[1].split() == printed.split()


def test_the_switch_interval_is_not_rounded_to_nothing_on_windows():
    microseconds = int(1e6 * app.switch_seconds("win32"))
    assert microseconds // 1000 == 1
