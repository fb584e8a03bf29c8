"""*Which* node a case falls on, if it comes by no route.

Of the nodes at risk, node i gets a share in proportion to

    busyness_i × spell_i(date) × stage_i(cases so far) × (1 + Σ_j activity_j(t) × rate_ji).

One sweep through the record gives each case's share, and the sums from which each of these
factors is learned.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from connie_gui.inference.likelihood.events import Events, look_up, split_events
from connie_gui.inference.likelihood.lag_law import LagTable
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.runtime.jit import compiled, inline, leaf
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.learned import Learned, Spells, WeakLinks

_NO_LINKS = WeakLinks(np.empty(0, np.int32), np.empty((0, 0), np.float32))
_PAIRS_PER_EVENT = 500  # vectorised sums that take as long as one event does otherwise


class Sources(NamedTuple):
    """An event is active at its onset and at its counts, `offsets[e]:offsets[e + 1]` if any."""

    table: LagTable
    times: Floats
    recoveries: Floats
    offsets: Ints
    count_times: Floats
    count_weights: Floats


class _Factors(NamedTuple):
    """`totals[spell, stage]` sums the first three factors. `places` numbers the core, else −1."""

    busyness: Floats
    dates: Floats
    spells: Floats
    counts: Floats
    stages: Floats
    totals: Floats
    places: Ints
    core: Ints
    rates: Floats
    even: float


class Tally(NamedTuple):
    """The weighted cases that are expected, by pair of stretches and by stretch and node.

    `exposure`, if asked for, has those expected along each pair of the core, at a rate of 1.
    """

    cells: Floats
    by_spell: Floats
    by_stage: Floats
    exposure: Floats


@dataclass(frozen=True, eq=False)
class Shares:
    """For each event: its node's `share`, and the last factor of it, `pressure`."""

    share: Floats
    pressure: Floats
    tally: Tally


def sources_of(cascades: Cascades, table: LagTable, links: WeakLinks | None) -> Sources:
    none, counts = np.empty(0), cascades.counts
    ends = none if cascades.recoveries is None else np.array(cascades.recoveries, float)
    times = np.require(cascades.times, float, ["C", "W"])
    if counts is None or links is None or not links.count_weight:
        return Sources(table, times, ends, np.empty(0, np.int64), none, none)
    offsets = np.searchsorted(counts.events, np.arange(cascades.event_count + 1)).astype(np.int64)
    weights = links.count_weight * counts.values.astype(float) ** links.count_power
    return Sources(table, times, ends, offsets, np.array(counts.times, float), weights)


def sweep(
    model: Learned,
    table: LagTable,
    record: Record,
    runner: Runner,
    weights: Floats | None = None,
    wanted: Mask | None = None,
    *,
    pairs: bool = False,
) -> Shares:
    """The shares of the `wanted` events, by default all, and the tally of those with `weights`."""
    count, links = record.cascades.event_count, model.weak_links or _NO_LINKS
    factors = _factors(model, links)
    sources = sources_of(record.cascades, table, links)
    weights = np.zeros(count, "f4") if weights is None else np.require(weights, "f4", ["C", "W"])
    wanted = np.ones(count, bool) if wanted is None else wanted
    out = np.ones((2, count), np.float32)

    def run(part: Events) -> Tally:
        by_pair = np.zeros((links if pairs else _NO_LINKS).rates.shape, np.float32)
        by_spell, by_stage = np.zeros(factors.spells.shape), np.zeros(factors.stages.shape)
        tally = Tally(np.zeros(factors.totals.shape), by_spell, by_stage, by_pair)
        _sweep(part, factors, sources, weights, wanted, tally, out)
        return tally

    work = float(count)
    if len(links.core):
        work += float(record.earlier.sum(dtype=float)) * len(links.core) / _PAIRS_PER_EVENT
    first, *rest = runner.together(run, split_events(record.events, work))
    tally = Tally(*(sum((part[k] for part in rest), first[k]) for k in range(len(first))))
    # The sweep takes off what fell on nodes that were no longer at risk. Here is all that fell.
    spells, stages = factors.busyness * factors.spells, factors.stages
    tally.by_spell[:] += spells * np.einsum("tg,gi->ti", tally.cells, stages)
    tally.by_stage[:] += stages * np.einsum("tg,ti->gi", tally.cells, spells)
    return Shares(out[0], out[1], tally)


def _factors(model: Learned, links: WeakLinks) -> _Factors:
    count = len(model.busyness)
    flat = Spells(np.empty(0), np.ones((1, count), np.float32))
    spells, stages, busyness = model.spells or flat, model.stages or flat, model.busyness * 1.0
    return _Factors(
        busyness,
        spells.borders * 1.0,
        np.require(spells.factors, np.float32, ["C", "W"]),
        stages.borders * 1.0,
        np.require(stages.factors, np.float32, ["C", "W"]),
        np.einsum("ti,gi->tg", busyness * spells.factors, stages.factors, dtype=float),
        places_in(links, count),
        links.core.astype(np.int32),
        np.require(links.rates, np.float32, ["C", "W"]),
        even_rate(links, count),
    )


def places_in(links: WeakLinks, node_count: int) -> Ints:
    """Each node's place in the core, or −1."""
    places = np.full(node_count, -1, np.int32)
    places[links.core] = np.arange(len(links.core))
    return places


def even_rate(links: WeakLinks, node_count: int) -> float:
    """The rate of the pairs beyond the core."""
    return float(links.rates.mean()) if 0 < len(links.core) < node_count else 0.0


@leaf
def activity_of(sources: Sources, event: int, now: float) -> float:
    if len(sources.recoveries) and sources.recoveries[event] < now:
        return 0.0
    total = look_up(sources.table, now - sources.times[event])[0]
    if len(sources.offsets):
        for row in range(sources.offsets[event], sources.offsets[event + 1]):
            if sources.count_times[row] >= now:
                break
            lag = now - sources.count_times[row]
            total += sources.count_weights[row] * look_up(sources.table, lag)[0]
    return total


@compiled
def activities(sources: Sources, events: Ints, times: Floats) -> Floats:
    """How active each of `events` is at the matching one of `times`."""
    out = np.empty(len(events))
    for k in range(len(events)):
        out[k] = activity_of(sources, events[k], times[k])
    return out


@leaf
def _stretch(borders: Floats, reading: float) -> int:
    low, high = 0, len(borders)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if borders[middle] <= reading else (low, middle)
    return low


@inline
def _proneness(factors: _Factors, spell: int, stage: int, node: int) -> float:
    return factors.busyness[node] * factors.spells[spell, node] * factors.stages[stage, node]


@leaf
def _add_row(total: Floats, weight: float, row: Floats) -> None:
    single = np.float32(weight)
    for place in range(len(total)):
        total[place] += single * row[place]


@compiled
def _sweep(
    events: Events,
    factors: _Factors,
    sources: Sources,
    weights: Floats,
    wanted: Mask,
    tally: Tally,
    out: Floats,
) -> None:
    offsets, nodes, times = events.offsets, events.nodes, events.times
    places, core, rates = factors.places, factors.core, factors.rates
    near, prone = np.empty(len(core), np.float32), np.empty(len(core), np.float32)
    largest = 0
    for cascade in range(len(offsets) - 1):
        largest = max(largest, offsets[cascade + 1] - offsets[cascade])
    # `fallen` sums what has fallen on every node in this stretch, and `marks` its value at a case.
    active, marks = np.empty(largest), np.empty(largest)
    for cascade in range(len(offsets) - 1):
        first, last = offsets[cascade], offsets[cascade + 1]
        spell = stage = 0
        event, counted, gone, fallen = first, first, 0.0, 0.0
        while True:
            while event < last and not wanted[event]:
                event += 1
            now = times[min(event, last - 1)]
            stretches = _stretch(factors.dates, now), _stretch(factors.counts, 1.0 * event - first)
            if event == last or stretches[0] != spell or stretches[1] != stage:
                for case in range(first, counted):
                    node = nodes[case]
                    spared = _proneness(factors, spell, stage, node) * (
                        fallen - marks[case - first]
                    )
                    tally.by_spell[spell, node] -= spared
                    tally.by_stage[stage, node] -= spared
                (spell, stage), counted, gone, fallen = stretches, first, 0.0, 0.0
            if event == last:
                break
            while counted < event and not events.reinfection:
                gone += _proneness(factors, spell, stage, nodes[counted])
                marks[counted - first] = fallen
                counted += 1

            base, extra = 1.0, 0.0
            if len(core):
                counted_twice = 0.0
                for place in range(len(core)):
                    near[place], prone[place] = 0, _proneness(factors, spell, stage, core[place])
                for case in range(first, event):
                    activity = active[case - first] = activity_of(sources, case, now)
                    base += factors.even * activity
                    source = places[nodes[case]]
                    if source >= 0:
                        prone[source] *= events.reinfection
                        counted_twice += factors.even * activity
                        if activity > 0:
                            _add_row(near, activity, rates[source])
                for place in range(len(core)):
                    near[place] -= counted_twice
                    extra += prone[place] * near[place]
            total, end, mass = base * (factors.totals[spell, stage] - gone) + extra, event, 0.0
            while end < last and times[end] == now:
                target = places[nodes[end]]
                pressure = base + (near[target] if target >= 0 else 0.0)
                own = _proneness(factors, spell, stage, nodes[end])
                total = max(total, own * pressure)  # rounding, when few nodes are left
                out[0, end], out[1, end] = own * pressure / total, pressure
                end, mass = end + 1, mass + weights[end]

            if mass > 0:
                fallen += base * mass / total
                tally.cells[spell, stage] += base * mass / total
                for place in range(len(core)):
                    expected = prone[place] * near[place] * mass / total
                    tally.by_spell[spell, core[place]] += expected
                    tally.by_stage[stage, core[place]] += expected
                for case in range(first, event if len(tally.exposure) else first):
                    source = places[nodes[case]]
                    if source >= 0:
                        _add_row(tally.exposure[source], active[case - first] * mass / total, prone)
            event = end
