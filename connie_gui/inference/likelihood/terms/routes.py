"""Routes: the transmissions that a network allows in the cascades, and how likely each is."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from connie_gui.inference.likelihood.events import (
    Events,
    group_by,
    look_up,
    share_between,
    susceptible_again,
)
from connie_gui.inference.likelihood.lag_law import LagTable
from connie_gui.inference.runtime.jit import compiled, inline, leaf
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.learned import Routes

_WALK_SWEEPS = 12  # longer chains of tied cases are too rare to matter
_WALK_SETTLED = 0.97  # a sweep that keeps this much of every chance is the last
_FAINT = 1e-3  # a smaller share of a case changes no tree
CERTAIN = 1 - 1e-6  # keeps the escape from an edge of probability 1 finite


@inline
def route_hazard(chance: Any, density: Any, waited: Any) -> Any:
    """A w / (1 − A F): the rate at which an attempt lands, given that it has not landed yet."""
    return chance * density / (1 - chance * waited)


@dataclass(frozen=True, eq=False)
class Links:
    """One entry for each attempt: by the event `sources[k]`, along `edges[k]`.

    `cases` is the event that ended the target's wait, or −1 if it was never infected. The wait
    lasted `lags`, in which the attempt would have landed with chance `waited`. `densities` is
    the density of its landing just then, 0 if it cannot have caused the case.
    """

    sources: Ints
    edges: Ints
    cases: Ints
    lags: Floats
    densities: Floats
    waited: Floats

    def hazards(self, probabilities: Floats) -> Floats:
        """The hazard of each link, given each edge's A."""
        chance = np.minimum(probabilities, CERTAIN)[self.edges]
        return route_hazard.py_func(chance, self.densities, self.waited)  # type: ignore[attr-defined]


class Parents(NamedTuple):
    """Event e came from `sources[k]` with chance `shares[k]`, k in `offsets[e]:offsets[e + 1]`.

    `rest[e]` is the chance that it came from none of them.
    """

    offsets: Ints
    sources: Ints
    shares: Floats
    rest: Floats


NO_PARENTS = Parents(np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0), np.empty(0))


def find_links(
    events: Events, table: LagTable, sources: Ints, targets: Ints, escapes: bool, stride: int = 1
) -> Links:
    """The links in every `stride`-th cascade; with `escapes`, also attempts that failed."""
    starts, order = _grouped(sources, len(events.node_offsets) - 1)
    arguments = events, table, starts, order, targets.astype(np.int32), escapes, stride
    # The first pass only counts.
    count = _walk_links(*arguments, np.empty((3, 0), np.int32), np.empty((3, 0)))
    indices, values = np.empty((3, count), np.int32), np.empty((3, count))
    _walk_links(*arguments, indices, values)
    return Links(indices[0], indices[1], indices[2], values[0], values[1], values[2])


def route_rates(events: Events, table: LagTable, routes: Routes, scored: Mask) -> Floats:
    """At each `scored` case, from earlier ones: the hazard on its node, and on all at risk."""
    starts, order = _grouped(routes.sources, len(events.node_offsets) - 1)
    chances = np.minimum(routes.chances[order], CERTAIN, dtype=np.float64)
    return _sum_hazards(
        events, table, starts, routes.targets[order].astype(np.int32), chances, scored
    )


@compiled
def _sum_hazards(
    events: Events, table: LagTable, starts: Ints, targets: Ints, chances: Floats, scored: Mask
) -> Floats:
    offsets, nodes, times, ends = events.offsets, events.nodes, events.times, events.recoveries
    rates = np.zeros((2, len(nodes)))
    # For each node, its case in this cascade so far, or −1.
    case_of = np.full(len(starts) - 1, -1, np.int64)
    for cascade in range(len(offsets) - 1):
        first, last = offsets[cascade], offsets[cascade + 1]
        event = first
        while event < last:
            end, total = event, 0.0
            while end < last and times[end] == times[event]:
                case_of[nodes[end]] = end
                end += 1
            for source in range(first, event if scored[event] else first):
                weight, waited = look_up(table, times[event] - times[source])
                if weight == 0 or (len(ends) and ends[source] < times[event]):
                    continue
                for edge in range(starts[nodes[source]], starts[nodes[source] + 1]):
                    case = case_of[targets[edge]]
                    if not 0 <= case < event or (events.reinfection and case < source):
                        hazard = route_hazard(chances[edge], weight * table.peak, waited)
                        total += hazard
                        if case >= event:
                            rates[0, case] += hazard
            for case in range(event, end):
                rates[1, case] = total
            event = end
        for event in range(first, last):
            case_of[nodes[event]] = -1
    return rates


def offsets_of(keys: Ints, count: int) -> Ints:
    return np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=count))]).astype(np.int64)


def _grouped(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """Where each key's group begins, and the positions of `keys` group by group."""
    offsets = offsets_of(keys, count)
    return offsets, group_by(keys.astype(np.uint32), offsets)


def find_parents(links: Links, hazards: Floats, outside: Floats) -> Parents:
    live = np.flatnonzero(hazards > 0)
    totals = outside + np.bincount(links.cases[live], hazards[live], len(outside))
    live = live[hazards[live] > _FAINT * totals[links.cases[live]]]
    offsets, order = _grouped(links.cases[live], len(outside))
    live = live[order]
    cases = links.cases[live]
    # Faint links are left out, not counted as outside: that would hide who needs the case.
    totals = outside + np.bincount(cases, hazards[live], len(outside))
    shares = hazards[live] / totals[cases]
    return Parents(offsets, links.sources[live], shares, outside / totals)


def responsibilities(
    events: Events, table: LagTable, links: Links, hazards: Floats, outside: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each link, the chance that it caused its case, and that it was free to do so.

    The third array is each event's chance of having come from outside.
    """
    free = np.ones(len(hazards))
    live = np.flatnonzero(links.cases >= 0)
    if table.onset < -1e-3 / table.stretch:
        offsets, order = _grouped(links.cases[live], len(outside))
        live = live[order]
        parents = find_parents(links, hazards, outside)
        free[live] = _freedom(events, parents, offsets, links.sources[live], -table.onset)
    caused = hazards * free
    totals = outside + np.bincount(links.cases[live], caused[live], len(outside))
    return caused / totals[links.cases], free, outside / totals


@leaf
def independence(
    parents: Parents, times: Floats, first: int, last: int, case: int, reach: float, out: Floats
) -> tuple[int, int]:
    """The chance that each event within `reach` of `case` does not descend from it.

    Ties and timing error let two cases each explain the other, which no outbreak can do. By the
    matrix-tree theorem, summing over true trees only is the same as weighting each candidate by
    the chance that a walk back through its infectors never meets the case.

    Fills `out[event − first]` for the events of the range that it returns.
    """
    offsets, sources, shares, rest = parents
    low = high = case
    while low > first and times[case] - times[low - 1] < reach:
        low -= 1
    while high < last and times[high] - times[case] < reach:
        high += 1
    for event in range(low, high):
        out[event - first] = 1.0
    out[case - first] = 0.0
    for _ in range(_WALK_SWEEPS):
        settled = True
        for event in range(low, high):
            if event != case:
                chance = rest[event]
                for link in range(offsets[event], offsets[event + 1]):
                    source = sources[link]
                    chance += shares[link] * (out[source - first] if low <= source < high else 1.0)
                settled = settled and chance > _WALK_SETTLED * out[event - first]
                out[event - first] = chance
        if settled:
            break
    return low, high


@compiled
def _freedom(
    events: Events, parents: Parents, offsets: Ints, sources: Ints, reach: float
) -> Floats:
    free = np.ones(len(sources))
    for cascade in range(len(events.offsets) - 1):
        first, last = events.offsets[cascade], events.offsets[cascade + 1]
        apart = np.empty(last - first)
        for case in range(first, last):
            if offsets[case] < offsets[case + 1]:
                low, high = independence(parents, events.times, first, last, case, reach, apart)
                for link in range(offsets[case], offsets[case + 1]):
                    if low <= sources[link] < high:
                        free[link] = apart[sources[link] - first]
    return free


@compiled
def _walk_links(
    events: Events,
    table: LagTable,
    starts: Ints,
    order: Ints,
    targets: Ints,
    escapes: bool,
    stride: int,
    indices: Ints,
    values: Floats,
) -> int:
    offsets, nodes, times, recoveries = (
        events.offsets,
        events.nodes,
        events.times,
        events.recoveries,
    )
    earliest = np.full(len(starts) - 1, -1, np.int64)
    following = np.empty(len(nodes) if events.reinfection else 0, np.int64)
    count = 0
    for cascade in range(0, len(offsets) - 1, stride):
        first, last = offsets[cascade], offsets[cascade + 1]
        for event in range(last - 1, first - 1, -1):
            if events.reinfection:
                following[event] = earliest[nodes[event]]
            earliest[nodes[event]] = event
        for event in range(first, last):
            time = times[event]
            until = min(recoveries[event], events.horizon) if len(recoveries) else events.horizon
            for place in range(starts[nodes[event]], starts[nodes[event] + 1]):
                case, since = earliest[targets[order[place]]], events.start
                while True:  # over the target's spells of being susceptible
                    ended = min(times[case], until) if case >= 0 else until
                    possible = case >= 0 and events.start < times[case] <= until
                    if (possible or (escapes and ended > since)) and ended - time >= table.onset:
                        if indices.shape[1]:
                            weight = look_up(table, ended - time)[0]
                            indices[0, count], indices[1, count] = event, order[place]
                            indices[2, count] = case if possible else -1
                            values[0, count] = ended - time
                            values[1, count] = weight * table.peak if possible else 0.0
                            values[2, count] = share_between(table, time, since, ended)
                        count += 1
                    if case < 0 or not events.reinfection:
                        break
                    then = times[following[case]] if following[case] >= 0 else np.inf
                    since = max(events.start, susceptible_again(events, case, then))
                    case = following[case]
        for event in range(first, last):
            earliest[nodes[event]] = -1
    return count
