"""Time and peak memory as the data grow. Each run is a process of its own.

python benchmarks/scale.py [nodes] [giant]

Each part takes about ten minutes. Only `exact` without coordinates is run on the larger size.
"""

import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from cases import DELAYS, print_header, print_row

from connie_gui.files.exports.simulated import write_cascades
from connie_gui.files.reading import read_dataset
from connie_gui.inference import infer, prepare
from connie_gui.model.control import Control, Progress
from connie_gui.model.covariates import Covariates
from connie_gui.model.node_table import NodeTable
from connie_gui.model.settings import Settings
from connie_gui.simulation import Recipe, simulate

PARTS = {
    "nodes": {
        f"nodes-{count // 1000}k": Recipe(nodes=count, cascades=10 * count)
        for count in (10_000, 100_000)
    },
    "giant": {
        f"{count} cascades of 10,000": Recipe(
            graph="random", nodes=10_500, degree=6, cascades=count
        )
        for count in (4, 12)
    },
}
RUNS = {
    "connie": ("connie", False),
    "exact": ("exact", False),
    "exact, with coordinates": ("exact", True),
}


def write(recipe: Recipe, path: Path) -> tuple[int, int]:
    cascades = simulate(recipe).dataset.cascades
    write_cascades(cascades, path)
    return cascades.event_count, int((cascades.sizes * (cascades.sizes - 1) // 2).sum())


def solve(path: Path, method: str, placed: bool) -> tuple[float, float, float]:
    """Seconds to solve, seconds with reading and the held-out test, and the peak in gigabytes."""
    ended: list[float] = []
    began = time.perf_counter()
    cascades, table = read_dataset(path).cascades, None
    if placed:  # anywhere, since what places cost does not depend on their helping
        points = np.random.default_rng(0).uniform(0, 1000, (cascades.node_count, 2))
        table = NodeTable(cascades.node_names, positions=points)
    covariates, read = Covariates.of(cascades.node_names, table, None), time.perf_counter()

    def note(progress: Progress) -> None:
        if progress.stage.startswith("Testing") and not ended:
            ended.append(time.perf_counter())

    settings = Settings(method=method, delay=DELAYS["exp"], rho=0)
    infer(cascades, settings, covariates, control=Control(note), validate=True)
    return (
        (ended or [time.perf_counter()])[0] - read,
        time.perf_counter() - began,
        peak_bytes() / 1e9,
    )


def peak_bytes() -> int:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if psutil.MACOS else 1024)


def apart(function: Any, *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    prepare(Control())
    print_header(
        "Case", "Events", "Pairs", "Method", "Solving", "With reading and the test", "Peak memory"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cascades.csv"
        for part in sys.argv[1:] or PARTS:
            smallest: dict[str, tuple[float, ...]] = {}
            for name, recipe in PARTS[part].items():
                size = apart(write, recipe, path)
                for method, run in ({"exact": RUNS["exact"]} if smallest else RUNS).items():
                    figures = (*size, *apart(solve, path, *run))
                    first = smallest.setdefault(method, figures)
                    forms = ("{:,}", "{:,}", "{:.1f} s", "{:.1f} s", "{:.2f} GB")
                    cells = [
                        form.format(now) + f" ({now / then:.1f}×)" * (figures is not first)
                        for form, now, then in zip(forms, figures, first, strict=True)
                    ]
                    print_row([name, *cells[:2], method, *cells[2:]])


if __name__ == "__main__":
    main()
