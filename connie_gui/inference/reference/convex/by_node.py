"""The paper's method for someone to watch: cvxpy takes the nodes in turn, or opens up one.

On small data nothing here waits for a compiler.
"""

import math
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np

from connie_gui.inference.data.events import index_events
from connie_gui.inference.data.problem import share_events
from connie_gui.inference.data.record import observe
from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.inference.reference.convex.conic_sweep import rows_of, solve_program
from connie_gui.inference.reference.convex.path import background_of, rho_grid
from connie_gui.inference.reference.convex.sweep import SMALLEST, Sweep, describe_edge, program_of
from connie_gui.inference.reference.pieces import WIDTH, to_pieces
from connie_gui.inference.runtime.interpreter import interpreted
from connie_gui.inference.runtime.jit import Function
from connie_gui.inference.runtime.runner import POLL_SECONDS, core_count
from connie_gui.model.arrays import Floats
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.delays import Delay
from connie_gui.model.node_program import NodeProgram
from connie_gui.model.path import NetworkPath
from connie_gui.model.settings import Settings

STAGE = "Solving with cvxpy, node"
PATIENCE = 10.0  # seconds
# What `turns` takes cvxpy on one core: for each node, and for each pair of infections in one
# outbreak. `benchmarks/window.py` compares this with the clock.
_SECONDS_PER_NODE, _SECONDS_PER_PAIR = 0.2, 0.0006
_STRIDE = 2  # every second ρ of the grid: the curves look the same, in half the time
_INTERPRETED_PAIRS = 50_000  # under a second of plain Python


@dataclass(frozen=True, eq=False)
class Turn:
    """`path` has the edges into the nodes that are neither being solved nor `waiting`."""

    path: NetworkPath
    solving: tuple[int, ...]
    waiting: tuple[int, ...]


def expected_seconds(cascades: Cascades) -> float:
    return _SECONDS_PER_NODE * cascades.node_count + _SECONDS_PER_PAIR * _pair_count(cascades)


def cores_needed(cascades: Cascades) -> int | None:
    """The fewest with which cvxpy should end within `PATIENCE`, if this machine has so many."""
    needed = math.ceil(expected_seconds(cascades) / PATIENCE)
    return needed if needed <= min(core_count(), 16) else None


class NodeByNode:
    def __init__(self, cascades: Cascades, settings: Settings, delay: Delay) -> None:
        self._cascades, self._record = cascades, observe(cascades, settings)
        record, self._small = self._record, _pair_count(cascades) <= _INTERPRETED_PAIRS
        events = self._kernel(index_events)(
            record.cascades, record.start, record.horizon, record.reinfection
        )
        table = SerialInterval(delay).table(record.longest)
        shared = self._kernel(share_events)(events, table, False)
        self._sweep = Sweep(shared, background_of(settings.background), np.zeros(1), np.inf)
        self._slots = np.full(cascades.node_count, -1, np.int32)
        self._stop = np.zeros(1, np.uint8)

    def turns(self, cores: int, control: Control) -> Iterator[Turn]:
        """One at the start, and one whenever a node is done. The last has the whole path."""
        names = self._cascades.node_names
        waiting = deque(np.flatnonzero(self._record.cascades.case_counts).tolist())
        everyone, total = np.array(waiting), len(waiting)
        rhos = rho_grid(
            self._sweep, lambda task, sweep: self._kernel(task)(sweep, everyone, self._stop)
        )
        rhos = np.append(rhos[:-1:_STRIDE], 0.0)
        sweep = self._sweep._replace(rhos=rhos)
        rows: list[Floats] = [np.empty((0, WIDTH))]
        solving: dict[Future[Floats], int] = {}

        def solve(node: int) -> Floats:
            program = self._kernel(program_of)(sweep, node, self._slots.copy())
            solved = solve_program(program, rhos, control.check)
            return rows_of(sweep, program, node, solved, self._kernel(describe_edge))

        with ThreadPoolExecutor(cores, thread_name_prefix="connie-solver") as pool:
            while True:
                while waiting and len(solving) < cores:
                    solving[pool.submit(solve, waiting[0])] = waiting[0]
                    waiting.popleft()
                control.report(STAGE, total - len(waiting), total)
                path = NetworkPath(names, to_pieces(rows, len(names)), rhos, continuous=False)
                yield Turn(path, tuple(solving.values()), tuple(waiting))
                if not solving:
                    return
                while not (done := wait(solving, POLL_SECONDS, FIRST_COMPLETED).done):
                    control.check()
                for future in done:
                    rows.append(future.result())
                    del solving[future]

    def open(self, node: int, rhos: Floats, control: Control) -> NodeProgram:
        program = self._kernel(program_of)(self._sweep, node, self._slots)
        problem, escapes, background = program
        shape = len(rhos), len(escapes)
        penalised, refitted = np.zeros(shape), np.zeros(shape)
        for stop, (x, _, _, shrunk) in enumerate(solve_program(program, rhos, control.check)):
            penalised[stop], refitted[stop] = -np.expm1(-shrunk), -np.expm1(-x) * (x >= SMALLEST)
        return NodeProgram(
            node,
            problem.sources.astype(np.int64),
            self._cascades.cascade_of[self._record.origin[problem.cases]],
            problem.rows[: problem.starts[-1]].astype(np.int64),
            np.repeat(np.arange(len(escapes)), np.diff(problem.starts)),
            problem.weights[: problem.starts[-1]].astype(float),
            escapes,
            background,
            rhos,
            penalised,
            refitted,
        )

    def _kernel(self, function: Function) -> Function:
        return interpreted(function) if self._small else function


def _pair_count(cascades: Cascades) -> float:
    sizes = cascades.sizes.astype(float)
    return float(sizes @ (sizes - 1) / 2)
