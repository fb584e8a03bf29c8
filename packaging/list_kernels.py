"""Writes `resources/kernels.json`. Run it when a kernel is added or its arguments change.

    python packaging/list_kernels.py

It runs the product on small data with an empty cache, and notes each kernel that Python calls.
"""

import json
import os
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from numba.core import event

from connie_gui import inference
from connie_gui.inference.runtime import jit
from connie_gui.inference.runtime.kernel_list import FILE, Kernel, describe
from connie_gui.model.settings import Settings
from connie_gui.simulation import Recipe, simulate

SMALL = Recipe(graph="random", nodes=60, cascades=300)
CROWDED = replace(SMALL, graph="spatial", degree=12, max_weight=0.15, cascades=30, step=1.0)


def solve(recipe: Recipe, **settings: Any) -> None:
    dataset = simulate(recipe).dataset
    result = inference.infer(dataset.cascades, Settings(**settings), dataset.covariates, jobs=1)
    inference.attribute(dataset.cascades, result, result.rho)


# Each group is what its use needs beyond those before it. A method's has the method's name.
USES: dict[str, Callable[[], None]] = {
    "any answer": lambda: solve(SMALL),
    "geography": lambda: solve(replace(CROWDED, min_weight=0.01, imports=3, noise=1.5)),
    "connie": lambda: solve(SMALL, method="connie"),
    "netinf": lambda: solve(SMALL, method="netinf"),
    "faulty records": lambda: solve(replace(SMALL, cascades=600, lateness=1.2, recorded=0.7)),
}


class Notes(event.Listener):
    """The time of numba's own functions goes to the kernel that calls them."""

    def __init__(self) -> None:
        self.kernels: list[Kernel] = []
        self.group, self.depth, self.since = "", 0, 0.0

    def on_start(self, started: Any) -> None:
        if not self.depth:
            function, arguments = started.data["dispatcher"].py_func, started.data["args"]
            name = f"{function.__module__}:{function.__name__}"
            self.kernels.append(Kernel(name, list(map(describe, arguments)), self.group))
            self.since = time.process_time()
        self.depth += 1

    def on_end(self, ended: Any) -> None:
        self.depth -= 1
        function, now = ended.data["dispatcher"].py_func, time.process_time()
        if function.__module__.startswith("connie_gui."):
            seconds, name = self.kernels[-1].seconds, function.__name__
            seconds[name], self.since = round(seconds.get(name, 0) + now - self.since, 1), now


def main() -> None:
    notes, jit.Cache.alone = Notes(), True
    with tempfile.TemporaryDirectory() as folder, event.install_listener("numba:compile", notes):
        os.environ["NUMBA_CACHE_DIR"] = folder
        for notes.group, use in USES.items():
            use()
    lines = (json.dumps(asdict(kernel)) for kernel in notes.kernels)
    FILE.write_text("[\n" + ",\n".join(lines) + "\n]\n", "utf-8")
    for kernel in notes.kernels:
        print(f"{sum(kernel.seconds.values()):5.1f} s  {kernel.group:20}{kernel.name}")


if __name__ == "__main__":
    main()
