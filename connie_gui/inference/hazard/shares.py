"""*Which* node a case falls on, if it comes by no route: the mark of the point process.

Of the nodes at risk, node i gets a share in proportion to

    frailty_i × calendar_i(date) × stage_i(cases so far) × own count_i(t)
        × (1 + Σ_j activity_j(t) × rate_ji).

One sweep through the record gives each case's share, and the sums from which each of these
factors is learned.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from connie_gui.inference.data.events import Events, at_risk_from, look_up, split_events
from connie_gui.inference.data.record import Record
from connie_gui.inference.data.serial_interval import IntervalTable, SerialInterval
from connie_gui.inference.hazard.own_counts import Local, local_terms
from connie_gui.inference.runtime.jit import compiled, inline, leaf
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.cascades import Cascades
from connie_gui.model.learned import Learned, PairRates, PeriodEffects

_NO_PAIRS = PairRates(np.empty(0, np.int32), np.empty((0, 0), np.float32))
_FOREVER = 1e150  # a lag beyond the end of any table
_PAIRS_PER_EVENT = 500  # vectorised sums that take as long as one event does otherwise


class Sources(NamedTuple):
    """An event is active at its onset and at its counts, `offsets[e]:offsets[e + 1]` if any.

    The share `tied` of its kernel falls in its own step.
    """

    table: IntervalTable
    tied: float
    times: Floats
    recoveries: Floats
    offsets: Ints
    count_times: Floats
    count_weights: Floats


class _Factors(NamedTuple):
    """`totals[date, stage]` sums the first three factors. `places` numbers the core, else −1."""

    frailties: Floats
    dates: Floats
    calendar: Floats
    counts: Floats
    stages: Floats
    totals: Floats
    places: Ints
    core: Ints
    rates: Floats
    even: float


class Tally(NamedTuple):
    """The weighted cases that are expected, by period and node.

    `by_pair`, if asked for, has those expected along each pair of the core, at a rate of 1.
    """

    cells: Floats
    by_date: Floats
    by_stage: Floats
    by_pair: Floats


@dataclass(frozen=True, eq=False)
class Shares:
    """For each event: its node's `share`, and the product of that node's first three factors.

    The cases of one step leave the risk set one after another. `staying` is the part of its weight
    that is left on average, which a fit must allow for (Efron 1977), or it understates each effect.
    """

    share: Floats
    proneness: Floats
    staying: Floats
    tally: Tally


def pull_interval(model: Learned) -> SerialInterval:
    """How the pull of a case on other nodes is spread over time."""
    kernel = model.pairs.kernel if model.pairs else None
    return SerialInterval(kernel or model.delay, model.step, model.error)


def sources_of(model: Learned, cascades: Cascades, longest: float) -> Sources:
    none, pairs = np.empty(0), model.pairs or _NO_PAIRS
    serial = pull_interval(model)
    table, tied = serial.table(longest), float(serial.recorded_below(model.step / 2))
    ends = none if cascades.recoveries is None else np.array(cascades.recoveries, float)
    times = np.require(cascades.times, float, ["C", "W"])
    if not pairs.count_weight or cascades.counts_from_onsets is None:
        return Sources(table, tied, times, ends, np.empty(0, np.int64), none, none)
    events, counts = cascades.counts_from_onsets
    offsets = np.searchsorted(events, np.arange(cascades.event_count + 1)).astype(np.int64)
    weights = pairs.count_weight * counts.values.astype(float) ** pairs.count_power
    return Sources(table, tied, times, ends, offsets, np.array(counts.times, float), weights)


def pull_after_one_step(sources: Sources) -> float:
    alone = sources._replace(times=np.zeros(1), recoveries=np.empty(0), offsets=sources.offsets[:0])
    return float(activities(alone, np.arange(1), np.full(1, sources.table.step))[0, 0])


def sweep(
    model: Learned,
    record: Record,
    runner: Runner,
    weights: Floats | None = None,
    wanted: Mask | None = None,
    by_pair: bool = False,
) -> Shares:
    """The shares of the `wanted` events, by default all, and the tally of those with `weights`."""
    count, pairs = record.cascades.event_count, model.pairs or _NO_PAIRS
    weights = np.zeros(count, "f4") if weights is None else np.require(weights, "f4", ["C", "W"])
    factors, sources = _factors(model, pairs), sources_of(model, record.cascades, record.longest)
    local = local_terms(model, record, pull_after_one_step(sources))
    wanted = np.ones(count, bool) if wanted is None else wanted
    out = np.ones((3, count), np.float32)

    def run(part: Events) -> Tally:
        dates, stages = np.zeros(factors.calendar.shape), np.zeros(factors.stages.shape)
        each_pair = np.zeros((pairs if by_pair else _NO_PAIRS).rates.shape, np.float32)
        tally = Tally(np.zeros(factors.totals.shape), dates, stages, each_pair)
        _sweep(part, factors, sources, local, weights, wanted, tally, out)
        return tally

    work = count + float(record.earlier.sum(dtype=float)) * len(pairs.core) / _PAIRS_PER_EVENT
    first, *rest = runner.together(run, split_events(record.events, work))
    tally = Tally(*(sum((part[k] for part in rest), first[k]) for k in range(len(first))))
    # The sweep takes off what fell on nodes that were not at risk. Here is all that fell.
    dates, stages = factors.frailties * factors.calendar, factors.stages
    tally.by_date[:] += dates * np.einsum("tg,gi->ti", tally.cells, stages)
    tally.by_stage[:] += stages * np.einsum("tg,ti->gi", tally.cells, dates)
    return Shares(out[0], out[1], out[2], tally)


def _factors(model: Learned, pairs: PairRates) -> _Factors:
    count = len(model.frailties)
    flat = PeriodEffects(np.empty(0), np.ones((1, count), np.float32))
    calendar, stages = model.calendar or flat, model.stages or flat
    frailties = model.frailties * 1.0
    return _Factors(
        frailties,
        calendar.borders * 1.0,
        np.require(calendar.factors, np.float32, ["C", "W"]),
        stages.borders * 1.0,
        np.require(stages.factors, np.float32, ["C", "W"]),
        np.einsum("ti,gi->tg", frailties * calendar.factors, stages.factors, dtype=float),
        places_in(pairs.core, count),
        pairs.core.astype(np.int32),
        np.require(pairs.rates, np.float32, ["C", "W"]),
        even_rate(pairs, count),
    )


def places_in(core: Ints, node_count: int) -> Ints:
    """Each node's place in the core, or −1."""
    places = np.full(node_count, -1, np.int32)
    places[core] = np.arange(len(core))
    return places


def even_rate(pairs: PairRates, node_count: int) -> float:
    """The rate of the pairs beyond the core."""
    return float(pairs.rates.mean()) if 0 < len(pairs.core) < node_count else 0.0


@inline
def activity_of(sources: Sources, event: int, now: float) -> tuple[float, float]:
    """Over the peak of its kernel; and its integral so far, to which the onset adds 1."""
    until = min(now, sources.recoveries[event]) if len(sources.recoveries) else now
    activity, dose = look_up(sources.table, min(until - sources.times[event], _FOREVER))
    dose = max(dose - sources.tied, 0.0)
    if len(sources.offsets):
        for row in range(sources.offsets[event], sources.offsets[event + 1]):
            if sources.count_times[row] >= until:
                break
            weight, waited = look_up(sources.table, min(until - sources.count_times[row], _FOREVER))
            activity += sources.count_weights[row] * weight
            dose += sources.count_weights[row] * max(waited - sources.tied, 0.0)
    return activity * (until == now), dose


@compiled
def activities(sources: Sources, events: Ints, times: Floats) -> Floats:
    """The two values of `activity_of` as rows, for each of `events` at the matching time."""
    out = np.empty((2, len(events)))
    for k in range(len(events)):
        out[0, k], out[1, k] = activity_of(sources, events[k], times[k])
    return out


@leaf
def _period(borders: Floats, reading: float) -> int:
    low, high = 0, len(borders)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if borders[middle] <= reading else (low, middle)
    return low


@inline
def _proneness(factors: _Factors, date: int, stage: int, node: int) -> float:
    return factors.frailties[node] * factors.calendar[date, node] * factors.stages[stage, node]


@inline
def _add(tally: Tally, date: int, stage: int, node: int, expected: float) -> None:
    tally.by_date[date, node] += expected
    tally.by_stage[stage, node] += expected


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
    local: Local,
    weights: Floats,
    wanted: Mask,
    tally: Tally,
    out: Floats,
) -> None:
    offsets, nodes, times = events.offsets, events.nodes, events.times
    places, core, rates = factors.places, factors.core, factors.rates
    near, prone = np.empty(len(core), np.float32), np.empty(len(core), np.float32)
    for cascade in range(len(offsets) - 1):
        first, last = offsets[cascade], offsets[cascade + 1]
        # While the periods stay the same, `fallen` sums the dose on every node. A case is off the
        # risk set with the proneness `immune` from when that sum was `since`.
        state = np.zeros((3, last - first))
        active, immune, since = state[0], state[1], state[2]
        end, counted, date, stage, fallen, off = first, first, 0, 0, 0.0, 0.0
        while True:
            event, now, mass, needed = end, times[min(end, last - 1)], 0.0, end == last
            while end < last and times[end] == now:
                end, mass, needed = end + 1, mass + weights[end], needed or wanted[end]
            if not needed:
                continue
            periods = _period(factors.dates, now), _period(factors.counts, 1.0 * event - first)
            if event == last or periods != (date, stage) or len(events.immune_until):
                for case in range(first, counted):
                    spared = immune[case - first] * (fallen - since[case - first])
                    _add(tally, date, stage, nodes[case], -spared)
                (date, stage), counted, fallen, off = periods, first, 0.0, 0.0
            if event == last:
                break
            for case in range(counted, event):
                away = at_risk_from(events, case) > now
                immune[case - first] = away * _proneness(factors, date, stage, nodes[case])
                since[case - first], off = fallen, off + immune[case - first]
            counted = event

            # Every node has the pressure `base`, and one of the core has `near` beyond that.
            base, counted_twice = 1.0, 0.0
            for place in range(len(core)):
                near[place], prone[place] = 0, _proneness(factors, date, stage, core[place])
            for case in range(first, event if len(core) else first):
                activity = active[case - first] = activity_of(sources, case, now)[0]
                base, source = base + factors.even * activity, places[nodes[case]]
                if source >= 0:
                    prone[source] *= immune[case - first] == 0
                    counted_twice += factors.even * activity
                    if activity > 0:
                        _add_row(near, activity, rates[source])
            total, low, high = base * (factors.totals[date, stage] - off), 0, 0
            if len(local.steps):
                low, high = local.offsets[local.steps[event]], local.offsets[local.steps[event] + 1]
            for row in range(low, high):
                node, more = local.nodes[row], local.factors[row] - 1
                total += base * more * _proneness(factors, date, stage, node)
                if places[node] >= 0:
                    prone[places[node]] *= 1 + more
                    _add_row(near, local.activities[row], rates[places[node]])
            for place in range(len(core)):
                near[place] -= counted_twice
                total += prone[place] * near[place]

            gone, staying = (1 - 1 / (end - event)) / 2, 1.0
            for case in range(event, end):
                target, own = places[nodes[case]], _proneness(factors, date, stage, nodes[case])
                pressure = (base + (near[target] if target >= 0 else 0.0)) * local.own[case]
                total = max(total, own * pressure)  # rounding, when few nodes are left
                out[0, case], out[1, case] = own * pressure / total, own
                staying = max(staying - gone * out[0, case], 1 / 2)
            for case in range(event, end):
                out[2, case] = staying
                _add(tally, date, stage, nodes[case], -gone * out[0, case] * mass / staying)

            dose = mass / total / staying
            fallen += base * dose
            tally.cells[date, stage] += base * dose
            for row in range(low, high):
                more = (local.factors[row] - 1) * _proneness(factors, date, stage, local.nodes[row])
                _add(tally, date, stage, local.nodes[row], base * more * dose)
            for place in range(len(core) if mass else 0):
                _add(tally, date, stage, core[place], prone[place] * near[place] * dose)
            for case in range(first, event if len(tally.by_pair) else first):
                if places[nodes[case]] >= 0:
                    _add_row(tally.by_pair[places[nodes[case]]], active[case - first] * dose, prone)
