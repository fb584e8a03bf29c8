"""The cvxpy counterpart of `sweep`: the same input, the same output.

cvxpy holds the interpreter's lock and is not thread-safe, so helpers solve the nodes.
"""

import pkgutil
import threading
from collections.abc import Callable

import numpy as np

from connie_gui.helpers import HelperFailed, Helpers
from connie_gui.inference.reference.convex.newton import X_MAX, Program
from connie_gui.inference.reference.convex.sweep import SMALLEST, Sweep, describe_edge, program_of
from connie_gui.inference.reference.pieces import RHO_HIGH, RHO_LOW, WIDTH
from connie_gui.inference.runtime.runner import core_count
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.errors import Cancelled

_SOLVE = "connie_gui.inference.reference.convex.conic:solve_node"
# Each takes 150 MB, and a second or two to load, so they stay while the slider is in use.
_helpers = Helpers(min(core_count(), 16), idle_seconds=300)
_one_at_a_time = threading.Lock()

# What `conic.solve_node` gives for each ρ. A class of its own there would import cvxpy here.
Solution = tuple[Floats, Floats, float, Floats]


def sweep_with_cvxpy(sweep: Sweep, nodes: Ints, stop: Ints) -> tuple[Floats, Floats]:
    def check() -> None:
        if stop[0]:
            raise Cancelled

    slots = np.full(len(sweep.shared.totals), -1, np.int32)
    rows: list[Floats] = [np.empty((0, WIDTH))]
    residuals = np.zeros(len(nodes))
    for index, node in enumerate(nodes):
        program = program_of(sweep, node, slots)
        solved = solve_program(program, sweep.rhos, check)
        residuals[index] = max(residual for _, _, residual, _ in solved)
        rows.append(rows_of(sweep, program, node, solved, describe_edge))
    return np.concatenate(rows), residuals


def solve_program(program: Program, rhos: Floats, check: Callable[[], None]) -> list[Solution]:
    """`check` raises to give the wait up."""
    problem, escapes, background = program
    columns = np.repeat(np.arange(len(escapes)), np.diff(problem.starts))
    entries = problem.rows.astype(np.int64), columns, problem.weights.astype(float)
    arguments = entries, escapes, len(problem.cases), background, X_MAX, rhos
    solved: list[Solution]
    try:
        solved = _helpers.submit(_SOLVE, *arguments).wait(check)
    except HelperFailed:
        with _one_at_a_time:
            check()
            solved = pkgutil.resolve_name(_SOLVE)(*arguments)
    return solved


def rows_of(
    sweep: Sweep, program: Program, node: int, solved: list[Solution], describe: Callable[..., None]
) -> Floats:
    """The rows of `pieces` for one node. `describe` is `describe_edge`, compiled or not."""
    rows = []
    stretches = zip(sweep.rhos, [sweep.ceiling, *sweep.rhos], strict=False)
    for (x, explained, _, _), stretch in zip(solved, stretches, strict=True):
        edges = np.flatnonzero(x >= SMALLEST)
        rows.append(np.empty((len(edges), WIDTH)))
        for column, row in zip(edges.tolist(), rows[-1], strict=True):
            describe(program, node, column, x, explained, row)
            row[RHO_LOW], row[RHO_HIGH] = stretch
    return np.concatenate(rows)


def load_cvxpy() -> None:
    """Starts helpers ahead of their imports: one for a run, and one for a node that is opened."""
    no_entries = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
    for _ in range(min(2, _helpers.most)):
        _helpers.submit(_SOLVE, no_entries, np.zeros(0), 0, 0.0, X_MAX, np.zeros(0))
