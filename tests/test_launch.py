import ast
import importlib.util
import shutil
import subprocess
import sys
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
    assert [str(launch.PYTHON), "-c", launch.OPEN_WINDOW, "cases.csv"] in commands


def test_a_failed_installation_is_explained_and_not_remembered(launch, monkeypatch):
    monkeypatch.setattr(subprocess, "call", lambda command, **_: int("install" in command))
    with pytest.raises(SystemExit, match="internet connection"):
        launch.main()
    assert not launch.STAMP.exists()


def test_a_missing_qt_library_comes_with_the_command_that_installs_it(
    launch, tmp_path, monkeypatch, capfd
):
    (tmp_path / "PySide6.py").write_text(
        "raise ImportError('libEGL.so.1: cannot open shared object file')"
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(SCRIPT.parent.parent))
    monkeypatch.setattr(launch, "PYTHON", sys.executable)
    monkeypatch.setattr(launch, "install", lambda _: None)
    assert launch.main("test") == 1
    assert "sudo apt install libegl1" in capfd.readouterr().err
