"""One round of belief propagation over a block of nodes."""

from typing import NamedTuple

import numpy as np

from connie_gui.inference.data.problem import Shared, build_problem_with, with_room
from connie_gui.inference.fit.propagation import (
    ALPHA,
    BETA,
    FIELDS,
    HOPEFUL,
    LOG_BAYES,
    MASS,
    PRIOR,
    NodeState,
    count_cases,
    place,
    propagate,
    screen,
    select,
)
from connie_gui.inference.hazard.routes import route_hazard
from connie_gui.inference.runtime.jit import compiled, leaf
from connie_gui.model.arrays import Floats, Ints

# A round's output has the columns of a belief, and then these.
SOURCE, TARGET = FIELDS, FIELDS + 1
_RUNNERS_UP = 12  # edges kept for each node beyond those that take part in its rates
_REFUTED = -1.0  # the log Bayes factor below which a pair is no runner-up
_LEAST_RATE = 1e-14  # from outside, over the delay's peak: the ratio must fit single precision


class Known(NamedTuple):
    """The last round's edges by target: rows `offsets[i]:offsets[i + 1]` of `edges`.

    Their `PRIOR` is that of the coming round. An edge that is not listed has the prior log-odds
    `sending[source] + receiving[target]`. A probability has the prior Beta(`alpha`, `beta`).
    With `foresight`, a likely pair is weighed even if its source never preceded its target.
    """

    offsets: Ints
    edges: Floats
    sending: Floats
    receiving: Floats
    alpha: float
    beta: float
    foresight: bool


class Round(NamedTuple):
    """`outside` is each event's rate from outside."""

    shared: Shared
    outside: Floats
    known: Known


@compiled
def solve_nodes(task: Round, nodes: Ints, stop: Ints) -> tuple[Floats, Ints, Floats]:
    """The edges worth keeping, the nodes' events, and two rows with each event's hazard by edges.

    The first row leaves that event out of the edges' posteriors, and the second does not.
    """
    known, peak = task.known, task.shared.table.peak
    node_offsets = task.shared.events.node_offsets
    slots = np.full(len(node_offsets) - 1, -1, np.int32)
    size = 0
    for node in nodes:
        size += node_offsets[node + 1] - node_offsets[node]
    cases, hazards, filled = np.empty(size, np.int32), np.zeros((2, size), np.float32), 0
    out: Floats = np.empty((64, FIELDS + 2))
    used = 0

    for node in nodes:
        if stop[0]:
            break
        earlier = known.edges[known.offsets[node] : known.offsets[node + 1]]
        wanted, count = np.empty(len(earlier), np.int32), 0
        for row in range(len(earlier) if known.foresight else 0):
            wanted[count] = earlier[row, SOURCE]
            count += earlier[row, PRIOR] > HOPEFUL
        problem = build_problem_with(task.shared, node, slots, wanted[:count])
        outside = np.empty(len(problem.cases))
        for row, case in enumerate(problem.cases):
            outside[row] = max(task.outside[case] / peak, _LEAST_RATE)
        entries = len(problem.rows)
        state = NodeState(
            problem,
            np.zeros((len(problem.sources), FIELDS)),
            outside,
            outside.copy(),
            np.zeros(entries, np.float32),
            np.empty(entries, np.float32),
            known.alpha,
            known.beta,
        )
        _start(state, known, node, earlier, slots)
        propagate(state, stop)

        listed = _worth_keeping(state.beliefs)
        out = with_room(out, used + len(listed))
        for column in listed:
            count_cases(state, column)
            for field in range(FIELDS):
                out[used, field] = state.beliefs[column, field]
            out[used, SOURCE], out[used, TARGET] = problem.sources[column], node
            used += 1
        _add_hazards(state, peak, hazards[1, filled:])
        for row, case in enumerate(problem.cases):
            hazards[0, filled] = max(state.totals[row] - outside[row], 0) * peak
            cases[filled] = case
            filled += 1
    return out[:used].copy(), cases, hazards


@leaf
def _add_hazards(state: NodeState, peak: float, hazards: Floats) -> None:
    problem = state.problem
    for column in range(len(problem.sources)):
        chance = state.beliefs[column, MASS]
        if chance > 0:
            for entry in range(problem.starts[column], problem.starts[column + 1]):
                density, waited = peak * problem.weights[entry], problem.waited[entry]
                hazards[problem.rows[entry]] += route_hazard(chance, density, waited)


@compiled
def _start(state: NodeState, known: Known, node: int, earlier: Floats, slots: Ints) -> None:
    """Set the priors, and begin where the last round ended or else from the convex model."""
    sources, beliefs = state.problem.sources, state.beliefs
    for k in range(len(earlier)):
        slots[int(earlier[k, SOURCE])] = k
    for column in range(len(sources)):
        k = slots[sources[column]]
        beliefs[column, PRIOR] = min(known.sending[sources[column]] + known.receiving[node], 0.0)
        if k >= 0:
            for field in (ALPHA, BETA, PRIOR):
                beliefs[column, field] = earlier[k, field]
            if earlier[k, MASS] > 0:
                place(state, column, earlier[k, MASS])
    for k in range(len(earlier)):
        slots[int(earlier[k, SOURCE])] = -1
    if len(known.edges) == 0:
        screen(state)


@compiled
def _worth_keeping(beliefs: Floats) -> Ints:
    """The active columns, and the likeliest of the others."""
    columns = np.empty(len(beliefs), np.int64)
    odds = np.empty(len(beliefs))
    active = 0
    for column in range(len(beliefs)):
        if beliefs[column, MASS] > 0:
            columns[active] = column
            active += 1
    count = active
    for column in select(beliefs, False):
        value = beliefs[column, LOG_BAYES] + beliefs[column, PRIOR]
        full = count == active + _RUNNERS_UP
        likely = beliefs[column, LOG_BAYES] > _REFUTED
        if likely and not (full and value <= odds[count - 1]):
            count += not full
            at = count - 1
            while at > active and odds[at - 1] < value:
                odds[at], columns[at] = odds[at - 1], columns[at - 1]
                at -= 1
            odds[at], columns[at] = value, column
    return columns[:count]
