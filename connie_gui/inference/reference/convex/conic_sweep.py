"""The cvxpy counterpart of `sweep`: the same input, the same output.

cvxpy holds the interpreter's lock and is not thread-safe, so helpers solve the nodes.
"""

import pkgutil
import threading
from typing import Any

import numpy as np

from connie_gui.helpers import HelperFailed, Helpers
from connie_gui.inference.reference.convex.newton import X_MAX
from connie_gui.inference.reference.convex.sweep import SMALLEST, Sweep, describe_edge, program_of
from connie_gui.inference.reference.pieces import RHO_HIGH, RHO_LOW, WIDTH
from connie_gui.inference.runtime.runner import core_count
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.errors import Cancelled

_SOLVE = "connie_gui.inference.reference.convex.conic:solve_node"
# Each takes 150 MB, and a second or two to load, so they stay while the slider is in use.
_helpers = Helpers(min(core_count(), 16), idle_seconds=300)
_one_at_a_time = threading.Lock()


def sweep_with_cvxpy(sweep: Sweep, nodes: Ints, stop: Ints) -> tuple[Floats, Floats]:
    slots = np.full(len(sweep.shared.totals), -1, np.int32)
    rows, residuals = [np.empty((0, WIDTH))], np.zeros(len(nodes))
    for index, node in enumerate(nodes):
        program = program_of(sweep, node, slots)
        problem, escapes, background = program
        columns = np.repeat(np.arange(len(escapes)), np.diff(problem.starts))
        entries = problem.rows.astype(np.int64), columns, problem.weights.astype(float)
        solved = _solve(stop, entries, escapes, len(problem.cases), background, X_MAX, sweep.rhos)
        stretches = zip(sweep.rhos, [sweep.ceiling, *sweep.rhos], strict=False)
        for (x, explained, residual), stretch in zip(solved, stretches, strict=True):
            residuals[index] = max(residuals[index], residual)
            edges = np.flatnonzero(x >= SMALLEST)
            rows.append(np.empty((len(edges), WIDTH)))
            for column, row in zip(edges.tolist(), rows[-1], strict=True):
                describe_edge(program, node, column, x, explained, row)
                row[RHO_LOW], row[RHO_HIGH] = stretch
    return np.concatenate(rows), residuals


def _solve(stop: Ints, *arguments: Any) -> Any:
    def check() -> None:
        if stop[0]:
            raise Cancelled

    try:
        return _helpers.submit(_SOLVE, *arguments).wait(check)
    except HelperFailed:
        with _one_at_a_time:
            check()
            return pkgutil.resolve_name(_SOLVE)(*arguments)
