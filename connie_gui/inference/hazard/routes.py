"""Routes: each case tries each of its targets once, and succeeds with the chance A."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from connie_gui.inference.data.events import (
    Events,
    at_risk_from,
    grouped,
    infectious_until,
    look_up_for,
    share_between,
)
from connie_gui.inference.data.serial_interval import IntervalTable
from connie_gui.inference.runtime.jit import compiled, inline, leaf
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.learned import Routes

CERTAIN = 1 - 1e-6  # keeps the escape from an edge of probability 1 finite


@inline
def route_hazard(chance: Any, density: Any, waited: Any) -> Any:
    """A w / (1 − A F): the rate at which an attempt lands, given that it has not landed yet."""
    return chance * density / (1 - chance * waited)


@dataclass(frozen=True, eq=False)
class Attempts:
    """An entry for each attempt: by the event `sources[k]`, along the route `edges[k]`.

    `cases` is the event that ended the target's wait, or −1 if it escaped. The wait lasted
    `lags`, in which a successful attempt would have landed with chance `waited`. `densities` is
    the density of its landing just then, 0 if it cannot have caused the case.
    """

    sources: Ints
    edges: Ints
    cases: Ints
    lags: Floats
    densities: Floats
    waited: Floats
    chances: Floats

    @property
    def hazards(self) -> Floats:
        return route_hazard.py_func(self.chances, self.densities, self.waited)  # type: ignore[attr-defined]

    @cached_property
    def cumulative_hazards(self) -> Floats:
        return -np.log1p(-self.chances * self.waited)

    def by_case(self, values: Floats, event_count: int) -> Floats:
        return np.bincount(self.cases + 1, values, event_count + 1)[1:] * 1.0


class _Outgoing(NamedTuple):
    """The routes out of node j are `starts[j]:starts[j + 1]`."""

    starts: Ints
    edges: Ints
    targets: Ints
    chances: Floats
    shifts: Floats


def _outgoing(routes: Routes, events: Events) -> _Outgoing:
    starts, order = grouped(routes.sources, len(events.node_offsets) - 1)
    chances = np.minimum(routes.chances[order], CERTAIN, dtype=np.float64)
    shifts = np.zeros(len(order)) if routes.shifts is None else routes.shifts[order].astype(float)
    return _Outgoing(starts, order, routes.targets[order].astype(np.int32), chances, shifts)


def find_attempts(events: Events, table: IntervalTable, routes: Routes, escapes: bool) -> Attempts:
    """Those on a target that was infected, and with `escapes` the others too."""
    outgoing = _outgoing(routes, events)
    # There is one attempt for each case and route, and more only where nodes are infected again.
    sources = events.nodes[events.offsets[0] : events.offsets[-1]]
    count, room = int(np.diff(outgoing.starts)[sources].sum()), -1
    earliest = np.full(len(outgoing.starts) - 1, -1, np.int64)
    following = np.empty(len(events.immune_until), np.int64)
    while count > room:
        room, indices, values = count, np.empty((3, count), np.int32), np.empty((4, count))
        count = _list_attempts(
            events, table, outgoing, escapes, earliest, following, indices, values
        )
    return Attempts(*indices[:, :count], *values[:, :count])


def total_hazards(events: Events, table: IntervalTable, routes: Routes, wanted: Mask) -> Floats:
    """At each `wanted` event, the hazard that earlier cases put on all the nodes at risk."""
    return _sum_hazards(events, table, _outgoing(routes, events), wanted)


@compiled
def _sum_hazards(events: Events, table: IntervalTable, routes: _Outgoing, wanted: Mask) -> Floats:
    offsets, nodes, times = events.offsets, events.nodes, events.times
    totals, since = np.zeros(len(nodes)), np.full(len(routes.starts) - 1, events.start)
    for cascade in range(len(offsets) - 1):
        first, last = offsets[cascade], offsets[cascade + 1]
        past, summed_at, total = first, -np.inf, 0.0
        for event in range(first, last):
            now = times[event]
            while times[past] < now:
                since[nodes[past]] = max(at_risk_from(events, past), events.start)
                past += 1
            if wanted[event] and now != summed_at:
                summed_at, total = now, 0.0
                for source in range(first, past):
                    if infectious_until(events, source) < now:
                        continue
                    node = nodes[source]
                    for route in range(routes.starts[node], routes.starts[node + 1]):
                        free = since[routes.targets[route]]
                        if free <= now:
                            time = times[source] + routes.shifts[route]
                            density = look_up_for(table, source, now - time)[0] * table.peak
                            waited = share_between(table, source, time, free, now)
                            total += route_hazard(routes.chances[route], density, waited)
            totals[event] = total
        for event in range(first, last):
            since[nodes[event]] = events.start
    return totals


@leaf
def _list_attempts(
    events: Events,
    table: IntervalTable,
    routes: _Outgoing,
    escapes: bool,
    earliest: Ints,
    following: Ints,
    indices: Ints,
    values: Floats,
) -> int:
    """Lists as many as there is room for, and counts them all.

    In scratch space, it keeps each node's `earliest` case, or −1, and the one `following` each.
    """
    offsets, nodes, times = events.offsets, events.nodes, events.times
    count = 0
    for cascade in range(len(offsets) - 1):
        first, last = offsets[cascade], offsets[cascade + 1]
        for event in range(last - 1, first - 1, -1):
            if len(following):
                following[event] = earliest[nodes[event]]
            earliest[nodes[event]] = event
        for event in range(first, last):
            until = infectious_until(events, event)
            for route in range(routes.starts[nodes[event]], routes.starts[nodes[event] + 1]):
                time = times[event] + routes.shifts[route]
                case, since = earliest[routes.targets[route]], events.start
                while True:  # over the target's times of being at risk
                    ended = min(times[case], until) if case >= 0 else until
                    possible = case >= 0 and events.start < times[case] <= until
                    if (possible or (escapes and ended > since)) and ended - time >= table.onset:
                        if count < indices.shape[1]:
                            weight = look_up_for(table, event, ended - time)[0] if possible else 0.0
                            indices[0, count], indices[1, count] = event, routes.edges[route]
                            indices[2, count] = case if possible else -1
                            values[0, count], values[1, count] = ended - time, weight * table.peak
                            values[2, count] = share_between(table, event, time, since, ended)
                            values[3, count] = routes.chances[route]
                        count += 1
                    if case < 0 or not len(following):
                        break
                    since, case = max(events.start, at_risk_from(events, case)), following[case]
        for event in range(first, last):
            earliest[nodes[event]] = -1
    return count
