"""One node's problem: its infections, who could have caused each, and whom it escaped.

In the paper's symbols, a row is a cascade c, a column is a candidate j, `weights` are w_cj,
and `escape_counts` gives m_j. `waited` is F_cj, which only the exact likelihood uses.
"""

from typing import NamedTuple

import numpy as np

from connie_gui.inference.data.events import (
    Events,
    at_risk_from,
    infectious_until,
    look_up_for,
    share_between,
)
from connie_gui.inference.data.serial_interval import NEGLIGIBLE, IntervalTable
from connie_gui.inference.data.ties import NO_PARENTS, Parents, independence
from connie_gui.inference.runtime.jit import compiled, inline, leaf, prefetch, unsigned
from connie_gui.model.arrays import Floats, Ints

# An escape counts for the share of the delay that was observed, split between two of these.
LEVELS = np.array([0.0, 0.25, 0.5, 0.7, 0.85, 0.95, 0.99, 1.0])
TOP = len(LEVELS) - 1
_AHEAD = 6  # cascades: a node's lie far apart in memory, so they are asked for early
_COMPLETE = 0.999  # of the delay: an escape that was watched for so long counts in full


class Shared(NamedTuple):
    """What all the nodes' problems share.

    `reach` is the share of each event's delay that was observed, and `totals` counts each
    node's events by level of reach. Under `exact_timing`, the time that a node waited before
    its infection counts as escape, and a tie may be a transmission. Where there are `parents`,
    a candidate counts only as far as it does not itself descend from the case. Where there
    are `frailties`, each multiplies the hazards in its outbreak.
    """

    events: Events
    table: IntervalTable
    reach: Floats
    totals: Floats
    exact_timing: bool
    parents: Parents
    frailties: Floats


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


def share_events(
    events: Events, table: IntervalTable, exact_timing: bool, frailties: Floats | None = None
) -> Shared:
    frailties = np.empty(0) if frailties is None else frailties
    reaches = _reaches(events, table, frailties)
    return Shared(events, table, *reaches, exact_timing, NO_PARENTS, frailties)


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


@compiled
def _reaches(events: Events, table: IntervalTable, frailties: Floats) -> tuple[Floats, Floats]:
    nodes, times = events.nodes, events.times
    reach = np.empty(len(times), np.float32)
    totals = np.zeros((len(events.node_offsets) - 1, TOP + 1))
    for event in range(len(times)):
        until = infectious_until(events, event)
        reach[event] = share_between(table, event, times[event], events.start, until)
        frailty = frailties[events.cascade_of[event]] if len(frailties) else 1.0
        _count_escape(totals, nodes[event], reach[event], frailty)
    return reach, totals


class _Draft(NamedTuple):
    """Room for a problem by rows. `values` holds each entry's weight and share waited."""

    sources: Ints
    counts: Ints
    escapes: Floats
    columns: Ints
    values: Floats
    row_ends: Ints
    apart: Floats


@compiled
def build_problem(shared: Shared, target: int, slots: Ints) -> Problem:
    """`slots` is scratch space, −1 for every node, and is handed back that way."""
    return build_problem_with(shared, target, slots, np.empty(0, np.int32))


@compiled
def build_problem_with(shared: Shared, target: int, slots: Ints, wanted: Ints) -> Problem:
    """The `wanted` sources get a column even if they could have caused no case."""
    events = shared.events
    cases = events.by_node[events.node_offsets[target] : events.node_offsets[target + 1]]
    spans = np.empty((len(cases), 2), np.int64)
    bound = largest = 0
    for row in range(len(cases)):
        cascade = events.cascade_of[cases[row]]
        spans[row, 0], spans[row, 1] = events.offsets[cascade], events.offsets[cascade + 1]
        bound += spans[row, 1] - spans[row, 0]
        largest = max(largest, spans[row, 1] - spans[row, 0])
    width = min(bound + len(wanted), len(slots))
    draft = _Draft(
        np.empty(width, np.int32),
        np.zeros(width + 1, np.int64),
        np.empty((width, TOP + 1)),
        np.empty(bound, np.uint32),
        np.empty((bound, 2), np.float32),
        np.empty(len(cases), np.int64),
        np.empty((2, largest)),
    )
    for column in range(len(wanted)):
        slots[wanted[column]], draft.sources[column] = column, wanted[column]
        for level in range(TOP + 1):
            draft.escapes[column, level] = 0.0
    columns, entries = _scan(shared, target, cases, spans, slots, draft, len(wanted))
    problem = Problem(
        cases,
        draft.sources,
        np.zeros(columns + 1, np.int64),
        np.empty(entries, np.uint32),
        np.empty(entries, np.float32),
        np.empty(entries if shared.exact_timing else 0, np.float32),
        draft.escapes,
    )
    kept = _transpose(draft, columns, len(wanted), shared.totals, slots, problem)
    _, sources, starts, rows, weights, waited, escapes = problem
    return Problem(cases, sources[:kept], starts[: kept + 1], rows, weights, waited, escapes[:kept])


@leaf
def _scan(
    shared: Shared, target: int, cases: Ints, spans: Ints, slots: Ints, draft: _Draft, columns: int
) -> tuple[int, int]:
    """Go through the cascades of the target. Returns the numbers of columns and of entries.

    The draft's escapes are corrections to the totals, which count every event as an escape.
    """
    events, table, reach, _, exact_timing, parents, frailties = shared
    nodes, times, recoveries = events.nodes, events.times, events.recoveries
    sources, counts, escapes, entry_columns, values, row_ends, apart = draft
    earliest = table.onset if exact_timing else max(table.onset, 1e-300)
    plain = len(recoveries) == 0 and len(events.immune_until) == 0 and events.start == -np.inf
    entries = 0
    for row in range(len(cases)):
        if row + _AHEAD < len(cases):
            for end in (spans[row + _AHEAD, 0], spans[row + _AHEAD, 1] - 1):
                prefetch(nodes, end)
                prefetch(times, end)
                prefetch(reach, end)
        case, first, last = cases[row], spans[row, 0], spans[row, 1]
        time, repeat = times[case], row > 0 and cases[row - 1] >= first
        frailty = frailties[events.cascade_of[case]] if len(frailties) else 1.0
        since, again = events.start, np.inf
        if repeat:
            since = max(since, at_risk_from(events, cases[row - 1]))
        if row + 1 == len(cases) or cases[row + 1] >= last:
            again = max(events.start, at_risk_from(events, case))
        low = high = first
        if len(parents.offsets):
            low, high = independence(parents, times, first, last, case, -table.onset, apart)

        for place in range(first, last):
            event = unsigned(place)
            source = nodes[event]
            if slots[source] < 0:
                if source == target:
                    continue
                slots[source], sources[columns] = columns, source
                for level in range(TOP + 1):
                    escapes[columns, level] = 0.0
                columns += 1
            column = unsigned(slots[source])
            if not repeat:
                _count_escape(escapes, column, reach[event], -frailty)
            lag = time - times[event]
            if plain and lag < earliest:
                continue
            weight, waited = look_up_for(table, event, lag)
            if not plain:
                until = infectious_until(events, event)
                waited = share_between(table, event, times[event], since, min(time, until))
                if lag < earliest or time > until or time <= events.start:
                    weight = 0.0
                later = share_between(table, event, times[event], again, until)
                _count_escape(escapes, column, later, frailty)
            if weight >= NEGLIGIBLE:
                share = apart[0, place - first] if low <= place < high else 1.0
                entry = unsigned(entries)
                entry_columns[entry] = column
                values[entry, 0], values[entry, 1] = frailty * weight * share, waited * share
                if frailty != 1:  # of (1 − A F)^frailty, the entry holds the first power
                    _count_escape(escapes, column, waited * share, frailty - 1)
                counts[column] += 1
                entries += 1
            elif exact_timing:
                _count_escape(escapes, column, waited, frailty)
        row_ends[row] = entries
    return columns, entries


@leaf
def _transpose(
    draft: _Draft, columns: int, wanted: int, totals: Floats, slots: Ints, problem: Problem
) -> int:
    """Sort the entries by column, and drop the unwanted columns with none. Returns those left."""
    sources, counts, escapes, entry_columns, values, row_ends, _ = draft
    starts, kept, begin = problem.starts, 0, 0
    for column in range(columns):
        slots[sources[column]] = -1
        if counts[column] or column < wanted:
            for level in range(TOP + 1):
                left = escapes[column, level] + totals[sources[column], level]
                escapes[kept, level] = left if left > 1e-6 else 0.0
            sources[kept], starts[kept + 1] = sources[column], starts[kept] + counts[column]
            counts[column] = starts[kept]
            kept += 1
    for row in range(len(row_ends)):
        for entry in range(unsigned(begin), unsigned(row_ends[row])):
            place = unsigned(counts[entry_columns[entry]])
            counts[entry_columns[entry]] += 1
            problem.rows[place], problem.weights[place] = row, values[entry, 0]
            if len(problem.waited):
                problem.waited[place] = values[entry, 1]
        begin = row_ends[row]
    return kept


@compiled
def escape_counts(problem: Problem) -> Floats:
    """The paper's m_j: how often each candidate was infected and the node never was."""
    counts = np.zeros(len(problem.sources))
    for column in range(len(counts)):
        for level in range(TOP + 1):
            counts[column] += problem.escapes[column, level] * LEVELS[level]
    return counts


@compiled
def with_room(table: Floats, rows: int) -> Floats:
    """`table`, or a longer copy of it, with at least `rows` rows."""
    if rows <= len(table):
        return table
    longer = np.empty((2 * rows, table.shape[1]))
    for row in range(len(table)):
        for column in range(table.shape[1]):
            longer[row, column] = table[row, column]
    return longer
