"""Runs ConNIe from this checkout on a machine that has nothing but Python.

    python packaging/launch.py [FILE]          opens the window
    python packaging/launch.py test [ARGS]     runs the tests, passing ARGS to pytest

The first run makes `.venv` in the checkout and installs the dependencies there.
"""

# Python 3.6 must be able to read this file, so that it can say that it is too old.
import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

OLDEST = (3, 11)
# pip finds out whether this Python will do. If not, this is the advice, which check_platforms.py
# holds to be true.
ADVISED = "3.13"
OLDEST_MACOS = "12"
OLDEST_GLIBC = {"x86_64": "2.28", "aarch64": "2.31"}
# Building a package would need compilers. odfpy, for the tests, has no wheel but is plain Python.
WHEELS_ONLY = ("--only-binary", ":all:", "--no-binary", "odfpy")
ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "connie-installed.txt"
PIP_INSTALL = ("-m", "pip", "--disable-pip-version-check", "install")
NO_WHEEL = re.compile(r"No matching distribution found for ([\w.-]+)|ResolutionImpossible")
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
            f"{platform.python_version()}. {which_python()}"
        )


def install(extras: str) -> None:
    """Does nothing while the dependencies and the place of the checkout stay the same."""
    recipe = os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()
    wanted = hashlib.sha256(recipe).hexdigest() + extras
    if STAMP.is_file() and STAMP.read_text("utf-8").startswith(wanted) and works("-c", ""):
        return
    if not works("-m", "pip", "--version"):
        # An environment whose Python has gone, as after a system update, is of no use any more.
        make_environment(clear=(VENV / "pyvenv.cfg").exists() and not works("-c", ""))
    errors = run_pip(extras)
    if lacks_wheel(errors) and made_by_another_python():
        make_environment(clear=True)
        errors = run_pip(extras)
    if errors:
        sys.exit(f"\n{explain(errors)}")
    STAMP.write_text(wanted, "utf-8")


def run_pip(extras: str) -> str:
    """Returns what pip said of its failure, or "" if it succeeded."""
    print(f"Installing ConNIe into {VENV}. The first time, this takes a few minutes.", flush=True)
    command = [str(PYTHON), *PIP_INSTALL, *WHEELS_ONLY, "--editable", f".{extras}"]
    errors = []
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, errors="replace") as pip:
        for line in pip.stderr:
            sys.stderr.write(line)
            errors.append(line)
    return f"{''.join(errors)}Exit status {pip.returncode}" if pip.returncode else ""


def lacks_wheel(errors: str) -> bool:
    """pip has the same words for a missing wheel and for an index that it cannot reach."""
    return bool(NO_WHEEL.search(errors)) and "Retrying (" not in errors and index_answers()


def index_answers() -> bool:
    look_only = ("--dry-run", "--ignore-installed", "--no-cache-dir", "--retries", "0")
    return works(*PIP_INSTALL, *look_only, "pip")


def made_by_another_python() -> bool:
    """As the environment is when the user has taken the advice of `which_python`."""
    return not works("-c", f"import sys; sys.exit(sys.version != {sys.version!r})")


def explain(errors: str) -> str:
    if lacks_wheel(errors):
        package = NO_WHEEL.search(errors).group(1) or "a package named above"
        return (
            f"ConNIe needs {package}, which has no ready-made release for Python "
            f"{platform.python_version()} on this system ({sysconfig.get_platform()}).\n"
            f"{which_python()}"
        )
    if "Retrying (" in errors or not index_answers():
        return (
            "pip could not reach its package index. Check the internet connection and any proxy, "
            "and run the same command again."
        )
    return (
        "The installation failed, for the reason given above. It needs about 1.5 GB of disk "
        "space. Run the same command to try again."
    )


def which_python() -> str:
    source = "from https://www.python.org/downloads/"
    system = sysconfig.get_platform()
    if system.startswith("win"):
        build = "x64 build" + " (not ARM64: Windows 11 runs both)" * ("arm" in system)
        return (
            f"Install the {build} of Python {ADVISED} {source} and run:\n\n"
            f"    py -V:{ADVISED} packaging\\launch.py\n"
        )
    command = f"and run:\n\n    python{ADVISED} packaging/launch.py\n"
    if system.startswith("macos"):
        return f"On macOS {OLDEST_MACOS} or newer, install Python {ADVISED} {source} {command}"
    needs = " or ".join(f"{chip} with glibc {glibc}" for chip, glibc in OLDEST_GLIBC.items())
    return (
        f"Linux must be {needs}, or newer. There, install Python {ADVISED} with the package "
        f"manager or {source} {command}"
    )


def make_environment(clear: bool) -> None:
    if not os.access(ROOT, os.W_OK):
        sys.exit(f"The folder {ROOT} is read-only. Copy it to a place of your own and try there.")
    if subprocess.call([sys.executable, "-m", "venv", *["--clear"] * clear, str(VENV)]):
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
