"""Everything but the result goes to standard error, so that the result can be piped."""

import errno
import os
import shutil
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

from connie_gui.files.plain_text import visible
from connie_gui.files.summary import Fact
from connie_gui.model.control import Control, Progress
from connie_gui.model.errors import InputError
from connie_gui.model.progress import Narrator

_REDRAW_SECONDS = 0.1
_BAR = 10
_SPELLED_OUT = {"ρ": "rho", "ε": "epsilon", "−": "-", "×": "x", "→": "->", "±": "+/-", "…": "..."}


def say(text: str) -> None:
    """One line on standard error. Names in it cannot send commands to the terminal."""
    sys.stderr.write(fit_encoding(visible(text), sys.stderr.encoding) + "\n")


def say_facts(facts: Iterable[Fact]) -> None:
    for fact in facts:
        say(f"{fact.label + ':':<17} {fact.text}")


def fit_encoding(text: str, encoding: str | None) -> str:
    """Spells out the symbols that an old console lacks, and escapes other such characters."""
    encoding = encoding or "utf-8"
    for symbol, spelling in _SPELLED_OUT.items():
        if not symbol.encode(encoding, "ignore"):
            text = text.replace(symbol, spelling)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def write_result(blocks: Iterable[str]) -> None:
    """To standard output as UTF-8, whatever the console's own encoding."""
    try:
        for block in blocks:
            rest = memoryview(block.encode("utf-8"))
            while rest:  # an unbuffered stream may take only a part
                rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.buffer.flush()
    except OSError as error:
        silence(sys.stdout)
        if error.errno in (errno.EPIPE, errno.EINVAL):  # the latter is how Windows says it
            raise BrokenPipeError from error
        raise InputError(f"Cannot write the output: {error.strerror}.") from error


def silence(stream: TextIO) -> None:
    """Python flushes its streams on exit, and would complain once more of one that is broken."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def progress() -> Iterator[Control]:
    """A control that draws a progress line on a terminal, and nothing in a log or a pipe."""
    line = _ProgressLine()
    control = Control(line.show if sys.stderr.isatty() else None)
    try:
        with control.in_charge():
            yield control
    finally:
        control.cancel.set()  # after Ctrl-C, worker threads must not go on
        line.clear()


class _ProgressLine:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._narrator, self._stage, self._drawn = Narrator(), "", 0.0
        self._width = 0

    def show(self, progress: Progress) -> None:
        with self._lock:
            now = time.monotonic()
            if progress.stage != self._stage or now - self._drawn >= _REDRAW_SECONDS:
                self._stage, self._drawn = progress.stage, now
                self._draw(_bar(progress) + self._narrator.describe(progress, now))

    def clear(self) -> None:
        with self._lock:
            if self._width:
                self._draw("")

    def _draw(self, text: str) -> None:
        room = shutil.get_terminal_size().columns - 1
        text = fit_encoding(visible(text), sys.stderr.encoding)[:room]
        sys.stderr.write(f"{text.ljust(self._width)}\r")
        sys.stderr.flush()
        self._width = len(text)


def _bar(progress: Progress) -> str:
    if not progress.total:
        return ""
    return f"[{('#' * round(min(progress.done / progress.total, 1) * _BAR)).ljust(_BAR, '.')}] "
