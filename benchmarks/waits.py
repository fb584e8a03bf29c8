"""What users wait for, as whole processes, beside another checkout in the same run.

python benchmarks/waits.py [--against CHECKOUT] [--counts FOLDER] [WAIT ...]

The waits are cold, alone, window, small, infer, cvxpy, towns and counts. CHECKOUT is, say, a
clone of the last release. FOLDER is one of those that `forward.py` takes.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

from cases import DELAYS, RANDOM, print_header, print_row
from towns import write_towns

from connie_gui.files.exports.simulated import write_cascades
from connie_gui.inference import infer
from connie_gui.model.settings import Settings
from connie_gui.simulation import simulate

_WITHOUT_HELPERS = """
import sys
from connie_gui.cli import main
from connie_gui.inference.runtime.jit import Cache
Cache.alone = True
sys.exit(main())
"""
_RUN_AT_ONCE = """
import os, time
from PySide6.QtWidgets import QApplication
from connie_gui.ui.app import open_window
window = open_window()
window.solver.prepare()
before = window.document.result
window.run()
while window.solver.running:
    QApplication.processEvents()
    time.sleep(0.005)
os._exit(window.document.result is before)
"""


@dataclass(frozen=True)
class Wait:
    """`arguments` are Python's. The other checkout gets `theirs`, if those differ."""

    title: str
    arguments: list[str]
    repeats: int = 1
    cold: bool = False
    theirs: list[str] | None = None


def waits(folder: Path, counts: Path | None) -> dict[str, list[Wait]]:
    made, cases = simulate(RANDOM), folder / "cases.csv"
    write_cascades(made.dataset.cascades, cases)
    small = folder / "small.csv"
    write_cascades(simulate(replace(RANDOM, nodes=64, cascades=600)).dataset.cascades, small)
    write_towns(folder / "towns.csv", folder / "places.csv")
    assert made.dataset.truth
    path = infer(made.dataset.cascades, Settings(method="connie", delay=made.delay, rho=0)).path
    rho = path.rho_for_edges(made.dataset.truth.edge_count)

    command = ["-m", "connie_gui", "infer"]
    plain, towns = [*command, str(cases)], [*command, str(folder / "towns.csv")]
    conic = f"--method connie --solver cvxpy --delay {DELAYS['exp'].spec} --rho {rho}".split()
    alone = ["-c", _WITHOUT_HELPERS, "infer", str(cases)]
    placed = [*towns, "--nodes", str(folder / "places.csv")]
    return {
        "cold": [Wait("The first `connie infer`, with nothing compiled", plain, cold=True)],
        "alone": [Wait("The same, compiling in one process", alone, cold=True)],
        "window": [Wait("The window's first run, likewise", ["-c", _RUN_AT_ONCE], cold=True)],
        "small": [Wait("`connie infer` on 600 outbreaks in 64 nodes", [*command, str(small)], 3)],
        "infer": [Wait("`connie infer` with no options", plain, repeats=5)],
        "cvxpy": [Wait("cvxpy at the ρ of the true number of edges", [*plain, *conic])],
        "towns": [
            Wait("20 outbreaks in 954 towns", towns),
            Wait("The same with coordinates and populations", placed, theirs=towns),
        ],
        "counts": [Wait(f"The counts of `{counts.name}`", command + reading(counts))]
        if counts
        else [],
    }


def reading(counts: Path) -> list[str]:
    question = json.loads((counts / "question.json").read_text(encoding="utf-8"))
    table, nodes = (str(counts.resolve() / name) for name in ("counts.csv", "nodes.csv"))
    onsets = "--threshold", question["threshold"], "--season-start", str(question["season_start"])
    return [table, "--nodes", nodes, *onsets]


def seconds(checkout: Path, arguments: list[str], cache: Path) -> float:
    homes = {f"XDG_{kind}_HOME": str(cache) for kind in ("CONFIG", "STATE", "DATA")}
    # As in an installed copy, the program is run from byte code.
    changes = {"NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "", **homes}
    environment = os.environ | changes | {"QT_QPA_PLATFORM": "offscreen"}
    began = time.perf_counter()
    command = [sys.executable, *arguments]
    subprocess.run(command, cwd=checkout, env=environment, check=True, capture_output=True)
    return time.perf_counter() - began


def measure(wait: Wait, checkouts: list[Path], folder: Path) -> list[float]:
    """The checkouts take turns, so that a machine whose speed drifts slows both alike."""
    times: list[list[float]] = [[] for _ in checkouts]
    for turn in range(wait.repeats):
        for number, checkout in enumerate(checkouts):
            arguments = wait.theirs if number and wait.theirs else wait.arguments
            cache = Path(tempfile.mkdtemp(dir=folder)) if wait.cold else folder / f"cache-{number}"
            if not (wait.cold or turn):  # compiles all that the timed run needs
                seconds(checkout, [a.replace("cvxpy", "fast") for a in arguments], cache)
            times[number].append(seconds(checkout, arguments, cache))
    return list(map(median, times))


def main() -> None:
    options = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    options.add_argument("waits", nargs="*")
    options.add_argument("--against", type=Path, metavar="CHECKOUT")
    options.add_argument("--counts", type=Path, metavar="FOLDER")
    args = options.parse_args()
    checkouts = [Path(__file__).resolve().parent.parent, *[args.against] * bool(args.against)]
    print_header("Wait", "Now", *["The other checkout", "Ratio"] * bool(args.against))
    with tempfile.TemporaryDirectory() as name:
        known = waits(Path(name), args.counts)
        for wait in (each for key in args.waits or known for each in known[key]):
            times = measure(wait, checkouts, Path(name))
            ratios = (f"{times[0] / other:.2f}" for other in times[1:])
            print_row([wait.title, *(f"{each:.1f} s" for each in times), *ratios])


if __name__ == "__main__":
    main()
