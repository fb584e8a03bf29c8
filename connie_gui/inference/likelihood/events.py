"""Cascades laid out for compiled code, and the look-ups that every solver shares."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from connie_gui.inference.likelihood.lag_law import OCTAVE_BITS, LagTable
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

    `recoveries` is empty if nobody recovers. Events up to `start` are taken as given.
    """

    offsets: Ints
    nodes: Ints
    times: Floats
    recoveries: Floats
    cascade_of: Ints
    node_offsets: Ints
    by_node: Ints
    start: float
    horizon: float
    reinfection: bool


def index_events(cascades: Cascades, start: float, horizon: float, reinfection: bool) -> Events:
    nodes = np.require(cascades.nodes, np.int32, ["C", "W"]).view(np.uint32)
    node_offsets = np.concatenate([[0], np.cumsum(cascades.case_counts)]).astype(np.int64)
    return Events(
        np.array(cascades.offsets, np.int64),
        nodes,
        np.require(cascades.times, np.float64, ["C", "W"]),
        np.empty(0) if cascades.recoveries is None else np.array(cascades.recoveries, np.float64),
        cascades.cascade_of,
        node_offsets,
        group_by(nodes, node_offsets),
        float(start),
        float(horizon),
        reinfection,
    )


def split_events(events: Events, work: float) -> list[Events]:
    """Runs of whole cascades to be worked on side by side, the same however many threads run."""
    count = min(1 + int(work / _PART_WORK), _MOST_PARTS)
    cuts = np.unique(np.searchsorted(events.offsets, np.linspace(0, len(events.times), count + 1)))
    return [events._replace(offsets=events.offsets[low : high + 1]) for low, high in pairwise(cuts)]


@compiled
def group_by(keys: Ints, offsets: Ints) -> Ints:
    """A stable counting sort: the positions of `keys`, those of key k from `offsets[k]` on."""
    order = np.empty(len(keys), np.int32)
    cursor = offsets.copy()
    for position in range(len(keys)):
        order[cursor[keys[position]]] = position
        cursor[keys[position]] += 1
    return order


@inline
def look_up(table: LagTable, lag: float) -> tuple[float, float]:
    """The weight w and the distribution function F of a `LagTable` at `lag`."""
    rows, onset, stretch, _ = table
    if not lag >= onset:
        return 0.0, 0.0
    bits = np.float64(1.0 + (lag - onset) * stretch).view(np.int64)
    row = unsigned(min((bits >> _SHIFT) - _FIRST_ROW, len(rows) - 1))
    part = (bits & _FRACTION) * (1.0 / (1 << _SHIFT))
    return rows[row, 0] + part * rows[row, 1], rows[row, 2] + part * rows[row, 3]


@compiled
def look_up_all(table: LagTable, lags: Floats) -> Floats:
    """The density and the distribution function at each of `lags`, as two rows."""
    out = np.empty((2, len(lags)), np.float32)
    for k in range(len(lags)):
        weight, waited = look_up(table, lags[k]) if lags[k] < np.inf else (0.0, 1.0)
        out[0, k], out[1, k] = weight * table.peak, waited
    return out


@inline
def share_between(table: LagTable, infected: float, since: float, until: float) -> float:
    """The chance that an attempt by a case infected at `infected` lands in a stretch of time."""
    if until <= since:
        return 0.0
    share = 1.0
    if until < np.inf:
        share = look_up(table, until - infected)[1]
    if since > -np.inf:
        share -= look_up(table, since - infected)[1]
    return max(share, 0.0)


@inline
def susceptible_again(events: Events, event: int, next_time: float) -> float:
    """When the node of `event` can be infected again, given that it next is at `next_time`."""
    if len(events.recoveries) and events.recoveries[event] <= next_time:
        return events.recoveries[event]
    return events.times[event]
