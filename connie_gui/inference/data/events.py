"""Cascades laid out for compiled code, and the look-ups that every solver shares."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from connie_gui.inference.data.serial_interval import OCTAVE_BITS, IntervalTable
from connie_gui.inference.runtime.jit import compiled, inline, unsigned
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.cascades import Cascades

_PART_WORK = 15_000  # events, or as much work: less is not worth a thread
_MOST_PARTS = 4  # each has tallies of its own, which must be added up
_SHIFT = 52 - OCTAVE_BITS
_FIRST_ROW = 1023 << OCTAVE_BITS
_FRACTION = (1 << _SHIFT) - 1


class Events(NamedTuple):
    """The arrays of `Cascades`, and each node's events as `by_node[node_offsets[i]:...]`.

    `recoveries` is empty if nobody recovers. `immune_until` is when each event's node is at risk
    again, and empty if that is never. Events up to `start` are taken as given.
    """

    offsets: Ints
    nodes: Ints
    times: Floats
    recoveries: Floats
    immune_until: Floats
    cascade_of: Ints
    node_offsets: Ints
    by_node: Ints
    start: float
    horizon: float


def index_events(cascades: Cascades, start: float, horizon: float, reinfection: bool) -> Events:
    nodes = np.require(cascades.nodes, np.int32, ["C", "W"]).view(np.uint32)
    node_offsets, by_node = grouped(nodes, cascades.node_count)
    return Events(
        np.array(cascades.offsets, np.int64),
        nodes,
        np.require(cascades.times, np.float64, ["C", "W"]),
        np.empty(0) if cascades.recoveries is None else np.array(cascades.recoveries, np.float64),
        _immune_until(cascades, by_node) if reinfection else np.empty(0),
        cascades.cascade_of,
        node_offsets,
        by_node,
        float(start),
        float(horizon),
    )


def _immune_until(cascades: Cascades, by_node: Ints) -> Floats:
    """Under SIS: its recovery, or at once if that is unknown, and at the latest its next case."""
    ends = cascades.times if cascades.recoveries is None else cascades.recoveries
    ends = np.where(np.isinf(ends), cascades.times, ends).astype(np.float64)
    repeat = cascades.repeats[by_node[1:]]
    earlier, later = by_node[:-1][repeat], by_node[1:][repeat]
    ends[earlier] = np.minimum(ends[earlier], cascades.times[later])
    return ends


@inline
def at_risk_from(events: Events, event: int) -> float:
    """When the node of `event` can be infected again."""
    return events.immune_until[event] if len(events.immune_until) else np.inf


@inline
def infectious_until(events: Events, event: int) -> float:
    """When the attempts of `event` end, or can no longer be seen."""
    if len(events.recoveries):
        return min(events.recoveries[event], events.horizon)
    return events.horizon


def split_events(events: Events, work: float) -> list[Events]:
    """Runs of whole cascades to be worked on side by side, the same however many threads run."""
    count = min(1 + int(work / _PART_WORK), _MOST_PARTS)
    cuts = np.unique(np.searchsorted(events.offsets, np.linspace(0, len(events.times), count + 1)))
    return [events._replace(offsets=events.offsets[low : high + 1]) for low, high in pairwise(cuts)]


def offsets_of(keys: Ints, count: int) -> Ints:
    return np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=count))]).astype(np.int64)


def grouped(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """Where each key's group begins, and the positions of `keys` group by group."""
    offsets = offsets_of(keys, count)
    return offsets, _counting_sort(keys.astype(np.uint32, copy=False), offsets)


@compiled
def _counting_sort(keys: Ints, offsets: Ints) -> Ints:
    order = np.empty(len(keys), np.int32)
    cursor = offsets.copy()
    for position in range(len(keys)):
        order[cursor[keys[position]]] = position
        cursor[keys[position]] += 1
    return order


@inline
def look_up(table: IntervalTable, lag: float) -> tuple[float, float]:
    """The weight w and the distribution function F of a `IntervalTable` at `lag`."""
    rows, onset, stretch = table.rows, table.onset, table.stretch
    if not lag >= onset:
        return 0.0, 0.0
    bits = np.float64(1.0 + (lag - onset) * stretch).view(np.int64)
    row = unsigned(min((bits >> _SHIFT) - _FIRST_ROW, len(rows) - 1))
    part = (bits & _FRACTION) * (1.0 / (1 << _SHIFT))
    return rows[row, 0] + part * rows[row, 1], rows[row, 2] + part * rows[row, 3]


@inline
def look_up_for(table: IntervalTable, event: int, lag: float) -> tuple[float, float]:
    """The same for an attempt by `event`, which may have a distribution of its own."""
    if len(table.own_offsets) == 0:
        return look_up(table, lag)
    first, last = table.own_offsets[event], table.own_offsets[event + 1] - 1
    row = first + int(min(max(lag / table.step + 0.5, 0.0), 1.0 * last - first))
    return np.float64(table.own_rows[row, 0]), np.float64(table.own_rows[row, 1])


@inline
def share_between(
    table: IntervalTable, event: int, infected: float, since: float, until: float
) -> float:
    """The chance that an attempt by a case infected at `infected` lands in a stretch of time."""
    if until <= since:
        return 0.0
    share = 1.0
    if until < np.inf or len(table.own_offsets):
        share = look_up_for(table, event, until - infected)[1]
    if since > -np.inf:
        share -= look_up_for(table, event, since - infected)[1]
    return max(share, 0.0)
