"""What travels to a worker of the cluster, and the proof that it runs the same code."""

import hashlib
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from connie_gui.inference.runtime.runner import Task

_WORKER_PACKAGES = ("inference", "model")


def digest_source(package: Path) -> str:
    """Of all that a worker runs, wherever it is installed and however its lines end."""
    files = [file for name in _WORKER_PACKAGES for file in (package / name).rglob("*.py")]
    digest = hashlib.sha256()
    for name in sorted(file.relative_to(package).as_posix() for file in files):
        digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


# Taken on import, since a worker goes on with the code that it has loaded after an upgrade.
SOURCE = digest_source(Path(__file__).parents[2])


class Parcel:
    """Keeps Dask from taking the tuples apart, and numba from shipping a kernel to recompile."""

    def __init__(self, task: Task[Any], shared: Any) -> None:
        self.module, self.name, self.shared = task.__module__, task.__name__, shared
        self.source = SOURCE

    def solve(self, block: list[int]) -> Any:
        if self.source != SOURCE:  # a worker that has just joined gets work before it is examined
            raise RuntimeError("it runs another version of ConNIe")
        task = getattr(import_module(self.module), self.name)
        return task(self.shared, np.array(block, np.int64), np.zeros(1, np.uint8))
