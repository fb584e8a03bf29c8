"""Runs ConNIe from this checkout on a machine that has nothing but Python.

    python packaging/launch.py [FILE]          opens the window
    python packaging/launch.py test [ARGS]     runs the tests, passing ARGS to pytest

The first run makes `.venv` in the checkout and installs the dependencies there.
"""

# Python 3.6 must be able to read this file, so that it can say that it is too old.
import hashlib
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

OLDEST = (3, 11)
ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "connie-installed.txt"
OPEN_WINDOW = "import sys; from connie_gui.ui.app import main; sys.exit(main())"
SIDE_BY_SIDE = ("--numprocesses=2", "--dist=loadfile")
# The window names a missing system library by itself; pytest would only print a traceback.
CHECK_QT = """
import sys
from connie_gui.ui.system_libraries import explain_missing
try:
    import PySide6.QtWidgets
except ImportError as error:
    sys.exit(explain_missing(str(error)) or str(error))
"""


def main(*arguments: str) -> int:
    check_python()
    testing = arguments[:1] == ("test",)
    install("[test]" if testing else "")
    if not testing:
        return subprocess.call([str(PYTHON), "-c", OPEN_WINDOW, *arguments])
    return subprocess.call([str(PYTHON), "-c", CHECK_QT]) or subprocess.call(
        [str(PYTHON), "-m", "pytest", *(arguments[1:] or SIDE_BY_SIDE)], cwd=ROOT
    )


def check_python() -> None:
    if sys.version_info[:2] < OLDEST:
        sys.exit(
            f"ConNIe needs Python {OLDEST[0]}.{OLDEST[1]} or newer, and this is "
            f"{platform.python_version()}. Install a newer one from "
            "https://www.python.org/downloads/ and run this command with it."
        )


def install(extras: str) -> None:
    """Does nothing while the dependencies and the place of the checkout stay the same."""
    recipe = os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()
    wanted = hashlib.sha256(recipe).hexdigest() + extras
    if STAMP.is_file() and STAMP.read_text("utf-8").startswith(wanted) and works("-c", ""):
        return
    if not works("-m", "pip", "--version"):
        make_environment()
    print(f"Installing ConNIe into {VENV}. The first time, this takes a few minutes.", flush=True)
    pip = [str(PYTHON), "-m", "pip", "--disable-pip-version-check"]
    if subprocess.call([*pip, "install", "--editable", f".{extras}"], cwd=ROOT):
        sys.exit(
            "The installation failed, for the reason given above. It needs an internet "
            "connection and about 1.5 GB of disk space. Run the same command to try again."
        )
    STAMP.write_text(wanted, "utf-8")


def make_environment() -> None:
    if not os.access(ROOT, os.W_OK):
        sys.exit(f"The folder {ROOT} is read-only. Copy it to a place of your own and try there.")
    # An environment whose Python has gone, as after a system update, is of no use any more.
    stale = (VENV / "pyvenv.cfg").exists() and not works("-c", "")
    if subprocess.call([sys.executable, "-m", "venv", *["--clear"] * stale, str(VENV)]):
        package = f"python3.{sys.version_info[1]}-venv"
        advice = f" Install it with:\n\n    sudo apt-get install {package}\n"
        sys.exit("Python's venv module did not work." + advice * bool(shutil.which("apt-get")))


def works(*arguments: str) -> bool:
    quiet = subprocess.DEVNULL
    try:
        return subprocess.call([str(PYTHON), *arguments], stdout=quiet, stderr=quiet) == 0
    except OSError:
        return False


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
