import os
import subprocess
import sys

import pytest

from connie_gui.cli.console import progress, say

CONNIE = [sys.executable, "-m", "connie_gui"]


def test_help_loads_nothing_heavy_and_fits_an_ascii_console():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "connie_gui", "infer", "--help"],
        capture_output=True,
        env={**os.environ, "PYTHONIOENCODING": "ascii"},
        check=True,
    )
    loaded = {line.split("|")[-1].strip() for line in done.stderr.decode().splitlines()}
    heavy = {"PySide6", "cvxpy", "numba", "scipy", "matplotlib", "polars", "networkx", "jinja2"}
    assert "connie_gui.cli.infer" in loaded and not heavy & loaded
    assert b"a larger rho" in done.stdout


def test_csv_is_utf_8_on_any_console_and_a_closed_pipe_is_no_error(tmp_path):
    (tmp_path / "net.csv").write_text("source,target\n東京,Zürich\n", encoding="utf-8")
    with subprocess.Popen(
        [*CONNIE, "simulate", "--network", tmp_path / "net.csv", "--cascades", "20000"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env={**os.environ, "PYTHONIOENCODING": "ascii"},
    ) as process:
        start = process.stdout.read(2000)
        process.stdout.close()
        complaints = process.stderr.read()
    assert "東京".encode() in start and process.returncode == 141
    assert b"Error" not in complaints and b"Traceback" not in complaints


def test_a_name_cannot_send_commands_to_the_terminal(capsys):
    say("ward \x1b[2J")
    assert capsys.readouterr().err == "ward ␛[2J\n"


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only_and_is_wiped(capsys, monkeypatch, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with progress() as control:
        control.report("Solving node", 1, 4)
    line = "[##........] Solving node 1 of 4"
    assert capsys.readouterr().err == (f"{line}\r{' ' * len(line)}\r" if terminal else "")
