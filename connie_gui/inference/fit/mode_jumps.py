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
            lags, moves = np.full((len(cases), size), -np.inf), np.zeros((len(cases), size))
            floors, escapes = np.empty(len(cases)), np.zeros(size)
            for row, case in enumerate(cases):
                row_of[owners[case]], floors[row] = row, outside[owners[case]] / table.peak
            for column in range(size):
                source = sources[column]
                for event in by_node[firsts[source] : firsts[source + 1]]:
                    row = row_of[owners[event]]
                    if row < 0:
                        escapes[column] += 1
                    else:
                        lags[row, column] = events.times[cases[row]] - events.times[event]
                        moves[row, column] = (source == node) - 1.0 * (target == node)
            for case in cases:
                row_of[owners[case]] = -1
            for leap in range(len(leaps)):
                scores[number, leap] += _refit(
                    table, lags, moves, leaps[leap], floors, escapes, price
                )
    return scores


@compiled
def _refit(
    table: IntervalTable,
    lags: Floats,
    moves: Floats,
    leap: float,
    floors: Floats,
    escapes: Floats,
    price: float,
) -> float:
    """One node's log-likelihood under its best routes, less the `price` of each that it uses."""
    rows, columns = lags.shape
    # Only the cases that a source was in time for: its column, w and F.
    ends, entries, count = np.empty(rows, np.int64), np.empty((rows * columns, 3)), 0
    for row in range(rows):
        for column in range(columns):
            weight, waited = look_up(table, lags[row, column] + leap * moves[row, column])
            entries[count, 0], entries[count, 1], entries[count, 2] = column, weight, waited
            count += waited > 0
        ends[row] = count
    chances, carried, trials = np.full(columns, 0.2), np.zeros(columns), np.zeros(columns)
    for step in range(_STEPS + 1):
        begin, score = 0, 0.0
        for column in range(columns):
            carried[column], trials[column] = 0.0, escapes[column]
        for row in range(rows):
            total, escape = floors[row], 1.0
            for entry in range(begin, ends[row]):
                chance = chances[int(entries[entry, 0])]
                total += chance * entries[entry, 1] / (1 - chance * entries[entry, 2])
                escape *= 1 - chance * entries[entry, 2]
            for entry in range(begin, ends[row]):
                column, waited = int(entries[entry, 0]), entries[entry, 2]
                spared = 1 - chances[column] * waited
                share = chances[column] * entries[entry, 1] / spared / total
                carried[column] += share
                trials[column] += share + (1 - share) * waited * (1 - chances[column]) / spared
            score += math.log(total * escape) if step == _STEPS else 0.0
            begin = ends[row]
        for column in range(columns):
            score += escapes[column] * math.log1p(-chances[column])
            score += price * math.expm1(-carried[column])
            chances[column] = min(carried[column] / (trials[column] + 0.5), 0.99)
    return score
