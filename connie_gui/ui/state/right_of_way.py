"""Lets the GUI thread draw an answer before workers go on.

They share the interpreter's lock, which the GUI thread gives up at nearly every call into Qt, so a
redraw beside a worker takes twice as long.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QTimer

_LONGEST = 0.15  # seconds: an event loop that does not come round must not stop a run
_PAINTED_MS = 5  # a timer fires only after the painting that was asked for before it


class RightOfWay:
    def __init__(self) -> None:
        self._drawn, self._until = threading.Event(), 0.0

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """On the GUI thread, around changes to what is shown. It lasts until they are painted."""
        self._until = time.monotonic() + _LONGEST
        self._drawn.clear()
        yield
        QTimer.singleShot(_PAINTED_MS, lambda: self._drawn.set())

    def give_way(self) -> None:
        """For a worker to call now and then."""
        self._drawn.wait(max(self._until - time.monotonic(), 0))


GUI_THREAD = RightOfWay()
