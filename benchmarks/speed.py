"""Speed as ratios within one run: against NetInf, on two cores, and fully automatic.

python benchmarks/speed.py [--snap BINARY] [--collaboration FILE] [CASE ...]

BINARY is the netinf example of SNAP. Without it, the comparison is with our own NetInf.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from cases import chosen_cases, parser, print_header, print_row

from connie_gui.analysis.accuracy import score
from connie_gui.files.exports.simulated import write_cascades
from connie_gui.files.reading import read_network
from connie_gui.inference import infer, prepare
from connie_gui.model.control import Control
from connie_gui.model.settings import Settings
from connie_gui.simulation import Simulation

TIMED = ("scalefree", "random", "dense", "collaboration-mutual")
OURS = ("connie", "exact")


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def in_memory(made: Simulation, settings: Settings, jobs: int = 2, repeats: int = 3) -> float:
    # A copy of the cascades has none of the cached figures of the last run.
    return seconds(lambda: infer(replace(made.dataset.cascades), settings, jobs=jobs), repeats)


def whole_process(made: Simulation, method: str, folder: Path) -> float:
    command = [sys.executable, "-m", "connie_gui", "infer", "cascades.txt", "--method", method]
    command += ["--delay", made.delay.spec, "--rho", "0"]
    return seconds(lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True), 2)


def snap(binary: Path, made: Simulation, folder: Path) -> tuple[float, float]:
    """Its seconds and its break-even. It has no Weibull, so a Rayleigh of that scale stands in."""
    truth, values = made.dataset.truth, made.delay.values
    assert truth
    model, alpha = {
        "exponential": (0, 1 / values[0]),
        "powerlaw": (1, values[0]),
        "weibull": (2, 2 / values[-1] ** 2),
    }[made.delay.family]
    command = [str(binary.resolve()), "-i:cascades.txt", "-o:found", f"-e:{truth.edge_count}"]
    command += [f"-m:{model}", f"-a:{alpha}"]
    taken = seconds(lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True))
    found = read_network(folder / "found.txt", note=lambda _: None)
    names = tuple(made.dataset.cascades.node_names[int(code)] for code in found.node_names)
    return taken, score(replace(found, node_names=names), truth).recall


def against_netinf(name: str, made: Simulation, binary: Path | None, folder: Path) -> None:
    write_cascades(made.dataset.cascades, folder / "cascades.txt")
    truth, netinf = made.dataset.truth, Settings(method="netinf", delay=made.delay)
    assert truth
    own = infer(made.dataset.cascades, replace(netinf, edges=truth.edge_count)).network()
    even = f"{score(own, truth).recall:.3f}"
    if binary:
        theirs, their_even = snap(binary, made, folder)
        even += f" / {their_even:.3f}"
    else:
        theirs = in_memory(made, replace(netinf, rho=0))
    cells = []
    for method in OURS:
        ours = in_memory(made, Settings(method=method, delay=made.delay, rho=0))
        whole = whole_process(made, method, folder)
        cells += [f"{theirs / ours:.1f}× ({ours:.2f} s)", f"{theirs / whole:.1f}× ({whole:.1f} s)"]
    print_row([name, f"{theirs:.2f} s", *cells, even])


def cores_and_automatic(name: str, made: Simulation) -> None:
    cores, automatic = [], []
    for method in OURS:
        given = Settings(method=method, delay=made.delay, rho=0)
        # Taken in turn, so that a machine whose speed drifts slows all three alike.
        runs = (given, 1), (given, 2), (Settings(method=method), 2)
        one, two, auto = np.median(
            [[in_memory(made, *run, 1) for run in runs] for _ in range(3)], 0
        )
        cores.append(f"{one / two:.2f}×")
        automatic.append(f"{auto / two:.1f}×")
    print_row([name, *cores, *automatic])


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--snap", type=Path, metavar="BINARY")
    args = options.parse_args()
    prepare(Control())
    runs = {n: case.make() for n, case in chosen_cases(args).items() if n.startswith(TIMED)}

    rival = "SNAP" if args.snap else "Our own NetInf (no SNAP binary was given)"
    print("Times as fast as NetInf (our seconds)")
    even = "NetInf's break-even, ours" + " / SNAP's" * bool(args.snap)
    print_header(
        "Case", rival, *(f"{m}, {how}" for m in OURS for how in ("in memory", "process")), even
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, made in runs.items():
            against_netinf(name, made, args.snap, Path(folder))

    print("\nThe speed of two cores over one, and the time of an automatic run over a given one")
    print_header("Case", *(f"{what}, {m}" for what in ("Cores", "Automatic") for m in OURS))
    for name, made in runs.items():
        cores_and_automatic(name, made)


if __name__ == "__main__":
    main()
