"""Progress and cancellation of long work, independent of any toolkit."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from connie_gui.model.errors import Cancelled


@dataclass(frozen=True)
class Progress:
    """`done` of `total` units of a stage. A total of 0 means that the length is unknown."""

    stage: str
    done: int = 0
    total: int = 0


@dataclass(frozen=True)
class Control:
    """Handed to long work, which reports through it and stops soon after `cancel` is set."""

    on_progress: Callable[[Progress], None] | None = None
    cancel: threading.Event = field(default_factory=threading.Event)

    def check(self) -> None:
        if self.cancel.is_set():
            raise Cancelled

    def report(self, stage: str, done: int = 0, total: int = 0) -> None:
        self.check()
        if self.on_progress:
            self.on_progress(Progress(stage, done, total))
