"""Runs the blocks of nodes on a Dask cluster, whose workers need this package installed."""

import asyncio
import pickle
from collections.abc import Coroutine, Iterator, Sequence
from concurrent.futures import wait
from contextlib import contextmanager, suppress
from importlib import import_module
from operator import methodcaller
from typing import Any, TypeVar

from connie_gui.inference.runtime.cluster_loop import QuietLoop
from connie_gui.inference.runtime.cluster_parcel import Parcel
from connie_gui.inference.runtime.runner import POLL_SECONDS, Runner, Task, watch
from connie_gui.model.arrays import Ints
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError

Answer = TypeVar("Answer")

_GOODBYE_SECONDS = 0.5  # a scheduler that is not told notices by itself that its client has gone


class ClusterRunner(Runner):
    """The scheduler sees only bytes and the standard library, so it needs nothing but Dask."""

    def __init__(self, control: Control, scheduler: str) -> None:
        super().__init__(control)
        try:
            import_module("distributed")
        except ImportError:
            raise InputError(
                "A scheduler needs Dask, which is not installed. In the project's folder, run: "
                'pip install ".[cluster]"'
            ) from None
        self._client: Any = None
        self._loop = QuietLoop()
        try:
            control.report(f"Connecting to {scheduler}")
            self._finish(self._connect(scheduler))
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        super().close()
        try:
            wait([self._loop.start(self._disconnect())], 2 * _GOODBYE_SECONDS)
        finally:
            self._loop.close()

    @contextmanager
    def _start(self, task: Task[Any], shared: Any, blocks: Sequence[Ints]) -> Iterator[Any]:
        parcel = self._finish(self._send(pickle.dumps(Parcel(task, shared), protocol=5)))
        futures = [self._loop.start(self._solve(parcel, block)) for block in blocks]
        # This one ends only with an error, which `map` then raises like that of any block.
        futures.append(self._loop.start(self._health.watch()))
        try:
            yield watch(futures)
        finally:
            for future in futures:
                future.cancel()
            parcel.release()

    def _finish(self, work: Coroutine[Any, Any, Answer]) -> Answer:
        future = self._loop.start(work)
        try:
            while not wait([future], POLL_SECONDS).done:
                self.control.check()
            return future.result()
        finally:
            future.cancel()

    async def _connect(self, address: str) -> None:
        from distributed import Client

        from connie_gui.inference.runtime.cluster_health import Health, no_scheduler

        try:
            self._client = Client(address, asynchronous=True, set_as_default=False)
        except Exception as error:
            raise no_scheduler(address, error) from error
        self._health = Health(self._client, address, self.control)
        await self._health.connect()

    async def _disconnect(self) -> None:
        if self._client is not None:
            with suppress(Exception):
                await asyncio.wait_for(self._client.close(), _GOODBYE_SECONDS)
            self._client.status = "closed"  # or it would try again when it is collected

    async def _send(self, parcel: bytes) -> Any:
        try:
            # A task, not scattered data, so that it can be made again if a worker is lost.
            return self._client.submit(pickle.loads, parcel, pure=False)
        except Exception as error:
            await self._health.explain(error)

    async def _solve(self, parcel: Any, block: Ints) -> Any:
        try:
            future = self._client.submit(methodcaller("solve", block.tolist()), parcel, pure=False)
            try:
                return await future
            finally:
                future.release()
        except InputError:
            raise
        except Exception as error:
            await self._health.explain(error)
