"""Infection from outside the network, which is also the model with no network at all.

Node i is infected from outside at the rate s_i Σ_k β_k g_k(t). Half of the g_k fade from the
start of the cascade, for introductions. The others fade from each of its cases, for a season or
a wave that sweeps a well-mixed population. s_i is how busy the node is. Every g_k looks only
backwards, so the model can be scored on held-out cascades.
"""

import math
from dataclasses import dataclass

import numpy as np

from connie_gui.inference.events import Events
from connie_gui.inference.jit import kernel
from connie_gui.model.arrays import Floats, Ints

_SCALES = 4
TERMS = 2 * _SCALES
GIVEN = 1e30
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
    scales: Floats

    def exposure(self, offsets: Ints, busyness: Floats) -> Floats:
        """Σ_i s_i exposures[i] over some of the cascades, whose times have no step."""
        exposures = _pressure(self.events._replace(offsets=offsets), self.scales, 0.0)[1]
        return np.asarray(np.einsum("i,ik", busyness, exposures))


@dataclass(frozen=True, eq=False)
class Outside:
    """β and s, each event's rate, and the number of infections that the model explains."""

    levels: Floats
    busyness: Floats
    rates: Floats
    infections: float


def time_scales(events: Events, step: float, longest: float) -> Floats:
    """From the usual wait between two cases up to the length of a cascade."""
    gaps = np.diff(events.times[:20_001])[np.diff(events.cascade_of[:20_001]) == 0]
    gaps = gaps[gaps > 0]
    shortest = max(step, float(np.median(gaps)) if gaps.size else 1.0)
    lengths = events.times[events.offsets[1:] - 1] - events.times[events.offsets[:-1]]
    usual = float(np.quantile(lengths[:20_000], 0.95))
    return np.append(
        np.geomspace(shortest, max(usual, 4 * shortest), _SCALES - 1), max(longest, 16 * shortest)
    )


def measure_pressure(events: Events, scales: Floats, step: float, error: float = 0.0) -> Pressure:
    shapes, exposures = _pressure(events, scales, float(step))
    elapsed = events.times - events.times[events.offsets[:-1]][events.cascade_of]
    if step or error:
        width = step + 4 * error
        seeding = np.exp(-((elapsed / (3 * error)) ** 2)) if error else (elapsed == 0) * 1.0
        seeding /= width * len(exposures)
    else:
        seeding = np.where(elapsed == 0, GIVEN, 0.0)
    seeding[events.times <= events.start] = GIVEN
    return Pressure(events, shapes, exposures, seeding, scales)


def fit_outside(
    pressure: Pressure, hazards: Floats, start: Outside | None, iterations: int
) -> Outside:
    """EM for β and s, given each event's rate of infection by the network."""
    exposures, nodes = pressure.exposures, pressure.events.nodes
    count = len(exposures)
    levels = len(nodes) / TERMS / (exposures.sum(axis=0) + 1e-9) if start is None else start.levels
    busyness = np.ones(count) if start is None else start.busyness
    rivals, shares = hazards + pressure.seeding, np.empty(len(nodes))
    for _ in range(iterations):
        by_term, by_node = share_out(pressure.shapes, nodes, levels, busyness, rivals, shares)
        levels = (by_term + _IMAGINED) / (np.einsum("i,ik", busyness, exposures) + 1e-9)
        expected = np.einsum("ik,k", exposures, levels)
        # s has a gamma prior, as narrow as the counts allow.
        excess = np.sum((by_node - expected) ** 2) - dot(shares, shares)
        shape = max(1 / max(excess / (dot(expected, expected) + 1e-300), 1e-3), 0.3)
        busyness = (shape + by_node) / (shape + expected)
    # No event may vouch for its own node being busy.
    rates = np.einsum("ek,k", pressure.shapes, levels)
    rates = np.maximum(rates * (busyness[nodes] - shares / (shape + expected)[nodes]), 1e-300)
    return Outside(levels, busyness, rates, float(by_node.sum()))


def dot(first: Floats, second: Floats) -> float:
    """Not BLAS, whose idle threads would go on spinning on the cores that the solvers need."""
    return float(np.einsum("i,i", first, second))


@kernel
def share_out(
    shapes: Floats, nodes: Ints, levels: Floats, busyness: Floats, rivals: Floats, shares: Floats
) -> tuple[Floats, Floats]:
    """Fill in each event's chance of coming from outside, and sum those by term and by node."""
    by_term, by_node = np.zeros(TERMS), np.zeros(len(busyness))
    for event in range(len(nodes)):
        rate = 0.0
        for term in range(TERMS):
            rate += shapes[event, term] * levels[term]
        weight = busyness[nodes[event]] / (busyness[nodes[event]] * rate + rivals[event] + 1e-300)
        for term in range(TERMS):
            by_term[term] += shapes[event, term] * weight
        shares[event] = rate * weight
        by_node[nodes[event]] += shares[event]
    for term in range(TERMS):
        by_term[term] *= levels[term]
    return by_term, by_node


@kernel
def _pressure(events: Events, scales: Floats, step: float) -> tuple[Floats, Floats]:
    offsets, nodes, times = events.offsets, events.nodes, events.times
    shapes = np.empty((len(times), TERMS), np.float32)
    exposures = np.zeros((len(events.node_offsets) - 1, TERMS))
    whole, spent = np.zeros(TERMS), np.empty(TERMS)
    alive, tie = np.empty(TERMS), np.zeros(_SCALES)
    for k in range(_SCALES):
        # The share of a term that falls within the step in which it was set off.
        tie[k] = 1 + math.expm1(-step / scales[k]) * scales[k] / step if step else 0.0
    for cascade in range(len(offsets) - 1):
        first, last = offsets[cascade], offsets[cascade + 1]
        alive[:], spent[:] = 0.0, 0.0
        event, now = first, max(times[first], events.start)
        while event < last:
            end = event + 1
            while end < last and times[end] == times[event]:
                end += 1
            for k in range(_SCALES):
                fading = math.exp(min(now - times[event], 0.0) / scales[k])
                for term, new in ((k, np.int64(event == first)), (_SCALES + k, end - event)):
                    spent[term] += alive[term] * (1 - fading)
                    alive[term] *= fading
                    peers = new - (1 if term >= _SCALES else new / (end - event))
                    shape = alive[term] / scales[k] + (peers * tie[k] / step if step else 0.0)
                    for member in range(event, end):
                        shapes[member, term] = shape
                        if not events.reinfection:
                            exposures[nodes[member], term] += spent[term] + peers * tie[k] / 2
                    alive[term] += new
            event, now = end, max(now, times[event])
        for k in range(_SCALES):
            remaining = -math.expm1((now - events.horizon) / scales[k])
            for term in (k, _SCALES + k):
                spent[term] += alive[term] * remaining
                whole[term] += spent[term]
        if not events.reinfection:
            for member in range(first, last):
                for term in range(TERMS):
                    exposures[nodes[member], term] -= spent[term]
    for node in range(len(exposures)):
        for term in range(TERMS):
            exposures[node, term] = max(exposures[node, term] + whole[term], 0.0)
    return shapes, exposures
