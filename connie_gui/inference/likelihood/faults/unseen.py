"""Cases that were not recorded, and true times behind mistyped ones, drawn from their posterior.

Given the routes, an outbreak's density is a product over its nodes, so adding, moving or removing
one case changes only its own factor and those of the nodes that it has routes to. Each step
proposes a time one delay after an infected source, or one before an infected target, and accepts
it by Metropolis and Hastings' rule. Every case may also come from outside at a flat rate. The
first always does, so that factor is the same in every history and no case need be marked as first.
"""

import math
from typing import NamedTuple

import numpy as np

from connie_gui.inference.likelihood.events import look_up
from connie_gui.inference.likelihood.lag_law import LagLaw, LagTable
from connie_gui.inference.likelihood.terms.routes import CERTAIN, offsets_of
from connie_gui.inference.runtime.jit import compiled, leaf
from connie_gui.model.arrays import Floats, Ints, Mask
from connie_gui.model.learned import Routes

_KNOTS = 512  # of the lag's quantile function, for drawing from it
_FLOOR = 1e-3  # of the rate from outside: the least density of a proposal, which must not be 0
# The columns of `Wiring.routes`.
_OTHER, _CHANCE, _MUTUAL = range(3)


class Wiring(NamedTuple):
    """Node i's routes in are `routes[starts[2i]:starts[2i + 1]]`, and its routes out follow.

    Along mutual routes only a later case can come from an earlier one, since
    two cases that explained each other would need no cause.
    """

    starts: Ints
    routes: Floats
    table: LagTable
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
    """Outbreak c has the cases `offsets[c]:offsets[c + 1]`. `recorded` is NaN for an unseen one."""

    offsets: Ints
    nodes: Ints
    times: Floats
    recorded: Floats


class _Now(NamedTuple):
    """Each node's time in one outbreak, or infinity.

    The hazard on an infected node is kept in `hazards` while its stamp equals `stamps[-1]`, which
    rises with every change. A hub's would otherwise be summed again for each of its neighbours.
    """

    when: Floats
    hazards: Floats
    stamps: Ints


def wire(routes: Routes, node_count: int, law: LagLaw, longest: float, horizon: float) -> Wiring:
    sources, targets = routes.sources.astype(np.int64), routes.targets.astype(np.int64)
    mutual = np.isin(sources * node_count + targets, targets * node_count + sources)
    chances = np.minimum(routes.chances, CERTAIN)
    keys = np.append(2 * targets, 2 * sources + 1)
    rows = np.column_stack([np.append(sources, targets), np.tile(chances, 2), np.tile(mutual, 2)])
    table, lags = law.table(longest), law.knots(longest)[0]
    quantiles = np.interp((np.arange(_KNOTS + 1) + 0.05) / (_KNOTS + 0.1), table.rows[:, 2], lags)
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
            hazard += chance * weight * wiring.table.peak / (1 - chance * waited)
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
def _odds(wiring: Wiring, now: _Now, outside: float, node: int, time: float) -> tuple[float, float]:
    """The density with `node` infected at `time` over that without; and of proposing so."""
    when = now.when
    hazard, escape = _into(wiring, when, node, time, -1)
    odds = (outside + hazard) * escape / _into(wiring, when, node, wiring.horizon, -1)[1]
    proposal = total = 0.0
    for route in range(wiring.starts[2 * node], wiring.starts[2 * node + 2]):
        other, onward = int(wiring.routes[route, _OTHER]), route >= wiring.starts[2 * node + 1]
        chance, infected = wiring.routes[route, _CHANCE], when[other] < np.inf
        lag = min(when[other], wiring.horizon) - time if onward else time - when[other]
        weight, waited = look_up(wiring.table, lag) if abs(lag) < np.inf else (0.0, 1.0 * (lag > 0))
        if infected:
            proposal, total = proposal + chance * weight, total + chance
        if onward and (lag > 0 or not wiring.routes[route, _MUTUAL]):
            factor = 1 - chance * waited
            if infected and weight > 0:
                rivals = outside + _from_others(wiring, now, other, node)
                factor += chance * weight * wiring.table.peak / rivals
            odds *= factor
    return odds, (proposal / total if total else 0.0) * wiring.table.peak + _FLOOR * outside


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
    time = origin + sign * (low + (place - int(place)) * (high - low))
    return time if time <= wiring.horizon else np.inf


@leaf
def _step(
    wiring: Wiring, doubts: Doubts, now: _Now, outside: float, node: int, recorded: float
) -> float:
    """The node's next time. It may always return to what the record says, or to no infection."""
    time, seen = now.when[node], not math.isnan(recorded)
    plain, plain_weight = np.inf, 1.0
    if seen:
        plain = recorded
        plain_weight = (1 - doubts.slips) * _odds(wiring, now, outside, node, plain)[0]
    kept, kept_weight = plain, 0.0
    for attempt in range(2):
        # The present time stands as the first proposal, which makes the step exact.
        tried = time if attempt == 0 and time != plain else _propose(wiring, now.when, node)
        prior = doubts.missed[node]
        if seen:
            error = abs(tried - recorded)
            prior = doubts.slips / (2 * error * doubts.span) if error >= doubts.far else 0.0
        if tried < np.inf and prior > 0:
            odds, proposal = _odds(wiring, now, outside, node, tried)
            kept_weight += prior * odds / proposal / 2
            if np.random.random() * kept_weight <= prior * odds / proposal / 2:
                kept = tried
    return kept if np.random.random() * (kept_weight + plain_weight) < kept_weight else plain


@compiled
def redraw(
    wiring: Wiring,
    doubts: Doubts,
    past: Histories,
    outside: Floats,
    doubted: Mask,
    sweeps: int,
    seed: int,
) -> tuple[Ints, Ints, Floats]:
    """Each case's outbreak, node and time after some sweeps. Those of `past` keep their order.

    `outside` is by outbreak. Only `doubted` cases may turn out to be mistyped.
    """
    np.random.seed(seed)
    count = len(doubts.missed)
    when, known = np.full(count, np.inf), np.full(count, np.nan)
    now = _Now(when, np.empty(count), np.zeros(count + 1, np.int64))
    listed, fixed, queue = (
        np.zeros(count, np.bool_),
        np.zeros(count, np.bool_),
        np.empty(count, np.int64),
    )
    room = past.offsets[-1] - past.offsets[0] + count
    owners, nodes, times = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
    used = 0
    for outbreak in range(len(past.offsets) - 1):
        size = 0
        now.stamps[-1] += 1
        for case in range(past.offsets[outbreak], past.offsets[outbreak + 1]):
            node = past.nodes[case]
            when[node], known[node] = past.times[case], past.recorded[case]
            fixed[node] = not (math.isnan(known[node]) or doubted[case])
            listed[node], queue[size], size = True, node, size + 1
        for _ in range(sweeps):
            place = 0
            while place < size:
                node, place = queue[place], place + 1
                if not fixed[node]:
                    time = _step(wiring, doubts, now, outside[outbreak], node, known[node])
                    now.stamps[-1] += time != when[node]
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
    return owners[:used], nodes[:used], times[:used]
