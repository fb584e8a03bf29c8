import ast
import importlib.util
import shutil
import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parent.parent / "packaging" / "launch.py"


@pytest.fixture
def launch(tmp_path):
    """The launcher of a checkout that holds only a pyproject.toml."""
    (tmp_path / "packaging").mkdir()
    (tmp_path / "pyproject.toml").write_text("first")
    spec = importlib.util.spec_from_file_location(
        "launch", shutil.copy(SCRIPT, tmp_path / "packaging")
    )
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_an_old_python_can_read_the_launcher_and_is_told_what_to_get(launch, monkeypatch):
    ast.parse(SCRIPT.read_text(encoding="utf-8"), feature_version=(3, 6))
    monkeypatch.setattr(launch, "OLDEST", (3, 99))
    with pytest.raises(SystemExit, match=r"needs Python 3\.99 or newer.*python\.org"):
        launch.main()


def test_it_installs_again_only_when_something_is_new(launch, tmp_path, monkeypatch):
    commands = []
    monkeypatch.setattr(subprocess, "call", lambda command, **_: commands.append(command) or 0)
    launch.VENV.mkdir()
    for arguments in ([], ["cases.csv"], ["test", "-x"], ["test"], []):
        launch.main(*arguments)
    (tmp_path / "pyproject.toml").write_text("second")
    launch.main()
    assert [command[-1] for command in commands if "install" in command] == [".", ".[test]", "."]
    assert [str(launch.PYTHON), "-m", "pytest", "-x"] in commands
    assert [str(launch.PYTHON), *launch.OPEN_WINDOW, "cases.csv"] in commands


def test_a_failed_installation_is_explained_and_not_remembered(launch, monkeypatch):
    monkeypatch.setattr(subprocess, "call", lambda command, **_: int("install" in command))
    with pytest.raises(SystemExit, match="internet connection"):
        launch.main()
    assert not launch.STAMP.exists()


@pytest.mark.parametrize(
    ("manager", "command"),
    [
        ("apt-get", "sudo apt-get install libegl1 libxcb-cursor0 libxkbcommon-x11-0"),
        ("dnf", "sudo dnf install 'libEGL.so.1()(64bit)' 'libxcb-cursor.so.0()(64bit)'"),
    ],
)
def test_missing_qt_libraries_come_with_the_command_that_installs_them(
    launch, monkeypatch, manager, command
):
    library = launch.VENV / "lib/python3.11/site-packages/PySide6/Qt/lib/libQt6Widgets.so.6"
    library.parent.mkdir(parents=True)
    library.touch()
    listing = b"""libEGL.so.1 => not found
        libc.so.6 => /lib/libc.so.6 (0x7f)
        libxcb-cursor.so.0 => not found
        libxkbcommon-x11.so.0 => not found"""
    monkeypatch.setattr(shutil, "which", lambda name: name in ("ldd", manager))
    monkeypatch.setattr(
        subprocess, "run", lambda *_, **__: subprocess.CompletedProcess([], 0, listing)
    )
    with pytest.raises(SystemExit) as stop:
        launch.check_qt_libraries(needs_screen=True)
    assert command in str(stop.value)
