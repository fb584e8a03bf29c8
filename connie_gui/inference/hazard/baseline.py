"""The baseline hazard: *when* cases come by no route.

In an outbreak of frailty κ, a node of frailty 1 is infected at the rate κ Σ_k β_k g_k(t). Four
kernels g_k fade from the start of the outbreak, for introductions. Four more fade from each of its
cases (Hawkes 1971), for a season or a wave in a well-mixed population. The last is mixing: it
follows each case with the serial interval, as far as its pull reaches the nodes at risk. So the
background holds the network in which all are linked alike, or by gravity, and a route must beat it.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from connie_gui.inference.data.events import Events, split_events
from connie_gui.inference.data.record import Record
from connie_gui.inference.hazard.own_counts import local_terms
from connie_gui.inference.hazard.shares import (
    Sources,
    activity_of,
    mean_rate,
    places_in,
    sources_of,
)
from connie_gui.inference.runtime.jit import leaf
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.learned import SCALES, Learned

MIXING, TIES, KERNELS = 2 * SCALES, 2 * SCALES + 1, 2 * SCALES + 2  # the last two kernels, and all
TINY = 1e-30  # the smallest rate, within single precision
_SCALE_SAMPLE = 20_000  # events or cascades: plenty for a quantile
_FADED = 1e-20  # a kernel below this counts as 0, since subnormal numbers are slow to work with
_SPACING = 4  # the least ratio between the scales that anchor the others


@dataclass(frozen=True, eq=False)
class Kernels:
    """`values[k, e]` is g_k at event e, from the cases of earlier moments.

    The kernel `TIES` has the pull of the other cases of its own step, which no forecast can use.

    `at_risk[e]` sums the frailties of the nodes at risk then, each times the factor of its own
    count, and `own[e]` is its node's part of that. `exposures[c, k]` is the integral of the sum
    times g_k over outbreak c. `spent[e]` is that integral up to event e, summed with the levels β.
    """

    values: Floats
    at_risk: Floats
    own: Floats
    exposures: Floats
    spent: Floats


def time_scales(record: Record) -> Floats:
    """From the usual wait between two cases up to the length of a cascade."""
    times, offsets = record.cascades.times, record.cascades.offsets[:_SCALE_SAMPLE]
    gaps = np.diff(times[:_SCALE_SAMPLE])[np.diff(record.cascades.cascade_of[:_SCALE_SAMPLE]) == 0]
    usual_gap = float(np.median(gaps)) if gaps.size else 0.0
    shortest = max(record.step / _SPACING, usual_gap) or float(gaps.max(initial=0)) or 1.0
    long = float(np.quantile(times[offsets[1:] - 1] - times[offsets[:-1]], 0.95))
    usual = max(long / 3, _SPACING * shortest)  # 95% of a kernel lies within three of its scales
    scales = np.geomspace(shortest, usual, SCALES - 1)
    return np.append(scales, max(record.longest, _SPACING * usual))


class _Mixing(NamedTuple):
    """`rates × scale` among the core have a mean of 1, as all other pairs do.

    A source's reach is its rate summed over the frailties at risk. At first that is `everyone`,
    plus its own `excess` if it is of the core.
    """

    sources: Sources
    places: Ints
    rates: Floats
    scale: float
    everyone: float
    excess: Floats


class _Watch(NamedTuple):
    """When the observation of each outbreak `ends`. The last two arrays are those of `Local`."""

    step: float
    ends: Floats
    starts: Ints
    raised: Floats


def mixing_rates(model: Learned) -> tuple[Ints, Floats, float]:
    """The core, its rates, and the factor that gives them a mean of 1.

    A model from format version 2 has no kernel, and mixes all nodes alike.
    """
    if model.pairs is None or model.pairs.kernel is None:
        return np.empty(0, np.int32), np.empty((0, 0), np.float32), 1.0
    rates = np.require(model.pairs.rates, np.float32, ["C", "W"])
    return model.pairs.core, rates, 1 / mean_rate(model.pairs)


def measure_kernels(
    model: Learned, record: Record, scales: Floats, levels: Floats, runner: Runner
) -> Kernels:
    """If the level of mixing is 0, that kernel and the ties' are left out: they take most time."""
    count, frailties = record.cascades.event_count, model.frailties * 1.0
    (core, rates, scale), excess = mixing_rates(model), np.zeros(len(frailties))
    excess[core] = scale * np.einsum("ab,b", rates, frailties[core]) - frailties[core].sum()
    mixed = model if len(core) else replace(model, pairs=None)
    sources = sources_of(mixed, record.cascades, record.longest)
    mixing = _Mixing(
        sources, places_in(core, len(frailties)), rates, scale, frailties.sum(), excess
    )
    values, spent = np.zeros((KERNELS, count), np.float32), np.zeros(count, np.float32)
    at_risk, local = record.risk_sets.total(frailties), local_terms(model, record)
    watch = _Watch(float(record.step), record.ends, local.starts, local.raised)
    known = mixing, watch, scales * 1.0, levels * 1.0, frailties, at_risk, values, spent

    def integrate(part: Events) -> Floats:
        sizes = np.diff(part.offsets)
        exposures = np.zeros((len(sizes), KERNELS))
        _integrate(part, *known, exposures, np.empty((4, MIXING)), np.empty((2, sizes.max())))
        return exposures

    exposures = np.concatenate(runner.together(integrate, split_events(record.events, count)))
    if len(local.steps):
        at_risk += local.raised[local.steps, 0]
    return Kernels(values, at_risk, frailties[record.cascades.nodes] * local.own, exposures, spent)


@leaf
def _integrate(
    events: Events,
    mixing: _Mixing,
    watch: _Watch,
    scales: Floats,
    levels: Floats,
    frailties: Floats,
    at_risk: Floats,
    values: Floats,
    spent: Floats,
    exposures: Floats,
    by_kernel: Floats,
    by_case: Floats,
) -> None:
    """Fills in `values`, `spent` and `exposures`. The last two arguments are scratch space.

    With a step, a kernel is geometric over the later steps, and a case is taken to have come in
    the middle of its own.
    """
    offsets, nodes, times, step = events.offsets, events.nodes, events.times, watch.step
    born, alive, area, drops = by_kernel[0], by_kernel[1], by_kernel[2], by_kernel[3]
    excess, doses = by_case[0], by_case[1]
    for k in range(SCALES):
        drops[k] = -math.expm1(-step / scales[k])
    for cascade in range(len(offsets) - 1):
        first, last = offsets[cascade], offsets[cascade + 1]
        for k in range(MIXING):
            area[k] = born[k] = alive[k] = 0.0
        size = last - first if levels[MIXING] else 0
        for source in range(size):
            doses[source] = 0.0
        event, then, left = first, times[first], float(len(frailties))
        outbreak, common = events.cascade_of[first], mixing.everyone
        while True:  # over the moments, with counts over all the steps, and last the end
            ended, opens, more = event == last, event, 0.0
            now, plain = (watch.ends[outbreak], left) if ended else (times[event], at_risk[event])
            if len(watch.starts):
                if now > then + step * (1.5 - ended / 2):
                    now, ended = then + step, False
                row = watch.starts[outbreak] + round((then - times[first]) / step)
                more = (watch.raised[row, 1] + watch.raised[row + 1 - ended, 1 * ended]) / 2
            exposed = (plain + more) * (now > events.start)
            while event < last and times[event] == now:
                event += 1
            for k in range(SCALES):
                fading = math.exp(min(then + step / (1 + ended) - now, 0.0) / scales[k])
                for kernel, new in ((k, 1.0 * (opens == first)), (SCALES + k, 1.0 * event - opens)):
                    alive[kernel] = alive[kernel] * fading * (alive[kernel] * fading > _FADED)
                    for case in range(opens, event):
                        values[kernel, case] = alive[kernel] * (
                            drops[k] / step if step else 1 / scales[k]
                        )
                    so_far = born[kernel] - alive[kernel] * (1 - (not ended) * drops[k] / 2)
                    exposures[cascade, kernel] += exposed * max(so_far - area[kernel], 0.0)
                    alive[kernel] = alive[kernel] * (1 - drops[k]) + new
                    area[kernel], born[kernel] = so_far, born[kernel] + new
            rate = passed = 0.0
            for source in range(opens - first if size else 0):
                activity, dose = activity_of(mixing.sources, first + source, now)
                reach = max(common + excess[source], 0.0)
                rate, passed = rate + reach * activity, passed + reach * (dose - doses[source])
                doses[source] = dose
            exposures[cascade, MIXING] += passed * exposed / (plain + TINY)
            if ended:
                break
            then, total = now, 0.0
            for k in range(TIES):
                total += levels[k] * exposures[cascade, k]
            for case in range(opens, event):
                values[MIXING, case] = rate * mixing.sources.table.peak / at_risk[case]
                gone = frailties[nodes[case]] * (len(events.immune_until) == 0)
                spent[case], left, common = total, max(left - gone, 0.0), common - gone
            if size:
                tied = _join(events, mixing, frailties, first, opens, event, common, excess, values)
                exposures[cascade, TIES] += tied * (step > 0 and now > events.start)


@leaf
def _join(
    events: Events,
    mixing: _Mixing,
    frailties: Floats,
    first: int,
    opens: int,
    closes: int,
    common: float,
    excess: Floats,
    values: Floats,
) -> float:
    """Makes the cases of a moment sources, and takes them out of every source's `excess`.

    Fills in their pull on each other, and returns their reach in the middle of their step.
    """
    nodes, leave, total = events.nodes, len(events.immune_until) == 0, 0.0
    for case in range(opens, closes):
        node, peers = nodes[case], closes - opens - 1
        place, own = mixing.places[node], mixing.excess[node]
        values[TIES, case] = peers
        total += leave * peers * frailties[node] / 2
        for other in range(first, closes if place >= 0 else first):
            other_place = mixing.places[nodes[other]]
            if other_place < 0:
                continue
            onto = mixing.scale * mixing.rates[place, other_place] - 1
            back = mixing.scale * mixing.rates[other_place, place] - 1
            own -= leave * onto * frailties[nodes[other]]
            if other < opens:
                excess[other - first] -= leave * back * frailties[node]
            elif other != case:
                values[TIES, case] = max(values[TIES, case] + back, 0.0)
                total += leave * onto * frailties[nodes[other]] / 2
        excess[case - first] = own
        total += max(common + own, 0.0)
    return total
