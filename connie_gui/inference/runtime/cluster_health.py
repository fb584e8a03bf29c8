"""Finds out what is wrong with a Dask cluster, which by itself would wait for ever."""

import asyncio
import time
from collections.abc import Awaitable
from pkgutil import resolve_name
from typing import Any, NoReturn, TypeVar

import distributed

from connie_gui.inference.runtime import cluster_parcel
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.version import __version__

Answer = TypeVar("Answer")

CONNECT_SECONDS = 10.0
PATIENCE_SECONDS = 30.0  # long enough for a worker to be restarted, or a busy scheduler to answer
_LOOK_SECONDS = 0.1
_SLOW_SECONDS = 1.0  # a longer wait is worth a message
_DASK = "distributed:__version__"
_MEMORY = "Give each worker more memory, or fewer threads."


class Health:
    """Each method raises an `InputError` that names the fault which it finds."""

    def __init__(self, client: Any, address: str, control: Control) -> None:
        self._client, self._address, self._control = client, address, control
        self._examined: dict[str, asyncio.Task[str]] = {}  # what is wrong with each worker, or ""

    async def connect(self) -> None:
        """Returns when the cluster has workers, and they are fit."""
        try:
            async with asyncio.timeout(CONNECT_SECONDS):
                await self._client
                dask = await self._client.run_on_scheduler(resolve_name, _DASK)
        except Exception as error:  # another kind of server may answer anything
            raise no_scheduler(self._address, error) from error
        if dask != distributed.__version__:
            raise InputError(f"The scheduler at {self._address} {_other_dask(dask)}")
        await self._wait_for_a_worker()
        await self._examine_all()

    async def watch(self) -> NoReturn:
        while True:
            await self._wait_for_a_worker()
            await asyncio.sleep(_LOOK_SECONDS)

    async def explain(self, error: Exception) -> NoReturn:
        """For a block that failed with `error`."""
        await self._examine_all()
        if isinstance(error, distributed.KilledWorker):
            raise InputError(
                "A block of nodes stopped every worker that tried it, most likely for lack of "
                f"memory. {_MEMORY} The workers' logs say more."
            ) from error
        raise InputError(
            f"A worker of the cluster failed with {_name(error)}. Its log says more."
        ) from error

    async def _wait_for_a_worker(self) -> None:
        began = time.monotonic()
        while True:
            workers = await self._workers()
            if workers and await self._ask(self._client.scheduler.ncores_running()):
                return
            if time.monotonic() - began > PATIENCE_SECONDS:
                raise InputError(self._why_idle(paused=bool(workers)))
            self._control.report(f"Waiting up to {PATIENCE_SECONDS:g} s for a worker")
            await asyncio.sleep(_LOOK_SECONDS)

    def _why_idle(self, paused: bool) -> str:
        cluster, wait = f"the cluster at {self._address}", f"{PATIENCE_SECONDS:g} seconds"
        if paused:
            return f"Every worker of {cluster} has paused for lack of memory. {_MEMORY}"
        if self._examined:
            return (
                f"Every worker of {cluster} has stopped, and none came back in {wait}. "
                "Their logs say why; lack of memory is the usual cause."
            )
        return f"No worker joined {cluster} in {wait}. Start one with: dask worker {self._address}"

    async def _examine_all(self) -> None:
        """A worker that leaves or stays silent is not waited for: the others may do its share."""
        began = time.monotonic()
        while not all(examination.done() for examination in await self._workers()):
            if (waited := time.monotonic() - began) > CONNECT_SECONDS:
                return
            if waited > _SLOW_SECONDS:
                self._control.report("Waiting for the workers to answer")
            await asyncio.sleep(_LOOK_SECONDS)

    async def _workers(self) -> list["asyncio.Task[str]"]:
        """The examination of each present worker, which begins when it is first seen."""
        present = await self._ask(self._connected().nthreads())
        for worker in present.keys() - self._examined.keys():
            self._examined[worker] = asyncio.create_task(self._examine(worker))
        for worker in present:
            if (examination := self._examined[worker]).done() and examination.result():
                raise InputError(f"The worker at {worker} {examination.result()}")
        return [self._examined[worker] for worker in present]

    async def _examine(self, worker: str) -> str:
        async def look_up(name: str) -> Any:
            """Through the standard library, which is all that a worker is sure to have."""
            found = await self._client.run(resolve_name, name, workers=[worker], on_error="return")
            if isinstance(found[worker], OSError):
                raise found[worker]
            return found[worker]

        try:
            dask, version = await look_up(_DASK), await look_up("connie_gui:__version__")
            source = await look_up(f"{cluster_parcel.__name__}:SOURCE")
        except Exception:  # it has gone, or the scheduler has, which is noticed elsewhere
            return ""
        advice = "Install this same ConNIe on every worker, and start them again."
        if isinstance(version, Exception):
            return f"cannot load ConNIe ({version}). {advice}"
        if version != __version__:
            return f"runs ConNIe {version}, and this is {__version__}. {advice}"
        if source != cluster_parcel.SOURCE:
            return f"runs a ConNIe {version} whose source differs from this one's. {advice}"
        return "" if dask == distributed.__version__ else _other_dask(dask)

    async def _ask(self, question: Awaitable[Answer]) -> Answer:
        """The scheduler's answer."""
        began, answer = time.monotonic(), asyncio.ensure_future(question)
        try:
            while not (await asyncio.wait([answer], timeout=_LOOK_SECONDS))[0]:
                self._connected()
                if (waited := time.monotonic() - began) > PATIENCE_SECONDS:
                    raise self._lost(f"has not answered for {PATIENCE_SECONDS:g} seconds")
                if waited > _SLOW_SECONDS:
                    self._control.report(f"Waiting up to {PATIENCE_SECONDS:g} s for the scheduler")
            if answer.exception():
                raise self._lost() from answer.exception()
            return answer.result()
        finally:
            answer.cancel()

    def _connected(self) -> Any:
        if self._client.status != "running":
            raise self._lost()
        return self._client

    def _lost(self, how: str = "has stopped, or the connection to it broke") -> InputError:
        return InputError(f"The scheduler at {self._address} {how}. Restart it, and run again.")


def no_scheduler(address: str, error: Exception) -> InputError:
    reason = "" if isinstance(error, OSError | MemoryError) else f" ({_name(error)})"
    return InputError(
        f"No Dask scheduler answers at {address}{reason}. Give the address that `dask scheduler` "
        f"prints, and run it with Dask {distributed.__version__}."
    )


def _other_dask(version: str) -> str:
    return (
        f"runs Dask {version}, and this machine has {distributed.__version__}. "
        "Install the same version everywhere."
    )


def _name(error: Exception) -> str:
    return f"{type(error).__name__}: {error}".rstrip(":. ")
