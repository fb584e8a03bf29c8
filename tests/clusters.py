"""A Dask cluster on the loopback interface, made of processes that a test can stop or kill.

This module is all that they import, so it must not import ConNIe.
"""

import asyncio
import logging
import multiprocessing
import os
import sys
import time

import psutil
from distributed import Scheduler, Worker

_LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
_START_SECONDS = 60
ABSENT = "absent"

if sys.platform == "linux":  # importing Dask takes longer than most of the tests
    _context = multiprocessing.get_context("forkserver")
    _context.set_forkserver_preload(["distributed", "distributed.http.scheduler.info", "numpy"])
else:
    _context = multiprocessing.get_context("spawn")


class Cluster:
    """Its scheduler has no ConNIe, and gives up on a task that has killed two workers."""

    def __init__(self):
        self.processes, self.workers = [], {}
        self.address, self.scheduler = self._start(Scheduler, ABSENT, allowed_failures=1)

    def add_worker(self, connie=None, **options):
        """`connie` is the folder from which it imports ConNIe, or `ABSENT`."""
        options.update(scheduler_ip=self.address, nthreads=1)
        address, self.workers[address] = self._start(Worker, connie, **options)
        return address

    def close(self):
        for process in self.processes:
            process.kill()
            process.join()

    def _start(self, kind, connie, **options):
        ours, theirs = _context.Pipe()
        process = _context.Process(target=_serve, args=(kind, connie, options, theirs), daemon=True)
        process.start()
        self.processes.append(process)
        assert ours.poll(_START_SECONDS)
        return ours.recv(), psutil.Process(process.pid)


def _serve(kind, connie, options, pipe):
    async def serve():
        async with kind(**_LOOPBACK, **options) as server:
            pipe.send(server.address)
            await server.finished()

    logging.disable()
    if connie == ABSENT:
        sys.modules["connie_gui"] = None
    elif connie:
        sys.path.insert(0, str(connie))
    asyncio.run(serve())


def double(seconds, block, _stop):
    time.sleep(seconds)
    return (2 * block).tolist()


def crash(*_):
    os._exit(1)


def fail(error, *_):
    raise error
