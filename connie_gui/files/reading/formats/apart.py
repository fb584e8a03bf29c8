"""Runs a parser in a process of its own, where a crash on a damaged file costs no work."""

import contextlib
import multiprocessing
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

from connie_gui.model.control import Control

Value = TypeVar("Value")
_CHECK_SECONDS = 0.2


def call(control: Control, function: Callable[..., Value], *arguments: Any) -> Value:
    """`function` must be importable. What it raises is raised here."""
    if getattr(sys, "frozen", False):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return pool.submit(function, *arguments).result()
    # Not by multiprocessing, which would run the script of a user of the Python API again.
    command = [sys.executable, "-P", "-m", __name__]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    pipe, request = subprocess.PIPE, pickle.dumps((function, arguments))
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment
    ) as child:
        try:
            reply = _exchange(child, request, control)
        finally:
            child.kill()
    if child.returncode or not reply:
        raise ValueError("its reader crashed")
    value = pickle.loads(reply)
    if isinstance(value, Exception):
        raise value
    return value


def _exchange(child: "subprocess.Popen[bytes]", request: bytes, control: Control) -> bytes:
    assert child.stdin
    with contextlib.suppress(OSError):  # a child that has died reads nothing
        child.stdin.write(request)
    while True:
        control.check()
        with contextlib.suppress(subprocess.TimeoutExpired):
            return child.communicate(timeout=_CHECK_SECONDS)[0]


def _serve() -> None:
    with open(0, "rb") as requests, open(os.dup(1), "wb") as replies:
        os.dup2(2, 1)  # whatever the parser prints is no part of the reply
        function, arguments = pickle.load(requests)
        try:
            value = function(*arguments)
        except Exception as error:
            value = error
        pickle.dump(value, replies)


if __name__ == "__main__":
    _serve()
