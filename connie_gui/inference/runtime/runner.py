"""Spreads blocks of nodes over threads, with progress and cancellation."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import astuple
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import numpy as np

from connie_gui.model.arrays import Ints
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError

Outcome = TypeVar("Outcome")
Part = TypeVar("Part")
# Called with the shared data, a block of nodes, and a flag whose one entry turns 1 on Cancel.
Task = Callable[[Any, Ints, Ints], Outcome]

POLL_SECONDS = 0.02
_BLOCKS = 24
_BLOCK_WORK = 40_000, 4_000_000  # in pairs of events: worth a call, and prompt progress


def split_nodes(cascades: Cascades) -> list[Ints]:
    """Blocks of similar work, heaviest nodes first, the same however many threads run them."""
    work = np.bincount(cascades.nodes, (cascades.sizes + 20.0)[cascades.cascade_of])
    order = np.argsort(-work, kind="stable")[: np.count_nonzero(work)]
    done = np.cumsum(work[order]) - work[order]
    block = done // np.clip(work.sum() / _BLOCKS, *_BLOCK_WORK)
    return np.split(order.astype(np.int64), np.flatnonzero(np.diff(block)) + 1)


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Runner:
    """Runs tasks on this machine's cores."""

    def __init__(self, control: Control, jobs: int | None = None) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(f"The number of jobs must be 1 or more, not {jobs}.")
        self.control, self.jobs = control, jobs or core_count()
        self.purpose = ""  # shown in place of the stage, while that is only a means to this end
        self.pool = ThreadPoolExecutor(self.jobs, thread_name_prefix="connie-solver")
        # Its own flag ends a thread's wait for a kernel when the runner closes, as after Ctrl-C.
        self._waits = Control(lambda progress: control.report(*astuple(progress)))

    def map(
        self,
        stage: str,
        task: Task[Outcome],
        shared: Any,
        blocks: Sequence[Ints],
        on_some: Callable[[list[Outcome]], None] | None = None,
    ) -> list[Outcome]:
        """The outcome of each block, in order. `on_some` sees those that are done so far."""
        stage = f"{self.purpose}, node" if self.purpose else stage
        total, done = sum(map(len, blocks)), 0
        outcomes: dict[int, Outcome] = {}
        self.control.report(stage, 0, total)
        with self._start(task, shared, blocks) as finished:
            while len(outcomes) < len(blocks):
                try:
                    index, future = finished.get(timeout=POLL_SECONDS)
                except Empty:
                    self.control.check()
                    continue
                outcomes[index] = future.result()
                done += len(blocks[index])
                self.control.report(stage, done, total)
                if on_some and len(outcomes) < len(blocks):
                    on_some(list(outcomes.values()))
        return [outcomes[index] for index in range(len(blocks))]

    def together(self, function: Callable[[Part], Outcome], parts: Sequence[Part]) -> list[Outcome]:
        """`function` of each part, on this machine's threads. For work that is soon done.

        The caller takes parts too, and waits for no thread that has not begun, so calls may nest.
        """
        self.control.check()
        outcomes: list[Any] = [None] * len(parts)
        waiting = deque(enumerate(parts))

        def work() -> None:
            while taken := _first_of(waiting):
                outcomes[taken[0]] = self._call(function, taken[1])

        others = [self.pool.submit(work) for _ in range(min(self.jobs, len(parts)) - 1)]
        try:
            work()
        finally:
            waiting.clear()
        for other in others:
            if not other.cancel():
                other.result()
        return outcomes

    def close(self) -> None:
        self._waits.cancel.set()
        self.pool.shutdown(cancel_futures=True)

    def _call(self, function: Callable[..., Outcome], *arguments: Any) -> Outcome:
        with self._waits.in_charge():
            return function(*arguments)

    @contextmanager
    def _start(self, task: Task[Any], shared: Any, blocks: Sequence[Ints]) -> Iterator[Any]:
        stop = np.zeros(1, np.uint8)
        futures = [self.pool.submit(self._call, task, shared, block, stop) for block in blocks]
        try:
            yield watch(futures)
        finally:
            stop[0] = 1
            for future in futures:
                future.cancel()


def _first_of(waiting: deque[Part]) -> Part | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def watch(futures: Sequence[Any]) -> "SimpleQueue[tuple[int, Any]]":
    """A queue that receives each future, with its index, when it is done."""
    finished: SimpleQueue[tuple[int, Any]] = SimpleQueue()
    for index, future in enumerate(futures):
        future.add_done_callback(lambda done, index=index: finished.put((index, done)))
    return finished
