"""Compiles every kernel ahead of need, in a process of its own so that a window stays live."""

import multiprocessing
import threading
from collections.abc import Iterator
from contextlib import closing
from multiprocessing.connection import Connection

import numpy as np

from connie_gui.inference import attribute
from connie_gui.inference.likelihood.lag_law import LagLaw
from connie_gui.inference.likelihood.shares import activities, sources_of
from connie_gui.inference.run import Run
from connie_gui.inference.runtime.jit import cache_folder
from connie_gui.inference.runtime.runner import POLL_SECONDS, Runner
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.covariates import Covariates
from connie_gui.model.delays import Delay
from connie_gui.model.methods import METHODS
from connie_gui.model.settings import Settings

_loaded, _busy = threading.Event(), threading.Lock()


def prepare_kernels(control: Control) -> None:
    if _loaded.is_set():
        return
    while not _busy.acquire(timeout=5 * POLL_SECONDS):
        control.report("Preparing the solvers")
    try:
        folder = cache_folder()
        if folder and not (folder / "ready").exists():
            _compile_elsewhere(control)
        for done in _exercise():
            control.report("Loading the solvers", done, len(METHODS))
        _loaded.set()
    finally:
        _busy.release()


def _compile_elsewhere(control: Control) -> None:
    """If the process fails, `_exercise` compiles here instead and shows the error, if any."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_compile, args=(sender,), daemon=True)
    process.start()
    try:
        done = 0
        while process.is_alive():
            control.report("Compiling the solvers, on first use only", done, len(METHODS))
            if receiver.poll(5 * POLL_SECONDS):
                done = receiver.recv()
    finally:
        process.terminate()
        process.join()
        receiver.close()
        sender.close()


def _compile(progress: Connection) -> None:
    for done in _exercise():
        progress.send(done)
    if folder := cache_folder():
        (folder / "ready").touch()


def _exercise() -> Iterator[int]:
    """Run each method on a toy with ties, which between them reach every kernel."""
    rows = [(c, node, time) for c in range(8) for node, time in enumerate((0, c % 2, 2))]
    toy = Cascades.from_rows(rows)
    for done, method in enumerate(METHODS):
        yield done
        settings = Settings(method=method, delay=Delay("exponential", (1.0,)))
        with closing(Runner(Control(), jobs=1)) as runner:
            result = Run(toy, Covariates(), settings, runner).finish(validate=True)
        attribute(toy, result, 0.0)
    table = LagLaw(result.delay).table(1.0)
    activities(sources_of(toy, table, None), np.arange(1), np.ones(1))
