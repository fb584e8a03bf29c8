"""NetInf (Gomez-Rodriguez, Leskovec and Krause 2010), the paper's baseline.

Each cascade is scored by its most likely tree, in which a case either has one infector, of
weight log(w/ε), or none. Edges are added greedily by their gain, and ρ is the gain that an edge
must exceed. A case chooses its infector independently of the others, so each node's edges can
be added on their own. An edge's probability is the share of its source's infections in which it
is the chosen one.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from connie_gui.inference.data.problem import (
    Problem,
    Shared,
    build_problem,
    share_events,
    with_room,
)
from connie_gui.inference.data.record import Record
from connie_gui.inference.data.serial_interval import IntervalTable, SerialInterval, pack
from connie_gui.inference.job import Fit, Job
from connie_gui.inference.reference.pieces import (
    GAIN,
    OUTBREAKS,
    PROBABILITY,
    RHO_HIGH,
    RHO_LOW,
    SOURCE,
    TARGET,
    WIDTH,
    continuous_path,
    to_pieces,
)
from connie_gui.inference.runtime.jit import compiled, leaf, unsigned
from connie_gui.inference.runtime.runner import Runner, split_nodes
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.delays import Delay
from connie_gui.model.path import NetworkPath

DEFAULT_BACKGROUND = 1e-64  # as in SNAP: explaining a case at all comes before explaining it well
_PEAK_SEARCH = np.linspace(0.001, 0.9, 100)
_LEAST_GAIN = 1e-3  # in log-likelihood: less is rounding
_EXPLAINED = math.log(1e3)  # what explaining a case counts for in an edge's confidence


class Trees(NamedTuple):
    shared: Shared
    ceiling: float


def solve(job: Job) -> Fit:
    settings = job.settings
    assert settings.delay
    return job.fit_of(
        netinf_path(job.record, settings.delay, settings.background, job.runner, job.show_path)
    )


def netinf_path(
    record: Record,
    delay: Delay,
    background: float | None,
    runner: Runner,
    on_path: Callable[[Callable[[], NetworkPath]], None] | None = None,
) -> NetworkPath:
    names, ceiling = record.cascades.node_names, -math.log(background or DEFAULT_BACKGROUND)
    table = _tree_weights(delay, ceiling, record.longest)
    trees = Trees(share_events(record.events, table, False), ceiling)

    def path_of(blocks: Sequence[Floats]) -> NetworkPath:
        return continuous_path(names, to_pieces(blocks, len(names)))

    def show(some: list[Floats]) -> None:
        if on_path:
            on_path(lambda: path_of(some))

    return path_of(
        runner.map("Solving node", grow_trees, trees, split_nodes(record.cascades), show)
    )


def _tree_weights(delay: Delay, ceiling: float, longest: float) -> IntervalTable:
    """log(w/ε), which is `ceiling` at the peak of the delay."""
    published = delay
    if delay.family == "powerlaw":
        # As published, the weight is Δ^−α for every Δ: NetInf knows no shortest delay.
        published = Delay("powerlaw", (delay.values[0], delay.values[1] / 1000), delay.shift)
    lags, onset, stretch = SerialInterval(published).knots(longest)
    logs = published.logpdf(lags) - published.logpdf(delay.quantile(_PEAK_SEARCH)).max()
    return pack(np.maximum(logs + ceiling, 0), delay.cdf(lags), onset, stretch, 1.0)


@leaf
def _keep_best_of_each_case(problem: Problem) -> None:
    """A source that was infected twice is a candidate twice over, but a tree uses it once."""
    starts, rows, weights = problem.starts, problem.rows, problem.weights
    for column in range(len(starts) - 1):
        for entry in range(starts[column] + 1, starts[column + 1]):
            if rows[entry] == rows[entry - 1]:
                weights[entry], weights[entry - 1] = max(weights[entry], weights[entry - 1]), 0


@compiled
def grow_trees(trees: Trees, nodes: Ints, stop: Ints) -> Floats:
    """The rows of `pieces` for these nodes, by lazy greedy selection."""
    node_offsets = trees.shared.events.node_offsets
    slots = np.full(len(node_offsets) - 1, -1, np.int32)
    out: Floats = np.empty((64, WIDTH))
    used = 0
    for node in nodes:
        problem = build_problem(trees.shared, node, slots)
        sources, starts, rows, weights = problem[1:5]
        if len(trees.shared.events.immune_until):
            _keep_best_of_each_case(problem)
        best, owner = np.zeros(len(problem.cases)), np.full(len(problem.cases), -1, np.int64)
        gains, support = np.full(len(sources), np.inf), np.zeros(len(sources))
        wins, latest = np.zeros(len(sources)), np.full(len(sources), -1, np.int64)
        added, count = np.empty(len(sources), np.int64), 0
        while not stop[0]:
            # Gains only shrink, so one that was below the leader's need not be recomputed.
            leader, lead = -1, _LEAST_GAIN
            for column in range(len(sources)):
                if gains[column] > lead:
                    gains[column] = 0.0
                    for entry in range(unsigned(starts[column]), unsigned(starts[column + 1])):
                        gains[column] += max(weights[entry] - best[rows[entry]], 0.0)
                    if gains[column] > lead:
                        leader, lead = column, gains[column]
            if leader < 0:
                break
            support[leader] = lead
            for entry in range(starts[leader], starts[leader + 1]):
                row = rows[entry]
                if weights[entry] > best[row]:
                    if owner[row] >= 0:
                        wins[owner[row]] -= 1
                    else:
                        support[leader] -= min(weights[entry], trees.ceiling - _EXPLAINED)
                    best[row], owner[row] = weights[entry], leader
                    wins[leader] += 1
            added[count] = leader
            count += 1
            out = with_room(out, used + count)
            for column in added[:count]:
                # An edge that loses its last case keeps half of one: the method never drops it.
                outbreaks = max(wins[column], 0.5)
                if latest[column] >= 0:
                    if out[latest[column], OUTBREAKS] == outbreaks:
                        continue
                    out[latest[column], RHO_LOW] = lead
                piece, source = out[used], sources[column]
                piece[SOURCE], piece[TARGET], piece[RHO_LOW], piece[RHO_HIGH] = (
                    source,
                    node,
                    0,
                    lead,
                )
                infections = node_offsets[source + 1] - node_offsets[source]
                piece[PROBABILITY] = min(outbreaks / infections, 1.0)
                piece[GAIN], piece[OUTBREAKS] = support[column], outbreaks
                latest[column] = used
                used += 1
    return out[:used].copy()
