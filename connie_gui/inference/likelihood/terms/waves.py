"""Waves: *when* cases come by other ways than a route.

In an outbreak of strength κ, a node of ordinary busyness is infected at the rate κ Σ_k β_k g_k(t).
Four g_k fade from the start of the outbreak, for introductions. Four more fade from each of its
cases, for a season or a wave that sweeps a well-mixed population. The last follows each case with
the delay itself: it is the network in which everyone is linked alike, which a route must beat.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from connie_gui.inference.likelihood.events import Events, look_up, share_between, split_events
from connie_gui.inference.likelihood.lag_law import LagLaw, LagTable
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.terms.busyness import dot, gamma_shape
from connie_gui.inference.runtime.jit import compiled, leaf
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats
from connie_gui.model.learned import SCALES, Waves

EVEN = 2 * SCALES  # the number of the last shape
SHAPES = EVEN + 1
GIVEN, TINY = 1e30, 1e-30  # the largest and the smallest rate, within single precision
_IMAGINED = 0.02  # infections credited to each shape, so that none can die out for good
_SCALE_SAMPLE = 20_000  # events or cascades: plenty for a quantile
_SPACING = 4  # the least ratio between the scales that anchor the others
_EARLY_ERRORS = 3  # within this many timing errors of the first case, another may be the first


@dataclass(frozen=True, eq=False)
class Shapes:
    """`values[e, k]` is g_k at event e, and `at_risk[e]` the busyness of all nodes then at risk.

    `exposures[c, k]` is the integral of their product over cascade c.
    """

    events: Events
    scales: Floats
    values: Floats
    at_risk: Floats
    exposures: Floats


@dataclass(frozen=True, eq=False)
class WaveFit:
    """`rates` is each event's rate by this term, and `shares` its chance of having come so."""

    waves: Waves
    strengths: Floats
    rates: Floats
    shares: Floats


def time_scales(record: Record) -> Floats:
    """From the usual wait between two cases up to the length of a cascade."""
    times, offsets = record.cascades.times, record.cascades.offsets[:_SCALE_SAMPLE]
    gaps = np.diff(times[:_SCALE_SAMPLE])[np.diff(record.cascades.cascade_of[:_SCALE_SAMPLE]) == 0]
    usual_gap = float(np.median(gaps)) if gaps.size else 0.0
    shortest = max(record.step / _SPACING, usual_gap) or float(gaps.max(initial=0)) or 1.0
    long = float(np.quantile(times[offsets[1:] - 1] - times[offsets[:-1]], 0.95))
    usual = max(long / 3, _SPACING * shortest)  # 95% of a shape lies within three of its scales
    scales = np.geomspace(shortest, usual, SCALES - 1)
    return np.append(scales, max(record.longest, _SPACING * usual))


def measure_shapes(
    record: Record,
    law: LagLaw,
    scales: Floats,
    busyness: Floats,
    runner: Runner,
    *,
    ties: bool = False,
    even: bool = True,
) -> Shapes:
    """With `ties`, cases of one step set each other off, as they may along a route.

    The `even` shape costs a look at every pair of cases, and is otherwise left empty.
    """
    events, count, cascades = record.events, record.cascades.event_count, record.cascades
    values, at_risk = np.zeros((count, SHAPES), np.float32), np.empty(count, np.float32)
    step, table = float(record.step) if law.blurred else 0.0, law.table(record.longest)
    earliest = table.onset if ties else max(table.onset, step / 2, 1e-300)

    def measure(part: Events) -> Floats:
        exposures = _fading(part, scales, step, ties, busyness, values, at_risk)
        if even:
            _even_network(part, table, float(earliest), busyness, values, exposures)
        return exposures

    parts = split_events(events, cascades.event_count)
    return Shapes(events, scales, values, at_risk, np.concatenate(runner.together(measure, parts)))


def seeding_rates(record: Record, law: LagLaw) -> Floats:
    """The rate at which each event may be its cascade's first; `GIVEN` if it needs no cause."""
    cascades = record.cascades
    blur = law.blurred * record.step + (_EARLY_ERRORS + 1) * law.error
    near: Floats = (record.earlier == 0).astype(np.float32)
    if law.error:
        elapsed = cascades.times - cascades.times[cascades.offsets[cascades.cascade_of]]
        near = np.exp(-np.square(elapsed / (_EARLY_ERRORS * law.error)))
    rates = near * (1 / (blur * cascades.node_count) if blur else GIVEN)
    return np.where(cascades.times <= record.start, GIVEN, rates).astype(np.float32)


def fit_waves(
    shapes: Shapes, pull: Floats, others: Floats, start: WaveFit | None, steps: int, runner: Runner
) -> WaveFit:
    """EM for β and κ. Each event has its node's `pull`, and the rate `others` by other ways."""
    events, exposures = shapes.events, shapes.exposures
    strengths = np.ones(len(exposures)) if start is None else start.strengths
    # A shape that has just been filled in starts with an even share, like all of them at first.
    infections = len(pull) if start is None else float(start.shares.sum())
    levels = _levels(np.full(SHAPES, infections / SHAPES), strengths, exposures)
    if start is not None:
        levels = np.where(start.waves.levels > 0, start.waves.levels, levels)
    shares, parts = np.empty(len(pull), np.float32), split_events(events, len(pull))
    for _ in range(steps):
        deal = partial(_deal, shapes.values, levels, strengths, pull, others, shares)
        levels = _levels(np.sum(runner.together(deal, parts), axis=0), strengths, exposures)
        found = np.add.reduceat(shares, events.offsets[:-1], dtype=float)
        expected = np.einsum("ck,k", exposures, levels)
        evenness = gamma_shape(found, expected, dot(shares, shares))
        strengths = (evenness + found) / (evenness + expected)
    # No event may vouch for its own outbreak being strong.
    rates = strengths.astype(np.float32)[events.cascade_of]
    rates -= shares / (evenness + expected).astype(np.float32)[events.cascade_of]
    rates *= pull * np.einsum("ek,k", shapes.values, levels.astype(np.float32))
    return WaveFit(Waves(shapes.scales, levels, evenness), strengths, rates, shares)


def _levels(infections: Floats, strengths: Floats, exposures: Floats) -> Floats:
    totals = np.einsum("c,ck", strengths, exposures)
    return np.where(totals > 0, (infections + _IMAGINED) / (totals + 1e-9), 0.0)


@compiled
def _deal(
    values: Floats,
    levels: Floats,
    strengths: Floats,
    pull: Floats,
    others: Floats,
    shares: Floats,
    part: Events,
) -> Floats:
    """Fill in each event's chance of having come by a wave. Returns their sums by shape."""
    by_shape = np.zeros(SHAPES)
    for event in range(part.offsets[0], part.offsets[-1]):
        rate, factor = 0.0, strengths[part.cascade_of[event]] * pull[event]
        for shape in range(SHAPES):
            rate += values[event, shape] * levels[shape]
        weight = factor / (factor * rate + others[event] + TINY)
        for shape in range(SHAPES):
            by_shape[shape] += values[event, shape] * levels[shape] * weight
        shares[event] = rate * weight
    return by_shape


@compiled
def _fading(
    events: Events,
    scales: Floats,
    step: float,
    ties: bool,
    busyness: Floats,
    values: Floats,
    at_risk: Floats,
) -> Floats:
    """Fill in `at_risk` and all `values` but the last, and return the exposures."""
    offsets, nodes, times = events.offsets, events.nodes, events.times
    exposures = np.zeros((len(offsets) - 1, SHAPES))
    born, alive = np.empty(EVEN), np.empty(EVEN)
    # With a step, `tie` of a shape falls in the step that set it off, and the rest fades by steps.
    tie, density, ahead = np.zeros(SCALES), np.empty(SCALES), np.ones(SCALES)
    for k in range(SCALES):
        density[k] = 1 / scales[k]
        if step:
            drop = -math.expm1(-step / scales[k])
            tie[k] = ties * (1 - drop * scales[k] / step)
            density[k], ahead[k] = drop / step, 1 - drop / 2
    for cascade in range(len(offsets) - 1):
        first, last = offsets[cascade], offsets[cascade + 1]
        for shape in range(EVEN):
            alive[shape] = born[shape] = 0.0
        event, now, left = first, times[first], float(len(busyness))
        while event < last:
            end, leaving = event, 0.0
            while end < last and times[end] == times[event]:
                leaving += 0.0 if events.reinfection else busyness[nodes[end]]
                at_risk[end] = max(left, busyness[nodes[end]])
                end += 1
            for k in range(SCALES):
                fading = math.exp(min(now + step - times[event], 0.0) / scales[k])
                for shape, new in ((k, np.int64(event == first)), (SCALES + k, end - event)):
                    alive[shape] *= fading
                    peers = tie[k] * new * (1 - 1 / (end - event))
                    value = alive[shape] * density[k] + (peers / step if step else 0.0)
                    for member in range(event, end):
                        values[member, shape] = value
                    if times[event] > events.start:
                        spent = born[shape] - alive[shape] * ahead[k] + peers / 2
                        exposures[cascade, shape] += leaving * max(spent, 0.0)
                    alive[shape] = alive[shape] * (2 * ahead[k] - 1) + new * (1 - tie[k])
                    born[shape] = born[shape] + new if times[event] > events.start else alive[shape]
            event, now, left = end, times[event], max(left - leaving, 0.0)
        for k in range(SCALES):
            fading = math.exp(min(now + step / 2 - events.horizon, 0.0) / scales[k])
            for shape in (k, SCALES + k):
                exposures[cascade, shape] += left * max(born[shape] - alive[shape] * fading, 0.0)
    return exposures


@leaf
def _even_network(
    events: Events,
    table: LagTable,
    earliest: float,
    busyness: Floats,
    values: Floats,
    exposures: Floats,
) -> None:
    offsets, nodes, times = events.offsets, events.nodes, events.times
    too_early = look_up(table, earliest)[1]
    for cascade in range(len(offsets) - 1):
        first, last = offsets[cascade], offsets[cascade + 1]
        reach = 0.0
        for event in range(first, last):
            reach += max(share_between(table, times[event], -np.inf, events.horizon) - too_early, 0)
        exposure, weights, waits = reach * len(busyness), 0.0, 0.0
        for case in range(first, last):
            if case == first or times[case] != times[case - 1]:
                weights = waits = 0.0
                for event in range(first, last):
                    lag = times[case] - times[event]
                    if lag < earliest:
                        break
                    if event != case:
                        weight, waited = look_up(table, lag)
                        weights, waits = weights + weight, waits + waited - too_early
            values[case, EVEN] = weights * table.peak
            if not events.reinfection:
                exposure += busyness[nodes[case]] * (waits - reach)
        exposures[cascade, EVEN] = max(exposure, 0.0)
