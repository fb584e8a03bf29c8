"""Walks blocks of nodes down the ρ grid with warm starts, and refits each network at ρ = 0."""

import math
from typing import NamedTuple

import numpy as np

from connie_gui.inference.data.problem import Shared, build_problem, escape_counts, with_room
from connie_gui.inference.reference.convex.newton import (
    X_MAX,
    Program,
    minimise,
    pulls_at_zero,
    solve,
    support,
)
from connie_gui.inference.reference.pieces import (
    GAIN,
    OUTBREAKS,
    PROBABILITY,
    RHO_HIGH,
    RHO_LOW,
    SOURCE,
    TARGET,
    WIDTH,
)
from connie_gui.inference.runtime.jit import compiled, leaf, unsigned
from connie_gui.model.arrays import Floats, Ints

SMALLEST = 1e-6  # a probability below this is no edge
_SAME = 2e-5


class Sweep(NamedTuple):
    """Solve at each of the falling `rhos`. The first network holds up to `ceiling`."""

    shared: Shared
    background: float
    rhos: Floats
    ceiling: float


@compiled
def program_of(sweep: Sweep, node: int, slots: Ints) -> Program:
    problem = build_problem(sweep.shared, node, slots)
    return Program(problem, escape_counts(problem), sweep.background)


@compiled
def emptying_rhos(sweep: Sweep, nodes: Ints, stop: Ints) -> float:
    """The ρ from which none of `nodes` has an edge: max_j Σ_c w_cj (1 − ε)/ε − m_j."""
    slots = np.full(len(sweep.shared.totals), -1, np.int32)
    largest = 0.0
    for node in nodes:
        # No pull can exceed one full weight for each infection of the node.
        cases = sweep.shared.events.node_offsets[node + 1] - sweep.shared.events.node_offsets[node]
        repeats = len(sweep.shared.events.immune_until) > 0
        if stop[0] or (cases / sweep.background < largest and not repeats):
            continue
        program = program_of(sweep, node, slots)
        surprise = np.full(len(program.problem.cases), 1 / sweep.background - 1)
        pulls = np.full(len(program.escapes), np.inf)
        pulls_at_zero(program.problem, surprise, program.escapes, pulls)
        for column in range(len(pulls)):
            largest = max(largest, pulls[column] - program.escapes[column])
    return largest


@compiled
def sweep_nodes(sweep: Sweep, nodes: Ints, stop: Ints) -> tuple[Floats, Floats]:
    """The rows of `pieces` for these nodes, and how far from optimal each node ever was."""
    slots = np.full(len(sweep.shared.totals), -1, np.int32)
    out: Floats = np.empty((64, WIDTH))
    used = 0
    residuals = np.zeros(len(nodes))
    for index, node in enumerate(nodes):
        program = program_of(sweep, node, slots)
        columns, cases = len(program.escapes), len(program.problem.cases)
        x, earlier, refit = np.zeros(columns), np.zeros(columns), np.zeros(columns)
        pulls, surprise, explained = np.full(columns, np.inf), np.ones(cases), np.empty(cases)
        latest = np.full(columns, -1, np.int64)
        active = support(x)
        for level, rho in enumerate(sweep.rhos):
            if stop[0]:
                return out[:0], residuals
            above = sweep.rhos[level - 1] if level else sweep.ceiling
            for column in active:
                # The grid is geometric, so each edge is likely to grow as it last did.
                growth = x[column] / earlier[column] if earlier[column] > 0 else 1.0
                earlier[column] = x[column]
                x[column] = min(x[column] * min(growth, above / (rho + 1e-300), 2.0), X_MAX)
            residuals[index] = max(residuals[index], solve(program, rho, x, pulls, surprise))

            changed = False
            for column in active:
                if x[column] == 0:
                    changed = changed or refit[column] > 0
                    refit[column] = earlier[column] = 0.0
            active = support(x)
            for column in active:
                changed = changed or earlier[column] == 0
            if changed:
                if rho == 0 or not refit.any():
                    for column in active:
                        refit[column] = x[column]
                left = minimise(program, 0.0, active, refit, explained)
                residuals[index] = max(residuals[index], left)
            out = with_room(out, used + len(active))
            for column in active:
                chance, row = -math.expm1(-refit[column]), latest[column]
                if chance < SMALLEST:
                    continue
                if (
                    row < 0
                    or out[row, RHO_LOW] != above
                    or abs(out[row, PROBABILITY] - chance) > _SAME
                ):
                    row = latest[column] = used
                    describe_edge(program, node, column, refit, explained, out[row])
                    out[row, RHO_HIGH] = above
                    used += 1
                out[row, RHO_LOW] = rho
    return out[:used].copy(), residuals


@leaf
def describe_edge(
    program: Program, node: int, column: int, x: Floats, explained: Floats, row: Floats
) -> None:
    """Fill in a row of `pieces`, all but its range of ρ. `explained` is γ at `x`."""
    problem, chance = program.problem, -math.expm1(-x[column])
    gain, product, outbreaks = -program.escapes[column] * x[column], 1.0, 0.0
    for entry in range(unsigned(problem.starts[column]), unsigned(problem.starts[column + 1])):
        own, gamma = problem.weights[entry] * chance, explained[problem.rows[entry]]
        share = max((gamma - own) / (1 - own), program.background) / gamma
        outbreaks += 1 - share
        product *= share
        if product < 1e-200:
            gain, product = gain - math.log(product), 1.0
    row[SOURCE], row[TARGET], row[PROBABILITY] = problem.sources[column], node, chance
    row[GAIN], row[OUTBREAKS] = gain - math.log(product), outbreaks
