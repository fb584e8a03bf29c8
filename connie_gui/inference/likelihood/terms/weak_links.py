"""Weak links: every pair has a factor of its own on the rate that gravity gives it.

The factors have a Gamma(a, a) prior. A large a keeps all pairs as gravity has them, and a small
one leaves a few strong pairs among many that are absent, so learning a learns the sparsity.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from connie_gui.inference.likelihood.events import Events, split_events
from connie_gui.inference.likelihood.fitted import FittedModel
from connie_gui.inference.likelihood.outside import with_busyness
from connie_gui.inference.likelihood.record import Record
from connie_gui.inference.likelihood.shares import (
    Sources,
    activity_of,
    even_rate,
    places_in,
    sources_of,
)
from connie_gui.inference.likelihood.terms.strong_links import StrongLinks, find_strong_links
from connie_gui.inference.runtime.jit import compiled
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints, Mask

_ALIKE = 1000.0  # an a at which no pair differs
_SHAPES = (10.0, 3.0, 1.0, 0.3, 0.1, 0.03)  # the values of a that are tried, until one does worse
_STEPS = 3  # of EM at each: it starts from the last, and the score soon stops moving
_BALANCINGS = 6  # of a case's shares and their total, which agree to a percent by then
_PAIRS_PER_EVENT = 20  # that take as long as an event does elsewhere
_WORTHWHILE = 2.0  # in log-likelihood: less than this on the trial is no reason to let pairs differ
_MUTUAL = 0.7  # what a case that passed the other way counts for: most links run both ways


@dataclass(frozen=True, eq=False)
class PairFactors:
    """Each pair's factor has about a gamma posterior, of mean `factors` and shape `shapes`.

    `strong` is the chance that a strong link is part of it. If nothing was `learned`, all are 1.
    """

    model: FittedModel
    learned: bool
    factors: Floats
    shapes: Floats
    strong: Floats | float = 0.0


def fit_pair_factors(
    gravity: FittedModel, record: Record, runner: Runner, sizes: Floats | None, learn: bool
) -> PairFactors:
    """The factors for the a that does best on some outbreaks. Unless `learn`, all are 1."""
    assert gravity.weak_links
    usual = gravity.weak_links.rates
    best = PairFactors(gravity, False, np.ones_like(usual), np.full_like(usual, _ALIKE))
    if not learn:
        return best
    if shape := _best_shape(gravity, record, runner, sizes):
        # The one before it is a start that is near enough.
        *_, best = _descend(gravity, record, runner, sizes, (3 * shape, shape))
    strong = find_strong_links(best.model, record, runner)
    return best if strong is None else _with_strong_links(best, strong, usual)


def _best_shape(
    gravity: FittedModel, record: Record, runner: Runner, sizes: Floats | None
) -> float | None:
    """Every fourth outbreak is left out whole: leaving out single cases flatters a small a."""
    tried = np.argsort(np.argsort(record.cascades.sizes, kind="stable")) % 4 == 1
    if not tried.any() or not record.later[~tried[record.cascades.cascade_of]].any():
        return None
    test, best = record.subset(tried), None
    most = gravity.log_likelihood(test, test.later, runner).sum() + _WORTHWHILE
    last = -np.inf
    for shape, pairs in zip(
        _SHAPES, _descend(gravity, record.subset(~tried), runner, sizes, _SHAPES), strict=True
    ):
        score = pairs.model.log_likelihood(test, test.later, runner).sum()
        if score > most:
            most, best = score, shape
        if score < last:
            break
        last = score
    return best


def _descend(
    gravity: FittedModel,
    record: Record,
    runner: Runner,
    sizes: Floats | None,
    shapes: Sequence[float],
) -> Iterator[PairFactors]:
    """The factors for each a in turn, by EM from those before."""
    links, model, weights = gravity.weak_links, gravity, record.later.astype(np.float32)
    assert links
    carried: Floats | None = None
    for shape in shapes:
        shares = model.shares(record, runner, weights, pairs=True)
        expected = shares.tally.exposure * links.rates
        refitted = with_busyness(model, record, weights, shares, sizes)[0]
        expected *= (refitted.busyness / model.busyness)[links.core].astype(np.float32)
        carried, due = expected if carried is None else carried, shape + _both_ways(expected)
        for _ in range(_STEPS):
            firmness = shape + _both_ways(carried)
            trial = replace(refitted, weak_links=replace(links, rates=links.rates * firmness / due))
            carried, squares = _share_out(trial, firmness, record, runner)
        factors = (shape + _both_ways(carried)) / due
        model = replace(refitted, weak_links=replace(links, rates=links.rates * factors))
        # A case that may have come by many pairs tells each of them less than its share.
        yield PairFactors(model, True, factors, shape + _both_ways(squares))


def _with_strong_links(weak: PairFactors, strong: StrongLinks, usual: Floats) -> PairFactors:
    assert weak.model.weak_links
    links = weak.model.weak_links
    rates = links.rates + strong.means
    # No added rate is known better than the grid of sizes, which is about a factor of two.
    variances = (
        np.square(links.rates) / weak.shapes + strong.variances + np.square(strong.means) / 4
    )
    model = replace(weak.model, weak_links=replace(links, rates=rates))
    shapes = np.square(rates) / (variances + 1e-30)
    return PairFactors(model, True, rates / (usual + 1e-30), shapes, strong.chances)


def _both_ways(table: Floats) -> Floats:
    return table + np.float32(_MUTUAL) * table.T


def _share_out(
    model: FittedModel, firmness: Floats, record: Record, runner: Runner
) -> tuple[Floats, Floats]:
    """Deal each case to its sources, by what the *other* cases say of their rates.

    A rate rests on `firmness` cases' worth. Returns the sums of each pair's shares and of their
    squares.
    """
    links, count = model.weak_links, record.cascades.node_count
    assert links
    sources = sources_of(record.cascades, model.law.table(record.longest), links)
    by_target = np.stack([links.rates.T, 1 / firmness.T], axis=-1).astype(np.float32, order="C")
    places = places_in(links, count)

    def deal(part: Events) -> Floats:
        sums = np.zeros_like(by_target)
        _deal(part, sources, record.later, places, by_target, even_rate(links, count), sums)
        return sums

    sums = sum(
        runner.together(deal, split_events(record.events, record.pair_count / _PAIRS_PER_EVENT))
    )
    carried, squares = np.transpose(sums)
    return carried, squares


@compiled
def _deal(
    events: Events,
    sources: Sources,
    later: Mask,
    places: Ints,
    by_target: Floats,
    even: float,
    sums: Floats,
) -> None:
    offsets, nodes, times = events.offsets, events.nodes, events.times
    for cascade in range(len(offsets) - 1):
        first, last = offsets[cascade], offsets[cascade + 1]
        origins, room = np.empty(last - first, np.int32), np.empty((3, last - first), np.float32)
        active, pulls, leaks = room[0], room[1], room[2]
        count, beyond = 0, 0.0
        for case in range(first, last):
            if later[case] and times[case] != times[case - 1]:
                count, beyond = 0, 0.0
                for event in range(first, case):
                    activity, origins[count] = (
                        activity_of(sources, event, times[case]),
                        places[nodes[event]],
                    )
                    if origins[count] < 0:
                        beyond += activity
                    else:
                        active[count], count = activity, count + 1
            target, base = places[nodes[case]], 1 + even * beyond
            if not later[case] or target < 0:
                continue
            total = np.float32(base)
            for k in range(count):
                pulls[k] = active[k] * by_target[target, origins[k], 0]
                leaks[k] = pulls[k] * by_target[target, origins[k], 1]
                total += pulls[k]
            # A share r takes r / firmness off its pull, so r = pull / (total + pull / firmness).
            for _ in range(_BALANCINGS):
                shares = np.float32(0)
                for k in range(count):
                    shares += pulls[k] / (total + leaks[k])
                total = np.float32(base) + total * shares
            for k in range(count):
                share = pulls[k] / (total + leaks[k])
                sums[target, origins[k], 0] += share
                sums[target, origins[k], 1] += share * share
