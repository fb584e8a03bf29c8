"""Mode-jumping moves, for a node whose reporting delay settled on the wrong side of a neighbour.

A prompt node whose infector reports late seems to come first, and the fit then lets it take the
infector's own sources. No small change of its delay undoes that. So each node tries a few large
leaps, and for each the routes around it are fitted afresh.
"""

import math
from dataclasses import replace

import numpy as np

from connie_gui.inference.data.events import Events, look_up, offsets_of
from connie_gui.inference.data.record import Record
from connie_gui.inference.data.serial_interval import IntervalTable, SerialInterval
from connie_gui.inference.runtime.jit import compiled
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.learned import Routes

_LEAPS = np.array([0.0, -2.4, -1.2, 1.2, 2.4])  # median delays: two mean delays turn a route round
_BLUR = 0.15  # of the median delay: the error that a leap is allowed, since it lands only roughly
_NOTABLE = 0.05  # the chance from which a route makes two nodes neighbours
_MOST_NEAR, _MOST_CASES = 12, 1000  # a node with more neighbours or cases is held firmly enough
_STEPS = 6  # of EM for the routes into a node
_LEAST_RATE = 1e-30  # its inverse must fit single precision
_WORTHWHILE = 4.0  # in log-likelihood: less than the price of one more route


def find_leaps(
    record: Record, routes: Routes, law: SerialInterval, outside: Floats, runner: Runner
) -> Floats:
    """What to add to each node's delay. No two neighbours leap. `outside` is by outbreak."""
    count, kept = record.cascades.node_count, routes.chances > _NOTABLE
    ends = routes.sources[kept].astype(np.int64), routes.targets[kept].astype(np.int64)
    keys = np.unique(np.append(ends[0] * count + ends[1], ends[1] * count + ends[0]))
    starts, near = offsets_of(keys // count, count), keys % count
    unit = max(law.delay.median, law.step)
    table = replace(law, error=max(law.error, _BLUR * unit)).table(record.longest)

    def try_some(nodes: Ints) -> Floats:
        return _try_leaps(record.events, table, starts, near, outside, unit * _LEAPS, nodes)

    scores = np.concatenate(runner.together(try_some, np.array_split(np.arange(count), 4)))
    gains, leaps, held = scores.max(axis=1) - scores[:, 0], np.zeros(count), np.zeros(count, bool)
    for node in np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > _WORTHWHILE)]:
        if not held[node]:
            leaps[node] = unit * _LEAPS[np.argmax(scores[node])]
            held[near[starts[node] : starts[node + 1]]] = True
    return leaps


@compiled
def _try_leaps(
    events: Events,
    table: IntervalTable,
    starts: Ints,
    near: Ints,
    outside: Floats,
    leaps: Floats,
    nodes: Ints,
) -> Floats:
    """For each of `nodes` and each leap, the score of the routes into it and its neighbours."""
    firsts, by_node, owners = events.node_offsets, events.by_node, events.cascade_of
    scores, row_of = np.zeros((len(nodes), len(leaps))), np.full(len(outside), -1, np.int64)
    sources, price = np.empty(len(starts), np.int64), math.log(len(starts))
    for number, node in enumerate(nodes):
        neighbours = starts[node + 1] - starts[node]
        if neighbours > _MOST_NEAR or firsts[node + 1] - firsts[node] > _MOST_CASES:
            continue
        for place in range(starts[node] - 1, starts[node + 1]):
            target = node if place < starts[node] else near[place]
            size = 0
            for centre in (node, target):
                for source in near[starts[centre] : starts[centre + 1]]:
                    fresh = source != target
                    for known in range(size):
                        fresh = fresh and sources[known] != source
                    sources[size], size = source, size + fresh
            cases = by_node[firsts[target] : firsts[target + 1]]
            floors, escapes = np.empty(len(cases)), np.zeros(size)
            for row, case in enumerate(cases):
                row_of[owners[case]], floors[row] = row, outside[owners[case]] / table.peak
            lags = np.full((size, len(cases)), -np.inf)
            for column in range(size):
                source = sources[column]
                for event in by_node[firsts[source] : firsts[source + 1]]:
                    row = row_of[owners[event]]
                    if row < 0:
                        escapes[column] += 1
                    else:
                        lags[column, row] = events.times[cases[row]] - events.times[event]
            for case in cases:
                row_of[owners[case]] = -1
            weights, waited = np.empty(lags.shape, np.float32), np.empty(lags.shape, np.float32)
            for leap in range(len(leaps)):
                for column in range(size):
                    shift = leaps[leap] * ((sources[column] == node) - 1.0 * (target == node))
                    for row in range(len(cases) if shift or not leap else 0):
                        found = look_up(table, lags[column, row] + shift)
                        weights[column, row], waited[column, row] = found
                scores[number, leap] += _refit(weights, waited, floors, escapes, price)
    return scores


@compiled
def _refit(weights: Floats, waited: Floats, floors: Floats, escapes: Floats, price: float) -> float:
    """One node's log-likelihood under its best routes, less the `price` of each that it uses.

    `weights` and `waited` have w and F by source and case, and `floors` the hazard from outside.
    """
    columns, rows = weights.shape
    chances, totals, inverses = np.full(columns, 0.2), np.empty(rows), np.empty(rows, np.float32)
    one, score = np.float32(1), 0.0
    for step in range(_STEPS + 1):
        for row in range(rows):
            totals[row] = floors[row]
        for column in range(columns):
            chance = np.float32(chances[column])
            for row in range(rows):
                totals[row] += chance * weights[column, row] / (one - chance * waited[column, row])
        for row in range(rows):
            inverses[row] = 1 / max(totals[row], _LEAST_RATE)
        for column in range(columns):
            chance = np.float32(chances[column])
            carried = failed = np.float32(0)
            for row in range(rows):
                unspent = one / (one - chance * waited[column, row])
                share = chance * weights[column, row] * unspent * inverses[row]
                carried += share
                failed += (one - share) * waited[column, row] * (one - chance) * unspent
            if step < _STEPS:
                chances[column] = min(carried / (escapes[column] + carried + failed + 0.5), 0.99)
                continue
            score += escapes[column] * math.log1p(-chances[column]) + price * math.expm1(-carried)
            for row in range(rows):
                totals[row] *= one - chance * waited[column, row]
    for row in range(rows):
        score += math.log(totals[row])
    return score
