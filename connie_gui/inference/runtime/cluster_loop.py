"""A thread for Dask's client, whose blocking calls could be neither cancelled nor limited."""

import asyncio
import logging
import threading
import warnings
from collections.abc import Coroutine, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

Answer = TypeVar("Answer")

_TALKERS = ("distributed", "tornado", "asyncio")
_STOP_SECONDS = 2.0  # after that, a thread that still waits for the network is left behind


class QuietLoop:
    """An event loop whose logs are dropped: each fault reaches the user once, as an error."""

    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._loop.set_exception_handler(lambda *_: None)
        self._stop = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="connie-cluster", daemon=True)
        self._quiet = ExitStack()
        self._quiet.enter_context(_silenced(self._thread))
        self._thread.start()

    def start(self, work: Coroutine[Any, Any, Answer]) -> "Future[Answer]":
        return asyncio.run_coroutine_threadsafe(work, self._loop)

    def close(self) -> None:
        """Cancels all that has been started, and lets it clean up."""
        with self._quiet:
            self._loop.call_soon_threadsafe(self._stop.set)
            self._thread.join(_STOP_SECONDS)

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._stop.wait())


@contextmanager
def _silenced(thread: threading.Thread) -> Iterator[None]:
    """The logs of other threads stay, since a caller may run a cluster of its own."""

    def from_elsewhere(_: logging.LogRecord) -> bool:
        return threading.current_thread() is not thread

    names = [name for name in list(logging.root.manager.loggerDict) if name.startswith(_TALKERS)]
    for name in names:
        logging.getLogger(name).addFilter(from_elsewhere)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="distributed")
            yield
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(from_elsewhere)
