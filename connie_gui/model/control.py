"""Progress and cancellation of long work, independent of any toolkit."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from connie_gui.model.errors import Cancelled


@dataclass(frozen=True)
class Progress:
    """`done` of `total` units of a stage. A total of 0 means that the length is unknown.

    A stage whose units are uneven gives its own `seconds_left`, which are 0 until it can tell.
    """

    stage: str
    done: int = 0
    total: int = 0
    seconds_left: float | None = None


@dataclass(frozen=True)
class Control:
    """Handed to long work, which reports through it and stops soon after `cancel` is set."""

    on_progress: Callable[[Progress], None] | None = None
    cancel: threading.Event = field(default_factory=threading.Event)

    def check(self) -> None:
        if self.cancel.is_set():
            raise Cancelled

    def report(
        self, stage: str, done: int = 0, total: int = 0, seconds_left: float | None = None
    ) -> None:
        self.check()
        if self.on_progress:
            self.on_progress(Progress(stage, done, total, seconds_left))

    @contextmanager
    def in_charge(self) -> Iterator["Control"]:
        """Within this, and on this thread, it is the `current_control`."""
        token = _current.set(self)
        try:
            yield self
        finally:
            _current.reset(token)


_current: ContextVar[Control] = ContextVar("control")


def current_control() -> Control:
    """For a wait that is far from whoever has the control, such as for a kernel to compile."""
    return _current.get(None) or Control()
