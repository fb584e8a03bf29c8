"""One node's problem: its infections, who could have caused each, and whom it escaped.

In the paper's symbols, a row is a cascade c, a column is a candidate j, `weights` are w_cj,
and `escape_counts` gives m_j. `waited` is F_cj, which only the exact likelihood uses.
"""

from typing import NamedTuple

import numpy as np

from connie_gui.inference.events import Events, look_up, share_between, susceptible_again
from connie_gui.inference.jit import inline, kernel
from connie_gui.inference.kernel import NEGLIGIBLE, LagTable
from connie_gui.inference.links import NO_PARENTS, Parents, independence
from connie_gui.model.arrays import Floats, Ints

# An escape counts for the share of the delay that was observed, split between two of these.
LEVELS = np.array([0.0, 0.25, 0.5, 0.7, 0.85, 0.95, 0.99, 1.0])
TOP = len(LEVELS) - 1
_COMPLETE = 0.999


class Evidence(NamedTuple):
    """What all the nodes' problems share.

    `reach` is the share of each event's delay that was observed, and `totals` counts each
    node's events by level of reach. Under `exact_timing`, the time that a node waited before
    its infection counts as escape, and a tie may be a transmission. Where there are `parents`,
    a candidate counts only as far as it does not itself descend from the case.
    """

    events: Events
    table: LagTable
    reach: Floats
    totals: Floats
    exact_timing: bool
    parents: Parents


class Problem(NamedTuple):
    """A sparse matrix by columns: column k is node `sources[k]`, entries `starts[k]:starts[k+1]`.

    Row r is the event `cases[r]`. `escapes[k]` counts escapes from column k by level.
    """

    cases: Ints
    sources: Ints
    starts: Ints
    rows: Ints
    weights: Floats
    waited: Floats
    escapes: Floats


def gather_evidence(events: Events, table: LagTable, exact_timing: bool) -> Evidence:
    return Evidence(events, table, *_reaches(events, table), exact_timing, NO_PARENTS)


@inline
def _count_escape(counts: Floats, row: int, share: float, sign: float) -> None:
    if share >= _COMPLETE:
        counts[row, TOP] += sign
    elif share > 0:
        level = TOP - 1
        while LEVELS[level] > share:
            level -= 1
        upper = (share - LEVELS[level]) / (LEVELS[level + 1] - LEVELS[level])
        counts[row, level + 1] += sign * upper
        counts[row, level] += sign * (1 - upper)


@kernel
def _reaches(events: Events, table: LagTable) -> tuple[Floats, Floats]:
    nodes, times, recoveries = events.nodes, events.times, events.recoveries
    reach = np.empty(len(times), np.float32)
    totals = np.zeros((len(events.node_offsets) - 1, TOP + 1))
    for event in range(len(times)):
        until = min(recoveries[event], events.horizon) if len(recoveries) else events.horizon
        reach[event] = share_between(table, times[event], events.start, until)
        _count_escape(totals, nodes[event], reach[event], 1.0)
    return reach, totals


@kernel
def build_problem(evidence: Evidence, target: int, slots: Ints) -> Problem:
    """The problem of node `target`.

    `slots` is scratch space, −1 for every node, and is handed back that way.
    """
    events, table, reach, parents = (
        evidence.events,
        evidence.table,
        evidence.reach,
        evidence.parents,
    )
    offsets, nodes, times, recoveries = (
        events.offsets,
        events.nodes,
        events.times,
        events.recoveries,
    )
    curve, onset, stretch = table.rows, table.onset, table.stretch
    cases = events.by_node[events.node_offsets[target] : events.node_offsets[target + 1]]
    bound, largest = 0, 0
    for case in cases:
        size = offsets[events.cascade_of[case] + 1] - offsets[events.cascade_of[case]]
        bound, largest = bound + size, max(largest, size)

    width = min(bound, len(slots))
    seen = np.empty(width, np.int32)
    counts = np.zeros(width, np.int64)
    escapes = np.zeros((width, TOP + 1))
    entry_columns = np.empty(bound, np.uint32)
    entry_values = np.empty((bound, 2), np.float32)
    row_ends = np.empty(len(cases), np.int64)
    apart = np.ones(largest, np.float64)
    earliest = onset if evidence.exact_timing else max(onset, 1e-300)
    plain = len(recoveries) == 0 and not events.reinfection and events.start == -np.inf
    columns = entries = 0

    for row in range(len(cases)):
        case = cases[row]
        cascade, time = events.cascade_of[case], times[case]
        first, last = offsets[cascade], offsets[cascade + 1]
        repeat = row > 0 and cases[row - 1] >= first
        since = events.start
        if repeat:
            since = max(since, susceptible_again(events, cases[row - 1], time))
        again = np.inf
        if events.reinfection and (row + 1 == len(cases) or cases[row + 1] >= last):
            again = max(events.start, susceptible_again(events, case, np.inf))
        low = high = first
        if len(parents.offsets):
            low, high = independence(parents, times, first, last, case, -onset, apart)
        for signed in range(first, last):
            event = np.uint64(signed)
            source = nodes[event]
            slot = slots[source]
            if slot < 0:
                if source == target:
                    continue
                slot = slots[source] = columns
                seen[columns] = source
                columns += 1
            column = np.uint32(slot)
            if not repeat:
                _count_escape(escapes, column, reach[event], -1.0)
            lag = time - times[event]
            if plain and lag < earliest:
                continue
            weight, waited = look_up(curve, onset, stretch, lag)
            if not plain:
                until = recoveries[event] if len(recoveries) else np.inf
                waited = share_between(table, times[event], since, min(time, until))
                if lag < earliest or time > until or time <= events.start:
                    weight = 0.0
                if again < np.inf:
                    later = share_between(table, times[event], again, min(until, events.horizon))
                    _count_escape(escapes, column, later, 1.0)
            if weight >= NEGLIGIBLE:
                share = apart[signed - first] if low <= signed < high else 1.0
                entry_columns[entries] = column
                entry_values[entries, 0] = weight * share
                entry_values[entries, 1] = waited * share
                entries += 1
                counts[column] += 1
            elif evidence.exact_timing:
                _count_escape(escapes, column, waited, 1.0)
        row_ends[row] = entries

    kept = 0
    starts = np.zeros(columns + 1, np.int64)
    for column in range(columns):
        slots[seen[column]] = -1
        if counts[column]:
            for level in range(TOP + 1):
                left = escapes[column, level] + evidence.totals[seen[column], level]
                escapes[kept, level] = left if left > 1e-6 else 0.0
            seen[kept] = seen[column]
            starts[kept + 1] = starts[kept] + counts[column]
            counts[column] = starts[kept]
            kept += 1
    rows = np.empty(entries, np.uint32)
    weights = np.empty(entries, np.float32)
    waits = np.empty(entries if evidence.exact_timing else 0, np.float32)
    begin = 0
    for row in range(len(cases)):
        for entry in range(begin, row_ends[row]):
            place = np.uint64(counts[entry_columns[entry]])
            counts[entry_columns[entry]] += 1
            rows[place], weights[place] = row, entry_values[entry, 0]
            if evidence.exact_timing:
                waits[place] = entry_values[entry, 1]
        begin = row_ends[row]
    return Problem(cases, seen[:kept], starts[: kept + 1], rows, weights, waits, escapes[:kept])


@kernel
def escape_counts(problem: Problem) -> Floats:
    """The paper's m_j: how often each candidate was infected and the node never was."""
    counts = np.zeros(len(problem.sources))
    for column in range(len(counts)):
        for level in range(TOP + 1):
            counts[column] += problem.escapes[column, level] * LEVELS[level]
    return counts


@kernel
def with_room(table: Floats, rows: int) -> Floats:
    """`table`, or a longer copy of it, with at least `rows` rows."""
    if rows <= len(table):
        return table
    longer = np.empty((2 * rows, table.shape[1]))
    for row in range(len(table)):
        for column in range(table.shape[1]):
            longer[row, column] = table[row, column]
    return longer
