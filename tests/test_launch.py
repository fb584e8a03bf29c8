import ast
import importlib.util
import os
import re
import shutil
import socket
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parent.parent / "packaging" / "launch.py"
BACKEND = """
import pathlib, shutil
def build_editable(folder, *_, **__):
    return pathlib.Path(shutil.copy("checkout-1-py3-none-any.whl", folder)).name
"""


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


@pytest.fixture
def index(launch, tmp_path, monkeypatch):
    """The only folder in which the real pip looks for `solver`, which the checkout needs."""
    (tmp_path / "pyproject.toml").write_text(
        "[build-system]\nrequires = []\nbuild-backend = 'backend'\nbackend-path = ['.']"
    )
    (tmp_path / "backend.py").write_text(BACKEND)
    add_wheel(tmp_path, "checkout", "1", "Requires-Dist: solver\n")
    (folder := tmp_path / "index").mkdir()
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_FIND_LINKS", folder.as_uri())
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_DRY_RUN", "1")
    monkeypatch.setattr(launch, "PYTHON", sys.executable)
    launch.VENV.mkdir()
    return folder


def add_wheel(folder, name, version, more="", tag="py3-none-any"):
    with zipfile.ZipFile(folder / f"{name}-{version}-{tag}.whl", "w") as wheel:
        info = f"{name}-{version}.dist-info"
        metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{more}"
        wheel.writestr(f"{info}/METADATA", metadata)
        wheel.writestr(f"{info}/WHEEL", f"Wheel-Version: 1.0\nTag: {tag}\n")


def test_an_old_python_can_read_the_launcher_and_is_told_what_to_get(launch, monkeypatch):
    ast.parse(SCRIPT.read_text(encoding="utf-8"), feature_version=(3, 6))
    monkeypatch.setattr(launch, "OLDEST", (3, 99))
    with pytest.raises(SystemExit, match=r"needs Python 3\.99 or newer.*python\.org"):
        launch.main()


def test_it_installs_again_only_when_something_is_new(launch, tmp_path, monkeypatch):
    commands, installed = [], []
    monkeypatch.setattr(subprocess, "call", lambda command, **_: commands.append(command) or 0)
    monkeypatch.setattr(launch, "run_pip", lambda extras: installed.append(extras) or "")
    launch.VENV.mkdir()
    for arguments in ([], ["cases.csv"], ["test", "-x"], ["test"], []):
        launch.main(*arguments)
    (tmp_path / "pyproject.toml").write_text("second")
    launch.main()
    assert installed == ["", "[test]", ""]
    assert [str(launch.PYTHON), "-m", "pytest", "-x"] in commands
    assert [str(launch.PYTHON), "-c", launch.OPEN_WINDOW, "cases.csv"] in commands


def test_an_older_release_with_a_wheel_wins_over_a_newer_one_without(launch, index, capfd):
    add_wheel(index, "solver", "1")
    add_wheel(index, "solver", "2", tag="cp39-cp39-elsewhere")
    (index / "solver-2.tar.gz").touch()
    launch.install("")
    assert "solver-1" in capfd.readouterr().out.split("Would install")[1]
    assert launch.STAMP.exists()


def test_a_missing_wheel_is_named_with_the_python_to_use(launch, index):
    add_wheel(index, "pip", "99")
    (index / "solver-2.tar.gz").touch()
    with pytest.raises(SystemExit, match=r"(?s)needs solver, which has no .* Python 3\.13") as end:
        launch.install("")
    assert "connection" not in str(end.value)
    assert not launch.STAMP.exists()


def test_an_index_that_cannot_be_reached_is_not_taken_for_a_missing_wheel(
    launch, index, monkeypatch
):
    monkeypatch.delenv("PIP_NO_INDEX")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        monkeypatch.setenv("PIP_RETRIES", "0")
        with pytest.raises(SystemExit, match="internet connection"):
            launch.install("")


def test_any_other_failure_blames_neither_python_nor_the_connection(launch, monkeypatch):
    monkeypatch.setattr(launch, "index_answers", lambda: True)
    assert "reason given above" in launch.explain("OSError: [Errno 28] No space left on device")


def test_an_environment_left_by_an_unfit_python_is_made_again(launch, monkeypatch):
    outcomes, cleared = ["ERROR: No matching distribution found for cvxpy>=1.6", ""], []
    monkeypatch.setattr(launch, "PYTHON", sys.executable)
    monkeypatch.setattr(launch, "index_answers", lambda: True)
    monkeypatch.setattr(launch, "run_pip", lambda _: outcomes.pop(0))
    monkeypatch.setattr(launch, "make_environment", lambda clear: cleared.append(clear))
    monkeypatch.setattr(sys, "version", "another")
    launch.VENV.mkdir()
    launch.install("")
    assert cleared[-1] and not outcomes and launch.STAMP.exists()


@pytest.mark.parametrize(
    ("system", "advice"),
    [
        ("win-arm64", r"x64 build \(not ARM64.* py -V:3\.13 packaging\\launch"),
        ("win32", "x64 build of Python 3.13"),
        ("macosx-10.15-universal2", r"macOS 12 or newer.* python3\.13 packaging/launch"),
        ("linux-armv7l", r"aarch64 with glibc 2\.31.* python3\.13 packaging/launch"),
    ],
)
def test_the_advice_fits_the_system(launch, monkeypatch, system, advice):
    monkeypatch.setattr(launch.sysconfig, "get_platform", lambda: system)
    assert re.search(advice, launch.which_python(), re.DOTALL)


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
