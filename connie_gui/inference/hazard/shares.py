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
from connie_gui.model.memo import remembered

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


class Proneness(NamedTuple):
    """The first three factors, which are `by_date[date, node] × by_stage[stage, node]`.

    `dates` and `counts` are the borders of the periods. `totals[date, stage]` sums over the nodes.
    """

    dates: Floats
    by_date: Floats
    counts: Floats
    by_stage: Floats
    totals: Floats


class _Core(NamedTuple):
    """The nodes with rates by pair: `places` numbers them, and is −1 for the others.

    Their columns of `Proneness` are copied side by side, so that loops over them vectorise.
    """

    places: Ints
    rates: Floats
    even: float
    by_date: Floats
    by_stage: Floats


class _Tally(NamedTuple):
    """The expected cases by period and node are `cells × proneness + nodes`, plus `core` there.

    The periods are dates if `dated`, and else stages. A table that is not asked for has no rows.
    """

    dated: bool
    cells: Floats
    nodes: Floats
    core: Floats
    pairs: Floats


class _Scratch(NamedTuple):
    """Two arrays by case of an outbreak, two by node of the core, and two by active source."""

    immune: Floats
    since: Floats
    near: Floats
    exposed: Floats
    rows: Ints
    activity: Floats


@dataclass(frozen=True, eq=False)
class Shares:
    """For each event: its node's `share`, and the product of that node's first three factors.

    The cases of one step leave the risk set one after another. `staying` is the part of its weight
    that is left on average, which a fit must allow for (Efron 1977), or it understates each effect.

    `expected` has the weighted cases that are expected: by period and node, or along each pair of
    the core at a rate of 1.
    """

    share: Floats
    proneness: Floats
    staying: Floats
    expected: Floats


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
    by: str = "stages",
    wanted: Mask | None = None,
    proneness: Proneness | None = None,
) -> Shares:
    """The shares of the `wanted` events, by default all.

    Given each event's weight, it also counts the expected cases `by` "stages", "calendar" or
    "pairs". A caller that has the model's `proneness` already may hand it over.
    """
    count, pairs = record.cascades.event_count, model.pairs or _NO_PAIRS
    prone, nodes = proneness or proneness_of(model), len(model.frailties)
    columns = (table.take(pairs.core, axis=1) for table in (prone.by_date, prone.by_stage))
    rates = np.require(pairs.rates, np.float32, ["C", "W"])
    core = _Core(places_in(pairs.core, nodes), rates, even_rate(pairs, nodes), *columns)
    sources = sources_of(model, record.cascades, record.longest)
    local = local_terms(model, record, pull_after_one_step(sources) if pairs.count_weight else 0.0)
    dated, size = by == "calendar", len(pairs.core)
    own, other = (prone.by_date, prone.by_stage) if dated else (prone.by_stage, prone.by_date)
    periods = 0 if weights is None or by == "pairs" else len(own)
    weights = np.zeros(count, "f4") if weights is None else np.require(weights, "f4", ["C", "W"])
    wanted = np.ones(count, bool) if wanted is None else wanted
    out = np.ones((3, count), np.float32)

    def run(part: Events) -> _Tally:
        cells, by_node, by_place = (np.zeros((periods, n)) for n in (len(other), nodes, size))
        by_pair = np.zeros((size * (by == "pairs"), size), np.float32)
        tally = _Tally(dated, cells, by_node, by_place, by_pair)
        most = int(np.diff(part.offsets).max()) + np.diff(local.offsets).max(initial=0)
        listed = np.empty(most, np.int32), np.empty(most, np.float32)
        near, exposed = np.empty((2, size), np.float32)
        scratch = _Scratch(np.empty(most), np.empty(most), near, exposed, *listed)
        _sweep(part, prone, core, sources, local, weights, wanted, tally, scratch, out)
        return tally

    work = count + float(record.earlier.sum(dtype=float)) * size / _PAIRS_PER_EVENT
    tally, *rest = runner.together(run, split_events(record.events, work))
    for part in rest:
        for total, more in zip(tally[1:], part[1:], strict=True):
            total += more
    if periods:
        tally.nodes[:] += own * np.einsum("pq,qi->pi", tally.cells, other.astype(float))
        tally.nodes[:, pairs.core] += tally.core
    return Shares(out[0], out[1], out[2], tally.pairs if by == "pairs" else tally.nodes)


def proneness_of(model: Learned) -> Proneness:
    flat = PeriodEffects(np.empty(0), np.ones((1, len(model.frailties)), np.float32))
    calendar, stages = model.calendar or flat, model.stages or flat
    by_date = np.multiply(model.frailties, calendar.factors, dtype=np.float32, order="C")
    by_stage = np.require(stages.factors, np.float32, ["C", "W"])
    totals = np.einsum("ti,gi->tg", by_date.astype(float), by_stage.astype(float))
    return Proneness(calendar.borders * 1.0, by_date, stages.borders * 1.0, by_stage, totals)


def places_in(core: Ints, node_count: int) -> Ints:
    """Each node's place in the core, or −1."""
    places = np.full(node_count, -1, np.int32)
    places[core] = np.arange(len(core))
    return places


def even_rate(pairs: PairRates, node_count: int) -> float:
    """The rate of the pairs beyond the core."""
    return mean_rate(pairs) if 0 < len(pairs.core) < node_count else 0.0


@remembered
def mean_rate(pairs: PairRates) -> float:
    return float(pairs.rates.mean())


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


@inline
def _period(borders: Floats, reading: float) -> int:
    low, high = 0, len(borders)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if borders[middle] <= reading else (low, middle)
    return low


@inline
def _proneness(prone: Proneness, date: int, stage: int, node: int) -> float:
    return np.float64(prone.by_date[date, node]) * prone.by_stage[stage, node]


@leaf
def _add_rows(total: Floats, table: Floats, rows: Ints, weights: Floats, count: int) -> None:
    """Adds the first `count` of these rows, four at a time, which spares loads and stores."""
    for k in range(0, count - 3, 4):
        a, b, c, d = table[rows[k]], table[rows[k + 1]], table[rows[k + 2]], table[rows[k + 3]]
        p, q, r, s = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        for place in range(len(total)):
            total[place] += p * a[place] + q * b[place] + r * c[place] + s * d[place]
    for k in range(count - count % 4, count):
        for place in range(len(total)):
            total[place] += weights[k] * table[rows[k], place]


@leaf
def _sweep(
    events: Events,
    prone: Proneness,
    core: _Core,
    sources: Sources,
    local: Local,
    weights: Floats,
    wanted: Mask,
    tally: _Tally,
    scratch: _Scratch,
    out: Floats,
) -> None:
    offsets, nodes, times, places = events.offsets, events.nodes, events.times, core.places
    immune, since, near, exposed, rows, activity = scratch
    counting = len(tally.nodes) > 0
    for cascade in range(len(offsets) - 1):
        first, last = offsets[cascade], offsets[cascade + 1]
        # The tally's cells count every node as at risk. `fallen` sums what they got since the
        # periods last changed. A case of proneness `immune` left the risk set when that sum was
        # `since`, and what fell on it afterwards is taken off again.
        end, counted, date, stage, period, fallen, off = first, first, 0, 0, 0, 0.0, 0.0
        while True:
            event, now, mass, needed = end, times[min(end, last - 1)], 0.0, end == last
            while end < last and times[end] == now:
                end, mass, needed = end + 1, mass + weights[end], needed or wanted[end]
            if not needed:
                continue
            periods = _period(prone.dates, now), _period(prone.counts, 1.0 * event - first)
            if event == last or periods != (date, stage) or len(events.immune_until):
                for case in range(first, counted if counting else first):
                    spared = immune[case - first] * (fallen - since[case - first])
                    tally.nodes[period, nodes[case]] -= spared
                (date, stage), counted, fallen, off = periods, first, 0.0, 0.0
                period = date if tally.dated else stage
            if event == last:
                break
            for case in range(counted, event):
                away = at_risk_from(events, case) > now
                immune[case - first] = away * _proneness(prone, date, stage, nodes[case])
                since[case - first], off = fallen, off + immune[case - first]
            counted = event

            # Every node has the pressure `base`, and one of the core has `near` beyond that.
            base, counted_twice, listed = 1.0, 0.0, 0
            for place in range(len(near)):
                near[place] = 0
                exposed[place] = core.by_date[date, place] * core.by_stage[stage, place]
            for case in range(first, event if len(near) else first):
                active = activity_of(sources, case, now)[0]
                base, source = base + core.even * active, places[nodes[case]]
                if source >= 0:
                    exposed[source] *= immune[case - first] == 0
                    counted_twice += core.even * active
                    rows[listed], activity[listed], listed = source, active, listed + (active > 0)
            total, low, high, cases = base * (prone.totals[date, stage] - off), 0, 0, listed
            if len(local.steps):
                low, high = local.offsets[local.steps[event]], local.offsets[local.steps[event] + 1]
            for row in range(low, high):
                node, more = local.nodes[row], local.factors[row] - 1
                total += base * more * _proneness(prone, date, stage, node)
                if places[node] >= 0:
                    exposed[places[node]] *= 1 + more
                    rows[listed], activity[listed] = places[node], local.activities[row]
                    listed += local.activities[row] > 0
            if listed:
                _add_rows(near, core.rates, rows, activity, listed)
            for place in range(len(near)):
                near[place] -= np.float32(counted_twice)
                total += exposed[place] * near[place]

            gone, staying = (1 - 1 / (end - event)) / 2, 1.0
            for case in range(event, end):
                target, own = places[nodes[case]], _proneness(prone, date, stage, nodes[case])
                pressure = (base + (near[target] if target >= 0 else 0.0)) * local.own[case]
                total = max(total, own * pressure)  # rounding, when few nodes are left
                out[0, case], out[1, case] = own * pressure / total, own
                staying = max(staying - gone * out[0, case], 1 / 2)
            for case in range(event, end):
                out[2, case] = staying

            dose = mass / total / staying
            for k in range(cases if len(tally.pairs) else 0):
                row_of_pairs, weight = tally.pairs[rows[k]], np.float32(activity[k] * dose)
                for place in range(len(near)):
                    row_of_pairs[place] += weight * exposed[place]
            if not (counting and mass):
                continue
            fallen += base * dose
            tally.cells[period, stage if tally.dated else date] += base * dose
            for case in range(event, end):
                tally.nodes[period, nodes[case]] -= gone * out[0, case] * mass / staying
            for row in range(low, high):
                more = (local.factors[row] - 1) * _proneness(prone, date, stage, local.nodes[row])
                tally.nodes[period, local.nodes[row]] += base * more * dose
            for place in range(len(near)):
                tally.core[period, place] += exposed[place] * near[place] * dose
