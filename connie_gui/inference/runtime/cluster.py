"""Runs the blocks of nodes on a Dask cluster, whose workers need this package installed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from connie_gui.inference.runtime.runner import Runner, Task, watch
from connie_gui.model.arrays import Ints
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError

_CONNECT_SECONDS = 10


class ClusterRunner(Runner):
    def __init__(self, control: Control, scheduler: str) -> None:
        super().__init__(control)
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "A scheduler needs Dask, which is not installed. In the project's folder, run: "
                'pip install ".[cluster]"'
            ) from None
        try:
            self.client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from None

    def close(self) -> None:
        super().close()
        self.client.close()

    @contextmanager
    def _start(self, task: Task[Any], shared: Any, blocks: Sequence[Ints]) -> Iterator[Any]:
        # A task, not scattered data, so that the scheduler can make it again if a worker is lost.
        data = self.client.submit(_Parcel(task, shared).itself, pure=False)
        futures = [self.client.submit(partial(_run, block), data, pure=False) for block in blocks]
        try:
            yield watch(futures)
        finally:
            self.client.cancel([data, *futures])


class _Parcel:
    """Keeps Dask from taking the tuples apart, and numba from shipping a kernel to recompile."""

    def __init__(self, task: Task[Any], shared: Any) -> None:
        self.module, self.name, self.shared = task.__module__, task.__name__, shared

    def itself(self) -> "_Parcel":
        return self


def _run(block: Ints, parcel: _Parcel) -> Any:
    task = getattr(import_module(parcel.module), parcel.name)
    return task(parcel.shared, np.array(block), np.zeros(1, np.uint8))
