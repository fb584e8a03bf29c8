"""The path of the paper's method: the ρ grid, the hand-over between solvers, and extra stops."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from connie_gui.inference.data.problem import share_events
from connie_gui.inference.data.record import Record
from connie_gui.inference.data.serial_interval import SerialInterval
from connie_gui.inference.reference.convex.conic_sweep import sweep_with_cvxpy
from connie_gui.inference.reference.convex.sweep import Sweep, emptying_rhos, sweep_nodes
from connie_gui.inference.reference.pieces import RHO_HIGH, RHO_LOW, TARGET, to_pieces
from connie_gui.inference.runtime.runner import Runner, Task, split_nodes
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.delays import Delay
from connie_gui.model.path import NetworkPath

DEFAULT_BACKGROUND = 1e-3
SETTLED = 1e-3  # the relative gradient below which a node counts as solved
GRID = 32
_LEAST_BACKGROUND = 1e-18  # stands in for ε = 0, so that the first step from x = 0 is finite
_SEARCH_POINTS, _SEARCH_ROUNDS = 12, 4

Solved = tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class ConvexPath:
    """`residuals` holds each node's largest relative gradient, above `SETTLED` if it failed."""

    path: NetworkPath
    residuals: Floats


def background_of(asked: float | None) -> float:
    return DEFAULT_BACKGROUND if asked is None else float(max(asked, _LEAST_BACKGROUND))


def rho_grid(sweep: Sweep, largest: Callable[[Task[float], Sweep], float]) -> Floats:
    """Falling ρ, evenly spaced in log ρ from the empty network, and then 0.

    `largest` gives the largest outcome of a task over all the nodes.
    """
    if sweep.background <= _LEAST_BACKGROUND:  # with ε = 0 no ρ empties the network
        sweep = sweep._replace(background=DEFAULT_BACKGROUND)
    top = max(1.02 * largest(emptying_rhos, sweep), 1.0)
    rhos = np.geomspace(top, min(1.0, top / 1000), GRID - 1)
    return np.array([*(float(f"{rho:.3g}") for rho in rhos), 0.0])


class ConvexMethod:
    """The paper's program for one set of cascades."""

    def __init__(
        self, record: Record, delay: Delay, background: float | None, runner: Runner
    ) -> None:
        self.names, self.runner = record.cascades.node_names, runner
        self.blocks = split_nodes(record.cascades)
        shared = share_events(record.events, SerialInterval(delay).table(record.longest), False)
        self.sweep = Sweep(shared, background_of(background), np.zeros(1), np.inf)

    def grid(self) -> Floats:
        def largest(task: Task[float], sweep: Sweep) -> float:
            return max(self.runner.map("Finding the range of ρ", task, sweep, self.blocks))

        return rho_grid(self.sweep, largest)

    def solve(
        self,
        rhos: Floats,
        solver: str,
        on_path: Callable[[Callable[[], NetworkPath]], None] | None = None,
    ) -> ConvexPath:
        """Solve every node with `solver`, and those that it cannot settle with the other."""

        def show(some: Sequence[Solved]) -> None:
            if on_path:
                on_path(lambda: self.path_of([rows for rows, _ in some], rhos))

        nodes = np.concatenate(self.blocks)
        rows, residuals = self.run(solver, rhos, self.blocks, on_some=show)
        if (unsettled := nodes[~(residuals[nodes] <= SETTLED)]).size:
            other = "fast" if solver == "cvxpy" else "cvxpy"
            second_rows, second = self.run(other, rhos, [unsettled])
            better = unsettled[~(second[unsettled] >= residuals[unsettled])]
            residuals[better] = second[better]
            rows = [block[~np.isin(block[:, TARGET], better)] for block in rows]
            rows += [block[np.isin(block[:, TARGET], better)] for block in second_rows]
        return ConvexPath(self.path_of(rows, rhos), residuals)

    def run(
        self,
        solver: str,
        rhos: Floats,
        blocks: Sequence[Ints],
        on_some: Callable[[list[Solved]], None] | None = None,
    ) -> tuple[list[Floats], Floats]:
        """One solver alone: its rows by block, and a residual for every node."""
        sweep = self.sweep._replace(rhos=np.array(rhos, dtype=float))
        if solver == "fast":
            stage = "Solving with the compiled solver, node"
            solved = self.runner.map(stage, sweep_nodes, sweep, blocks, on_some)
        else:
            # One node at a time, in an order in which the pace so far foretells the rest.
            blocks = list(np.random.default_rng(0).permutation(np.concatenate(blocks))[:, None])
            stage = "Solving with cvxpy, node"
            solved = self.runner.map(stage, sweep_with_cvxpy, sweep, blocks, on_some)
        residuals = np.zeros(len(self.names))
        residuals[np.concatenate(blocks)] = np.concatenate([left for _, left in solved])
        return [rows for rows, _ in solved], residuals

    def path_of(self, rows: Sequence[Floats], rhos: Floats) -> NetworkPath:
        return NetworkPath(self.names, to_pieces(rows, len(self.names)), rhos, continuous=False)

    def path_at_share(self, rhos: Floats, share: float) -> NetworkPath:
        """The path of a share of the data, whose penalty shrinks with it to play the same part."""
        rows = self.run("fast", share * rhos, self.blocks)[0]
        for block in rows:
            block[:, [RHO_LOW, RHO_HIGH]] /= share * (1 + 1e-12)
        return self.path_of(rows, rhos)

    def with_stop(self, path: NetworkPath, rho: float, solver: str) -> ConvexPath:
        """`path` with one more stop."""
        new = self.solve(np.array([rho]), solver)
        above = path.stops[path.stops > rho].min(initial=np.inf)
        crossing = (path.pieces["rho_low"] < above) & (path.pieces["rho_high"] > rho)
        lower, upper, middle = path.pieces[crossing], path.pieces[crossing], new.path.pieces
        lower["rho_high"], upper["rho_low"], middle["rho_high"] = rho, above, above
        pieces = np.concatenate([path.pieces[~crossing], lower, middle, upper])
        pieces = pieces[pieces["rho_low"] < pieces["rho_high"]]
        stops = np.unique(np.append(path.stops, rho))[::-1].copy()
        return ConvexPath(replace(path, pieces=pieces, stops=stops), new.residuals)

    def rho_for_edges(self, path: NetworkPath, count: int) -> float:
        """Search between the stops for the network of `count` edges, or the nearest below."""
        best = path.rho_for_edges(count)
        most = path.edge_counts[path.stop_index(best)]
        for _ in range(_SEARCH_ROUNDS):
            over = int(np.argmax(path.edge_counts > count))
            if most == count or over == 0:
                break
            high, low = path.stops[over - 1], path.stops[over]
            rhos = np.geomspace(high, low or high / 100, _SEARCH_POINTS)
            rhos = np.unique([high, *(float(f"{rho:.7g}") for rho in rhos[1:-1]), low])[::-1]
            path = self.path_of(self.run("fast", rhos, self.blocks)[0], rhos)
            rho = path.rho_for_edges(count)
            if most < (found := path.edge_counts[path.stop_index(rho)]) <= count:
                best, most = rho, found
        return best
