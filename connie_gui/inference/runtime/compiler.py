"""Compiles kernels in helper processes: on all cores, and with the window still live."""

import gc
import pkgutil
import threading
import time
from collections.abc import Sequence
from concurrent.futures import wait
from contextlib import suppress

from connie_gui.helpers import Call, HelperFailed, Helpers
from connie_gui.inference.runtime import kernel_cache
from connie_gui.inference.runtime.kernel_list import Kernel, listed
from connie_gui.inference.runtime.runner import core_count
from connie_gui.model.control import Control

_STAGE = "Compiling, on first use only"
_LATER_STAGE = "Compiling the other solvers for later"
_POLL_SECONDS = 0.1
_TELLING = 0.15  # of the work: before that, its pace is mostly that of loading numba

# More than three would only wait for the one with the largest kernel.
_helpers = Helpers(min(core_count(), 3), idle_seconds=1.0)
_calls: dict[str, Call] = {}
_lock = threading.Lock()


def provide(wanted: Kernel, control: Control) -> None:
    """Puts `wanted` into the cache, with the rest of its group, if helpers can be had."""
    same = (each for each in listed() if each.name == wanted.name and each.key == wanted.key)
    known = next(same, None)
    kernels = [each for each in listed() if each.group == known.group] if known else [wanted]
    _compile(kernels, control, _STAGE, at_once=True)


def prepare(control: Control, method: str) -> None:
    """Loads what an answer by `method` needs, and then compiles the rest on one core."""
    first = [kernel for kernel in listed() if kernel.group in (listed()[0].group, method)]
    _compile(first, control, _STAGE, at_once=True)
    for done, kernel in enumerate(first):
        control.report("Loading the solvers", done, len(first))
        pkgutil.resolve_name(kernel.name).compile(kernel.signature)
    _compile(listed(), control, _LATER_STAGE, at_once=False)


def compile_in_helper(kernel: Kernel) -> bytes | None:
    gc.disable()  # a tenth of the time, for a process that is soon gone
    pkgutil.resolve_name(kernel.name).compile(kernel.signature)
    return kernel_cache.load(kernel.key)


def _compile(kernels: Sequence[Kernel], control: Control, stage: str, at_once: bool) -> None:
    """What was handed to the helpers goes on after a Cancel, and is kept."""
    missing = [kernel for kernel in kernels if kernel_cache.load(kernel.key) is None]
    if at_once:
        for kernel in sorted(missing, key=lambda kernel: -sum(kernel.seconds.values())):
            _call(kernel)
    estimate = _Estimate(missing, _helpers.most if at_once else 1)
    for kernel in missing:
        call = _call(kernel)
        while wait([call], _POLL_SECONDS).not_done:
            control.report(stage, *estimate.now())
        with suppress(HelperFailed):
            if (code := call.result()) and kernel_cache.load(kernel.key) is None:
                kernel_cache.save(kernel.key, code)


def _call(kernel: Kernel) -> Call:
    with _lock:
        if kernel.key not in _calls:
            plain = Kernel(kernel.name, kernel.arguments)
            _calls[kernel.key] = _helpers.submit(f"{__name__}:compile_in_helper", plain)
        return _calls[kernel.key]


class _Estimate:
    """Counts the functions that are compiled, and weighs each by what it took when listed."""

    def __init__(self, kernels: Sequence[Kernel], width: int) -> None:
        self.kernels, self.width = kernels, width
        self.total = sum(len(kernel.seconds) for kernel in kernels)
        self.began, self.at_first = time.monotonic(), self._span(self._left())
        self.left, self.due = self.at_first, 0.0

    def now(self) -> tuple[int, int, float]:
        """The functions done, their total, and the seconds left once there is a pace to go by."""
        parts, now = self._left(), time.monotonic()
        if (left := self._span(parts)) < self.left:
            self.left = left
            if (done := self.at_first - left) > _TELLING * self.at_first:
                self.due = now + (now - self.began) * left / done
        left = max(self.due - now, _POLL_SECONDS) if self.due else 0.0
        return self.total - sum(map(len, parts)), self.total, left

    def _left(self) -> list[list[float]]:
        """For each kernel, the seconds of its functions that are still to come."""
        calls = (_calls.get(kernel.key) for kernel in self.kernels)
        return [
            [
                seconds
                for name, seconds in kernel.seconds.items()
                if not (call and (call.done() or name in call.notes))
            ]
            for kernel, call in zip(self.kernels, calls, strict=True)
        ]

    def _span(self, parts: list[list[float]]) -> float:
        each = list(map(sum, parts))
        return max(sum(each) / self.width, max(each, default=0.0))
