"""Cases that were not recorded, and true times behind mistyped ones, drawn from their posterior.

This is the data augmentation of Tanner and Wong (1987).
Given the routes, an outbreak's density is a product over its nodes, so adding, moving or removing
one case changes only its own factor and those of the nodes that it has routes to. Each step
proposes a time one delay after an infected source, or one before an infected target, and accepts
it by Metropolis and Hastings' rule. Every case may also come from outside at a flat rate. The
first always does, so that factor is the same in every history and no case need be marked as first.
"""

import math
from typing import NamedTuple

import numpy as np

from connie_gui.inference.data.events import look_up, offsets_of
from connie_gui.inference.data.serial_interval import IntervalTable, SerialInterval
from connie_gui.inference.hazard.routes import CERTAIN, route_hazard
from connie_gui.inference.runtime.jit import compiled, leaf
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.learned import Routes

_KNOTS = 512  # of the lag's quantile function, for drawing from it
_FLOOR = 0.002  # of its peak, added to a proposal's density: a case that no route leads to must go
# The columns of `Wiring.routes`.
_OTHER, _CHANCE, _MUTUAL = range(3)


class Wiring(NamedTuple):
    """Node i's routes in are `routes[starts[2i]:starts[2i + 1]]`, and its routes out follow.

    Along mutual routes only a later case can come from an earlier one, since
    two cases that explained each other would need no cause.
    """

    starts: Ints
    routes: Floats
    table: IntervalTable
    quantiles: Floats
    horizon: float


class Doubts(NamedTuple):
    """Each node misses a case with chance `missed`, and a time is far off with chance `slips`.

    Such an error is at least `far`, and evenly spread in its logarithm over the range `span`.
    """

    missed: Floats
    slips: float
    far: float
    span: float


class Histories(NamedTuple):
    """Outbreak c has the cases `offsets[c]:offsets[c + 1]`. `recorded` is NaN for an unseen one.

    Only a `doubted` case may turn out to be mistyped. `outside` and `frailties` are by outbreak.
    """

    offsets: Ints
    nodes: Ints
    times: Floats
    recorded: Floats
    doubted: Mask
    outside: Floats
    frailties: Floats


class _Now(NamedTuple):
    """Each node's time in one outbreak, or infinity.

    The hazard on an infected node is kept in `hazards` while its stamp equals `stamps[-1]`, which
    rises with every change. A hub's would otherwise be summed again for each of its neighbours.
    """

    when: Floats
    hazards: Floats
    stamps: Ints
    outside: float
    frailty: float


def wire(
    routes: Routes, node_count: int, law: SerialInterval, longest: float, horizon: float
) -> Wiring:
    sources, targets = routes.sources.astype(np.int64), routes.targets.astype(np.int64)
    mutual = np.isin(sources * node_count + targets, targets * node_count + sources)
    chances = np.minimum(routes.chances, CERTAIN)
    keys = np.append(2 * targets, 2 * sources + 1)
    rows = np.column_stack([np.append(sources, targets), np.tile(chances, 2), np.tile(mutual, 2)])
    table, lags = law.table(longest), law.knots(longest)[0]
    shares = (np.arange(_KNOTS + 1) + 0.05) / (_KNOTS + 0.1)
    quantiles = np.interp(shares, table.rows[:, 2], lags)
    if law.step:  # a history keeps to the steps of its record
        lags = np.unique(np.rint(lags / law.step)) * law.step
        places = np.searchsorted(law.recorded_below(lags + law.step / 2), shares)
        quantiles = lags[np.minimum(places, len(lags) - 1)]
    rows = np.ascontiguousarray(rows[np.argsort(keys, kind="stable")], float)
    return Wiring(offsets_of(keys, 2 * node_count), rows, table, quantiles, float(horizon))


@leaf
def _into(wiring: Wiring, when: Floats, node: int, time: float, skip: int) -> tuple[float, float]:
    """The hazard on `node` at `time`, and its chance of having escaped until then."""
    hazard, escape = 0.0, 1.0
    for route in range(wiring.starts[2 * node], wiring.starts[2 * node + 1]):
        source = int(wiring.routes[route, _OTHER])
        lag = time - when[source]
        if (
            source != skip
            and when[source] < np.inf
            and (lag > 0 or not wiring.routes[route, _MUTUAL])
        ):
            weight, waited = look_up(wiring.table, lag) if lag < np.inf else (0.0, 1.0)
            chance = wiring.routes[route, _CHANCE]
            hazard += route_hazard(chance, weight * wiring.table.peak, waited)
            escape *= 1 - chance * waited
    return hazard, escape


@leaf
def _from_others(wiring: Wiring, now: _Now, target: int, source: int) -> float:
    """The hazard on `target` when it was infected, by all routes but that from `source`."""
    if now.when[source] < np.inf:
        return _into(wiring, now.when, target, now.when[target], source)[0]
    if now.stamps[target] != now.stamps[-1]:
        now.hazards[target] = _into(wiring, now.when, target, now.when[target], -1)[0]
        now.stamps[target] = now.stamps[-1]
    return now.hazards[target]


@leaf
def _odds(wiring: Wiring, now: _Now, node: int, time: float) -> tuple[float, float]:
    """The density with `node` infected at `time` over that without; and of proposing so."""
    when, outside, frailty = now.when, now.outside, now.frailty
    hazard, escape = _into(wiring, when, node, time, -1)
    odds = outside + frailty * hazard
    escape /= _into(wiring, when, node, wiring.horizon, -1)[1]
    proposal = total = 0.0
    for route in range(wiring.starts[2 * node], wiring.starts[2 * node + 2]):
        other, onward = int(wiring.routes[route, _OTHER]), route >= wiring.starts[2 * node + 1]
        chance, infected = wiring.routes[route, _CHANCE], when[other] < np.inf
        lag = min(when[other], wiring.horizon) - time if onward else time - when[other]
        weight, waited = look_up(wiring.table, lag) if abs(lag) < np.inf else (0.0, 1.0 * (lag > 0))
        if infected:
            proposal, total = proposal + chance * weight, total + chance
        if onward and (lag > 0 or not wiring.routes[route, _MUTUAL]):
            escape *= 1 - chance * waited
            if infected and weight > 0:
                rivals = outside / frailty + _from_others(wiring, now, other, node)
                odds *= 1 + route_hazard(chance, weight * wiring.table.peak, waited) / rivals
    odds *= escape if frailty == 1 else escape**frailty
    return odds, ((proposal / total if total else 0.0) + _FLOOR) * wiring.table.peak


@leaf
def _propose(wiring: Wiring, when: Floats, node: int) -> float:
    """A time next to an infected neighbour's, or infinity if there is none."""
    total, origin, sign = 0.0, np.inf, 1.0
    for route in range(wiring.starts[2 * node], wiring.starts[2 * node + 2]):
        other, weight = int(wiring.routes[route, _OTHER]), wiring.routes[route, _CHANCE]
        if when[other] < np.inf:
            total += weight
            if np.random.random() * total <= weight:
                origin, sign = when[other], 1.0 if route < wiring.starts[2 * node + 1] else -1.0
    place = np.random.random() * _KNOTS
    low, high = wiring.quantiles[int(place)], wiring.quantiles[int(place) + 1]
    time = origin + sign * (low + (place - int(place)) * (high - low) * (wiring.table.step == 0))
    return time if time <= wiring.horizon else np.inf


@leaf
def _step(
    wiring: Wiring, doubts: Doubts, now: _Now, node: int, recorded: float
) -> tuple[float, float]:
    """The node's next time. It may always return to what the record says, or to no infection.

    The second value is the log of the prior of that state over its chance given the rest.
    """
    time, seen = now.when[node], not math.isnan(recorded)
    plain, plain_odds = (recorded, _odds(wiring, now, node, recorded)[0]) if seen else (np.inf, 1.0)
    plain_weight = plain_odds * (1 - doubts.slips * seen)
    kept, kept_odds, kept_weight = plain, plain_odds, 0.0
    for attempt in range(2):
        # The present time stands as the first proposal, which makes the step exact.
        tried = time if attempt == 0 and time != plain else _propose(wiring, now.when, node)
        prior = doubts.missed[node]
        if seen:
            error = abs(tried - recorded)
            prior = doubts.slips / (2 * error * doubts.span) if error >= doubts.far else 0.0
        if tried < np.inf and prior > 0:
            odds, proposal = _odds(wiring, now, node, tried)
            kept_weight += prior * odds / proposal / 2
            if np.random.random() * kept_weight <= prior * odds / proposal / 2:
                kept, kept_odds = tried, odds
    total = kept_weight + plain_weight
    if not np.random.random() * total < kept_weight:
        kept, kept_odds = plain, plain_odds
    return kept, math.log((total + 1e-300) / (kept_odds + 1e-300))


@compiled
def redraw(
    wiring: Wiring, doubts: Doubts, past: Histories, sweeps: int, seed: int
) -> tuple[Ints, Ints, Floats, Floats]:
    """Each case's outbreak, node and time after some sweeps, and each outbreak's `evidence`.

    That is what must be added to the log-likelihood of the history to get that of the record. Each
    node's chance is taken given all the others, which understates the entropy: a lower bound.
    """
    np.random.seed(seed)
    count = len(doubts.missed)
    when, known = np.full(count, np.inf), np.full(count, np.nan)
    hazards, stamps = np.empty(count), np.zeros(count + 1, np.int64)
    listed, fixed = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    queue, evidence = np.empty(count, np.int64), np.zeros(len(past.offsets) - 1)
    room = past.offsets[-1] - past.offsets[0] + count
    owners, nodes, times = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
    used = 0
    for outbreak in range(len(past.offsets) - 1):
        now = _Now(when, hazards, stamps, past.outside[outbreak], past.frailties[outbreak])
        size = 0
        stamps[-1] += 1
        for case in range(past.offsets[outbreak], past.offsets[outbreak + 1]):
            node = past.nodes[case]
            when[node], known[node] = past.times[case], past.recorded[case]
            if not math.isnan(known[node]):
                fixed[node] = not past.doubted[case]
                evidence[outbreak] += math.log(
                    (1 - doubts.missed[node]) * (1 - doubts.slips * fixed[node])
                )
            listed[node], queue[size], size = True, node, size + 1
        for sweep in range(sweeps):
            place = 0
            while place < size:
                node, place = queue[place], place + 1
                if not fixed[node]:
                    time, surprise = _step(wiring, doubts, now, node, known[node])
                    evidence[outbreak] += surprise * (sweep == sweeps - 1)
                    stamps[-1] += time != when[node]
                    when[node] = time
                last = wiring.starts[2 * node + 2] if when[node] < np.inf else 0
                for route in range(wiring.starts[2 * node], last):
                    other = int(wiring.routes[route, _OTHER])
                    if not listed[other] and doubts.missed[other] > 0:
                        listed[other], queue[size], size = True, other, size + 1
        if used + size > len(times):
            owners, nodes = np.concatenate((owners, owners)), np.concatenate((nodes, nodes))
            times = np.concatenate((times, times))
        for node in queue[:size]:
            if when[node] < np.inf:
                owners[used], nodes[used], times[used] = outbreak, node, when[node]
                used += 1
            when[node], known[node], listed[node], fixed[node] = np.inf, np.nan, False, False
    return owners[:used], nodes[:used], times[:used], evidence
