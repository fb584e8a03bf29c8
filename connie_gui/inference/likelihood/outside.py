"""Infection from outside the network, which is also the model with no network at all.

Node i is infected from outside at the rate s_i Σ_k β_k g_k(t). Four g_k fade from the
start of the cascade, for introductions. Four more fade from each of its cases, for a season or
a wave that sweeps a well-mixed population. The last one follows each case with the delay itself:
it is the network in which everyone is linked alike, so edges must beat that to count. s_i is how
busy the node is. Every g_k looks only backwards, so the model can be scored on held-out cascades.
"""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from connie_gui.inference.likelihood.events import Events, look_up, share_between
from connie_gui.inference.likelihood.lag_law import LagTable
from connie_gui.inference.runtime.jit import compiled, leaf
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints

_SCALES = 4
_FADING = 2 * _SCALES
TERMS = _FADING + 1
GIVEN, TINY = 1e30, 1e-30  # rates, within single precision
_PART_EVENTS = 15_000
_IMAGINED = 0.02  # infections credited to each term, so that none can die out for good


@dataclass(frozen=True, eq=False)
class Pressure:
    """`shapes[e, k]` is g_k at event e, and `exposures[i, k]` its integral while i was at risk.

    `seeding` is the rate at which an event may be the first of its cascade, and `GIVEN` for
    an event that needs no explaining.
    """

    events: Events
    shapes: Floats
    exposures: Floats
    seeding: Floats
    runner: Runner

    def follow_delay(self, table: LagTable, ties: bool) -> None:
        """Fill in the last term, which costs a look at every pair of events and so starts empty."""
        follow = partial(_even_network, table, ties, self.shapes)
        self.exposures[:, -1] = np.sum(self.runner.together(follow, _parts(self.events)), axis=0)


class Shares(NamedTuple):
    """A run of events, with their rates of infection by edges and room for a result."""

    shapes: Floats
    nodes: Ints
    seeding: Floats
    hazards: Floats
    shares: Floats


@dataclass(frozen=True, eq=False)
class Outside:
    """β and s, each event's rate, and the infections that it explains, and mixing within it."""

    levels: Floats
    busyness: Floats
    rates: Floats
    infections: float
    mixing: float


def time_scales(events: Events, step: float, longest: float) -> Floats:
    """From the usual wait between two cases up to the length of a cascade."""
    gaps = np.diff(events.times[:20_001])[np.diff(events.cascade_of[:20_001]) == 0]
    usual_gap = float(np.median(gaps)) if gaps.size else 0.0
    shortest = max(step / 4, usual_gap) or float(gaps.max(initial=0)) or 1.0
    lengths = events.times[events.offsets[1:] - 1] - events.times[events.offsets[:-1]]
    usual = max(float(np.quantile(lengths[:20_000], 0.95)) / 3, 4 * shortest)
    return np.append(np.geomspace(shortest, usual, _SCALES - 1), max(longest, 4 * usual))


def measure_pressure(
    events: Events, scales: Floats, step: float, runner: Runner, error: float = 0.0
) -> Pressure:
    shapes = np.zeros((len(events.times), TERMS), np.float32)
    seeding = np.empty(len(events.times), np.float32)

    def measure(part: Events) -> Floats:
        _seeding(part, float(step), float(error), seeding)
        return _fading_terms(part, scales, float(step), shapes)

    parts = runner.together(measure, _parts(events))
    return Pressure(events, shapes, np.sum(parts, axis=0), seeding, runner)


def _parts(events: Events) -> list[Events]:
    """Runs of whole cascades, to be worked on side by side. They share the arrays of events."""
    count = min(1 + len(events.times) // _PART_EVENTS, 4)
    cuts = np.unique(np.searchsorted(events.offsets, np.linspace(0, len(events.times), count + 1)))
    return [events._replace(offsets=events.offsets[low : high + 1]) for low, high in pairwise(cuts)]


def fit_outside(
    pressure: Pressure, hazards: Floats, start: Outside | None, iterations: int
) -> Outside:
    """EM for β and s, given each event's rate of infection by the network."""
    exposures, nodes, together = pressure.exposures, pressure.events.nodes, pressure.runner.together
    busyness = np.ones(len(exposures)) if start is None else start.busyness
    # A term that has just been filled in starts with an even share, like all of them at first.
    even = np.full(TERMS, (len(nodes) if start is None else start.infections) / TERMS)
    levels = next_levels(even, np.einsum("i,ik", busyness, exposures))
    if start is not None:
        levels = np.where(start.levels > 0, start.levels, levels)
    shares = np.empty(len(nodes), np.float32)
    columns: tuple[Any, ...] = pressure.shapes, nodes, pressure.seeding, hazards, shares
    parts = [
        Shares(*(column[part.offsets[0] : part.offsets[-1]] for column in columns))
        for part in _parts(pressure.events)
    ]
    for _ in range(iterations):
        sums = together(partial(share_out, levels, busyness), parts)
        by_term, by_node, squares = (np.sum(column, axis=0) for column in zip(*sums, strict=True))
        levels = next_levels(by_term, np.einsum("i,ik", busyness, exposures))
        expected = np.einsum("ik,k", exposures, levels)
        # s has a gamma prior, as narrow as the counts allow.
        excess = np.sum((by_node - expected) ** 2) - squares
        shape = max(1 / max(excess / (dot(expected, expected) + 1e-300), 1e-3), 0.3)
        busyness = (shape + by_node) / (shape + expected)
    together(partial(_shares_to_rates, levels, busyness, 1 / (shape + expected)), parts)
    return Outside(levels, busyness, shares, float(by_node.sum()), float(by_term[_SCALES:].sum()))


def next_levels(infections: Floats, exposures: Floats) -> Floats:
    return np.where(exposures > 0, (infections + _IMAGINED) / (exposures + 1e-9), 0.0)


def dot(first: Floats, second: Floats) -> float:
    """Not BLAS, whose idle threads would go on spinning on the cores that the solvers need."""
    return float(np.einsum("i,i", first, second))


@compiled
def share_out(levels: Floats, busyness: Floats, part: Shares) -> tuple[Floats, Floats, float]:
    """Fill in each event's chance of coming from outside. Sum by term, by node and squared."""
    shapes, nodes, seeding, hazards, shares = part
    by_term, by_node, squares = np.zeros(TERMS), np.zeros(len(busyness)), 0.0
    for event in range(len(nodes)):
        rate, busy = 0.0, busyness[nodes[event]]
        for term in range(TERMS):
            rate += shapes[event, term] * levels[term]
        weight = busy / (busy * rate + seeding[event] + hazards[event] + TINY)
        for term in range(TERMS):
            by_term[term] += shapes[event, term] * weight
        shares[event] = rate * weight
        by_node[nodes[event]] += rate * weight
        squares += (rate * weight) ** 2
    for term in range(TERMS):
        by_term[term] *= levels[term]
    return by_term, by_node, squares


@leaf
def _shares_to_rates(levels: Floats, busyness: Floats, per_case: Floats, part: Shares) -> None:
    shapes, nodes, _, _, shares = part
    for event in range(len(nodes)):
        rate = 0.0
        for term in range(TERMS):
            rate += shapes[event, term] * levels[term]
        # No event may vouch for its own node being busy.
        rate *= busyness[nodes[event]] - shares[event] * per_case[nodes[event]]
        shares[event] = max(rate, TINY)


@leaf
def _seeding(events: Events, step: float, error: float, seeding: Floats) -> None:
    offsets, times = events.offsets, events.times
    level = 1 / ((step + 4 * error) * (len(events.node_offsets) - 1)) if step or error else GIVEN
    for cascade in range(len(offsets) - 1):
        for event in range(offsets[cascade], offsets[cascade + 1]):
            elapsed = times[event] - times[offsets[cascade]]
            near = math.exp(-((elapsed / (3 * error)) ** 2)) if error else 1.0 * (elapsed == 0)
            seeding[event] = GIVEN if times[event] <= events.start else level * near


@compiled
def _fading_terms(events: Events, scales: Floats, step: float, shapes: Floats) -> Floats:
    """Fill in all of `shapes` but the last term, and return the exposures."""
    offsets, nodes, times = events.offsets, events.nodes, events.times
    exposures = np.zeros((len(events.node_offsets) - 1, TERMS))
    whole, born, alive = np.zeros(TERMS), np.empty(TERMS), np.empty(TERMS)
    # With a step, `tie` of a term falls in the step that set it off, and the rest fades by steps.
    tie, density, ahead = np.zeros(_SCALES), 1 / scales, np.ones(_SCALES)
    for k in range(_SCALES if step else 0):
        drop = -math.expm1(-step / scales[k])
        tie[k], density[k], ahead[k] = 1 - drop * scales[k] / step, drop / step, 1 - drop / 2
    for cascade in range(len(offsets) - 1):
        first, last = offsets[cascade], offsets[cascade + 1]
        alive[:], born[:] = 0.0, 0.0
        event, now = first, times[first]
        while event < last:
            end = event + 1
            while end < last and times[end] == times[event]:
                end += 1
            for k in range(_SCALES):
                fading = math.exp(min(now + step - times[event], 0.0) / scales[k])
                for term, new in ((k, np.int64(event == first)), (_SCALES + k, end - event)):
                    alive[term] *= fading
                    peers = tie[k] * new * (1 - 1 / (end - event))
                    shape = alive[term] * density[k] + (peers / step if step else 0.0)
                    spent = born[term] - alive[term] * ahead[k] + peers / 2
                    for member in range(event, end):
                        shapes[member, term] = shape
                        if not events.reinfection:
                            exposures[nodes[member], term] += spent
                    alive[term] = alive[term] * (2 * ahead[k] - 1) + new * (1 - tie[k])
                    born[term] += new
                    if times[event] <= events.start:
                        born[term] = alive[term]
            event, now = end, times[event]
        for k in range(_SCALES):
            fading = math.exp(min(now + step / 2 - events.horizon, 0.0) / scales[k])
            for term in (k, _SCALES + k):
                born[term] -= alive[term] * fading
                whole[term] += born[term]
        if not events.reinfection:
            for member in range(first, last):
                for term in range(_FADING):
                    exposures[nodes[member], term] -= born[term]
    for node in range(len(exposures)):
        for term in range(TERMS):
            exposures[node, term] = max(exposures[node, term] + whole[term], 0.0)
    return exposures


@compiled
def _even_network(table: LagTable, ties: bool, shapes: Floats, events: Events) -> Floats:
    offsets, nodes, times = events.offsets, events.nodes, events.times
    exposures, whole = np.zeros(len(events.node_offsets) - 1), 0.0
    earliest = table.onset if ties else max(table.onset, 1e-300)
    too_early = look_up(table, earliest)[1]
    for cascade in range(len(offsets) - 1):
        first, last = offsets[cascade], offsets[cascade + 1]
        reach = 0.0
        for event in range(first, last):
            reach += max(share_between(table, times[event], -np.inf, events.horizon) - too_early, 0)
        whole += reach
        for case in range(first, last):
            weights = waits = 0.0
            for event in range(first, last):
                lag = times[case] - times[event]
                if lag < earliest:
                    break
                if event != case:
                    weight, waited = look_up(table, lag)
                    weights, waits = weights + weight, waits + waited - too_early
            shapes[case, TERMS - 1] = weights * table.peak
            if not events.reinfection:
                exposures[nodes[case]] += waits - reach
    return np.maximum(exposures + whole, 0.0)
