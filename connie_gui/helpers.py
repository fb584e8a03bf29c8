"""Helper processes, for work that would hold the interpreter's lock, or that may crash.

They are not `multiprocessing`'s, which would run a user's script again unless it has a guard.
A helper talks through its standard streams, and so ends when the program does.
"""

import atexit
import os
import pickle
import pkgutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any

FLAG = "--helper"  # starts the stand-alone application as a helper
_POLL_SECONDS = 0.02
_GRACE = 1.0  # seconds for an abandoned call to end, which is less than a new helper takes to load
_replies: IO[bytes] | None = None


class HelperFailed(Exception):
    """It crashed, or could not be started. The message is the last that it said, if anything."""


class Call(Future[Any]):
    """`notes` grows by whatever the function passes to `tell`."""

    def __init__(self, function: str, arguments: tuple[Any, ...]) -> None:
        super().__init__()
        self.request = function, arguments
        self.notes: list[Any] = []
        self.process: subprocess.Popen[bytes] | None = None

    def wait(self, check: Callable[[], None]) -> Any:
        """The result. If `check` raises in the meantime, the call is given up."""
        try:
            while wait([self], _POLL_SECONDS).not_done:
                check()
        except BaseException:
            self._abandon()
            raise
        return self.result()

    def _abandon(self) -> None:
        if not self.cancel() and not self.done():
            timer = threading.Timer(_GRACE, self._kill)
            timer.daemon = True
            timer.start()

    def _kill(self) -> None:
        if self.process and not self.done():
            self.process.kill()


class Helpers:
    """At most `most` processes, each started on need and kept for `idle_seconds`."""

    def __init__(self, most: int, idle_seconds: float) -> None:
        self.most, self._idle_seconds = most, idle_seconds
        self._calls: SimpleQueue[Call] = SimpleQueue()
        self._lock, self._threads, self._unfinished = threading.Lock(), 0, 0

    def submit(self, function: str, *arguments: Any) -> Call:
        """`function` is "module:name", so only the helper imports it. It may raise."""
        call = Call(function, arguments)
        with self._lock:
            self._calls.put(call)
            self._unfinished += 1
            if self._threads < min(self._unfinished, self.most):
                self._threads += 1
                threading.Thread(target=self._tend, name="connie-helper", daemon=True).start()
        return call

    def _tend(self) -> None:
        process = None
        while call := self._next():
            outcome: Any = None
            if wanted := call.set_running_or_notify_cancel():
                try:
                    process = call.process = process or _start()
                    outcome = _ask(process, call)
                except Exception as error:
                    process, outcome = None, HelperFailed(_stop(process) or error)
            with self._lock:
                self._unfinished -= 1
            if wanted:
                failed = isinstance(outcome, Exception)
                (call.set_exception if failed else call.set_result)(outcome)
        _stop(process)

    def _next(self) -> Call | None:
        while True:
            with suppress(Empty):
                return self._calls.get(timeout=self._idle_seconds)
            with self._lock:
                if self._calls.empty():
                    self._threads -= 1
                    return None


_running: dict["subprocess.Popen[bytes]", IO[bytes]] = {}  # each with a file for its errors


def _start() -> "subprocess.Popen[bytes]":
    if getattr(sys, "frozen", False):
        arguments = [FLAG]
    elif Path(sys.executable or "").name.lower().startswith("python"):
        arguments = ["-P", "-c", f"import {__name__} as helpers; helpers.serve()"]
    else:
        raise OSError("Python is embedded in another program.")
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    errors = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the process)
    process = subprocess.Popen(
        [sys.executable, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=errors,
        env={**os.environ, "PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    _running[process] = errors
    return process


def _ask(process: "subprocess.Popen[bytes]", call: Call) -> Any:
    assert process.stdin and process.stdout
    _send(process.stdin, call.request)
    while True:
        last, message = pickle.load(process.stdout)
        if last:
            return message
        call.notes.append(message)


def _send(stream: IO[bytes], message: Any) -> None:
    pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()


def _stop(process: "subprocess.Popen[bytes] | None") -> str:
    """Returns the last line of its errors."""
    if process is None:
        return ""
    with suppress(OSError), process:
        process.kill()
    with _running.pop(process) as errors:
        errors.seek(0)
        return "".join(errors.read().decode(errors="replace").strip().splitlines()[-1:])


@atexit.register
def _kill_all() -> None:
    for process in list(_running):
        process.kill()
        process.wait()


def is_helper() -> bool:
    return _replies is not None


def tell(note: Any) -> None:
    """In a helper, adds to the notes of the present call."""
    if _replies:
        _send(_replies, (False, note))


def serve() -> None:
    """The life of a helper."""
    global _replies
    with open(0, "rb") as requests, open(os.dup(1), "wb") as _replies:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a library's printing is no reply
        while requests.peek(1):
            name, arguments = pickle.load(requests)
            try:
                outcome = pkgutil.resolve_name(name)(*arguments)
            except Exception as error:
                outcome = error
            _send(_replies, (True, outcome))
            del arguments, outcome
