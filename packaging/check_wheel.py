"""Checks that the wheel works by itself: installed read-only, away from the checkout.

    python packaging/check_wheel.py [--warm]

The new environment borrows the dependencies of the present one, so only the wheel is installed.
It compiles the solvers from nothing, unless `--warm` lets it use those in NUMBA_CACHE_DIR.
"""

import json
import os
import site
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PATIENCE = 900  # seconds for one step, compilation included
SUFFIX = ".exe" if os.name == "nt" else ""


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="connie-wheel-") as name:
        folder = Path(name).resolve()
        os.chdir(folder)
        os.environ.pop("PYTHONPATH", None)
        if "--warm" not in sys.argv:
            os.environ.pop("NUMBA_CACHE_DIR", None)
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        for kind in ("CONFIG", "DATA", "STATE", "CACHE"):
            os.environ[f"XDG_{kind}_HOME"] = str(folder / "home" / kind.lower())

        scripts = install(folder / "install")
        before = lock(folder / "install")
        run(scripts / f"connie-gui{SUFFIX}", "--version")
        run(scripts / f"python{SUFFIX}", ROOT / "packaging" / "check_wheel.py", "window")
        check_command_line(scripts / f"connie{SUFFIX}")
        # Permissions do not stop the root user, as whom CI often runs.
        require(lock(folder / "install") == before, "ConNIe wrote into its own installation.")
    print("The wheel works.")


def install(target: Path) -> Path:
    """Returns the folder of the new environment's commands."""
    run(sys.executable, "-m", "build", "--wheel", "--outdir", "dist", ROOT)
    (wheel,) = Path("dist").glob("*.whl")
    venv.create(target, symlinks=os.name != "nt")
    scripts = target / ("Scripts" if os.name == "nt" else "bin")
    python = scripts / f"python{SUFFIX}"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", wheel)
    # A folder named in a .pth file is searched, but its own .pth files, which would lead back
    # to an editable checkout, are not read.
    (packages,) = {path.resolve() for path in target.rglob("site-packages")}
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()), "utf-8")
    return scripts


def lock(folder: Path) -> dict[Path, int]:
    """Takes away the permission to write, and returns when each file was last changed."""
    paths = [path for path in (folder, *folder.rglob("*")) if not path.is_symlink()]
    for path in paths:
        path.chmod(path.stat().st_mode & ~0o222)
    return {path: path.stat().st_mtime_ns for path in paths}


def check_command_line(connie: Path) -> None:
    run(connie, "simulate", "--example", "welcome", "-o", "cases.csv", "--truth", "truth.csv")
    run(connie, "infer", "cases.csv", "-o", "work.connie", "-o", "report.html", "-o", "edges.xlsx")
    scores = json.loads(run(connie, "evaluate", "edges.xlsx", "truth.csv"))
    require(scores["f1"] > 0.7, f"The example was not recovered: {scores}")
    require("Strongest edges" in Path("report.html").read_text("utf-8"), "The report is empty.")


def check_window() -> None:
    """Runs in the new environment: opens an example and waits for the window to solve it."""
    from PySide6.QtWidgets import QApplication

    import connie_gui
    from connie_gui.ui.app import open_window

    def wait(done: Callable[[], object], what: str) -> None:
        deadline = time.monotonic() + PATIENCE
        while not done():
            dialog = QApplication.activeModalWidget()
            require(not dialog and time.monotonic() < deadline, f"The window did not {what}.")
            QApplication.processEvents()
            time.sleep(0.01)

    require(Path(connie_gui.__file__).is_relative_to(sys.prefix), "The checkout was imported.")
    window = open_window()
    document = window.document
    try:
        require(document.network and document.network.edge_count, "The window opened empty.")
        welcome = document.cascades
        window.opener.open_example("tour")
        wait(lambda: document.cascades is not welcome, "open the example")
        window.run()
        wait(lambda: document.result and not window.solver.running, "solve the example")
        require(document.network and document.network.edge_count, "The window found no edges.")
    finally:
        window.shutdown()


def run(*command: str | Path) -> str:
    print("+", *command, flush=True)
    done = subprocess.run(command, capture_output=True, timeout=2 * PATIENCE, check=False)
    output = (done.stdout + done.stderr).decode(errors="replace")
    require(done.returncode == 0 and "Traceback" not in output, output)
    return done.stdout.decode(errors="replace")


def require(holds: object, problem: str) -> None:
    if not holds:
        sys.exit(f"The check of the wheel failed.\n{problem}")


if __name__ == "__main__":
    check_window() if sys.argv[1:] == ["window"] else main()
