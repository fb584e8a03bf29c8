"""The cvxpy counterpart of `sweep`: the same input, the same output."""

import threading
from typing import NamedTuple

import numpy as np

from connie_gui.inference.methods.convex.conic import ConicSolver
from connie_gui.inference.methods.convex.sweep import SMALLEST, Sweep, describe_edge, program_of
from connie_gui.inference.methods.pieces import RHO_HIGH, RHO_LOW, WIDTH
from connie_gui.model.arrays import Floats, Ints

_ONE_AT_A_TIME = threading.Lock()  # cvxpy is not thread-safe


class Hinted(NamedTuple):
    """A sweep, with edges that each node's first working set should hold."""

    sweep: Sweep
    sources: Ints
    targets: Ints


def sweep_with_cvxpy(hinted: Hinted, nodes: Ints, stop: Ints) -> tuple[Floats, Floats]:
    with _ONE_AT_A_TIME:
        return _sweep(hinted, nodes, stop)


def _sweep(hinted: Hinted, nodes: Ints, stop: Ints) -> tuple[Floats, Floats]:
    sweep = hinted.sweep
    slots = np.full(len(sweep.shared.totals), -1, np.int32)
    rows, residuals = [np.empty((0, WIDTH))], np.zeros(len(nodes))
    for index, node in enumerate(nodes):
        program = program_of(sweep, node, slots)
        solver = ConicSolver(program, stop)
        working = np.isin(program.problem.sources, hinted.sources[hinted.targets == node])
        refitted = None
        for rho, above in zip(sweep.rhos, [sweep.ceiling, *sweep.rhos], strict=False):
            x, residual = solver.solve(rho, working)
            residuals[index] = max(residuals[index], residual)
            if refitted is None or ((x > 0) != working).any():
                working = x > 0
                refitted, residual = solver.solve_on(0.0, working) if rho else (x, residual)
                residuals[index] = max(residuals[index], residual)
            explained = solver.explained(refitted)
            edges = np.flatnonzero(refitted >= SMALLEST)
            rows.append(np.empty((len(edges), WIDTH)))
            for column, row in zip(edges.tolist(), rows[-1], strict=True):
                describe_edge(program, node, column, refitted, explained, row)
                row[RHO_LOW], row[RHO_HIGH] = rho, above
    return np.concatenate(rows), residuals
