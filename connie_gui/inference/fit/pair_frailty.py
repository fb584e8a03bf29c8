"""A gamma frailty for each pair of nodes, on the rate that gravity gives it.

Between places nearly every pair is linked weakly, and some more than geography explains. Each case
is dealt to its possible sources by EM, by what the *other* cases say of their rates.
"""

from dataclasses import dataclass, replace

import numpy as np

from connie_gui.inference.data.events import Events, split_events
from connie_gui.inference.data.record import Record
from connie_gui.inference.hazard import priors
from connie_gui.inference.hazard.shares import (
    Sources,
    activity_of,
    even_rate,
    places_in,
    sources_of,
    sweep,
)
from connie_gui.inference.runtime.jit import compiled
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.arrays import Floats, Ints
from connie_gui.model.learned import Learned

_STEPS = 5  # of EM, from gravity's rates: the score hardly moves after that
_BALANCINGS = 6  # of a case's shares and their total, which agree to a percent by then
_PAIRS_PER_EVENT = 20  # that take as long as an event does elsewhere


@dataclass(frozen=True, eq=False)
class PairFrailties:
    """`usual` are gravity's rates, and `shape` is that of the gamma prior.

    A case that passed the other way counts `reciprocity` times as much as one of the pair's own.
    """

    usual: Floats
    shape: float
    reciprocity: float

    def fitted(
        self, model: Learned, record: Record, weights: Floats, runner: Runner
    ) -> tuple[Learned, Floats]:
        """The model with the pairs' rates, and each event's leave-one-out pressure over its full.

        Like the forecasts that it is for, it does without the calendar effects.
        """
        assert model.pairs
        steady = replace(model, calendar=None)
        carried: Floats = sweep(steady, record, runner, weights, "pairs").expected * self.usual
        due = self._firmness(carried)
        for _ in range(_STEPS):
            firmness = self._firmness(carried)
            model = replace(model, pairs=replace(model.pairs, rates=self.usual * firmness / due))
            carried, left = _share_out(model, firmness, record, weights, runner)
        return model, left

    def _firmness(self, cases: Floats) -> Floats:
        return np.float32(self.shape) + cases + np.float32(self.reciprocity) * cases.T


def propose_pair_frailties(model: Learned, record: Record, runner: Runner) -> PairFrailties | None:
    """The shape and then the reciprocity that predict every fourth outbreak best, if any helps.

    Whole outbreaks are left out here, since leaving out single cases flatters a small shape.
    """
    assert model.pairs
    usual = model.pairs.rates
    left_out = np.argsort(np.argsort(record.cascades.sizes, kind="stable")) % 4 == 1
    if not left_out.any():
        return None
    test, training = record.subset(left_out), record.subset(~left_out)
    model, weights = replace(model, calendar=None), training.later.astype(np.float32)

    def score(tried: PairFrailties | None) -> float:
        fitted = tried.fitted(model, training, weights, runner)[0] if tried else model
        return float(np.log(sweep(fitted, test, runner, wanted=test.later).share[test.later]).sum())

    most, best = score(None), None
    for shape in priors.PAIR_SHAPES:
        tried = PairFrailties(usual, shape, priors.PAIR_RECIPROCITIES[1])
        if (found := score(tried)) < most:
            break
        most, best = found, tried
    return best and max(
        (replace(best, reciprocity=r) for r in priors.PAIR_RECIPROCITIES), key=score
    )


def _share_out(
    model: Learned, firmness: Floats, record: Record, weights: Floats, runner: Runner
) -> tuple[Floats, Floats]:
    """A rate rests on `firmness` cases' worth. Returns the pairs' cases and the events' ratios."""
    pairs, count = model.pairs, record.cascades.node_count
    assert pairs
    by_target = np.stack([pairs.rates.T, 1 / firmness.T], axis=-1).astype(np.float32, order="C")
    left, places = np.ones(len(weights), np.float32), places_in(pairs.core, count)
    sources = sources_of(model, record.cascades, record.longest)
    known = sources, weights.astype("f4"), places, even_rate(pairs, count), by_target

    def deal(part: Events) -> Floats:
        carried = np.zeros(pairs.rates.shape, np.float32)
        _deal(part, *known, carried, left)
        return carried

    parts = split_events(record.events, record.earlier.sum(dtype=float) / _PAIRS_PER_EVENT)
    return np.sum(runner.together(deal, parts), axis=0).T, left


@compiled
def _deal(
    events: Events,
    sources: Sources,
    weights: Floats,
    places: Ints,
    even: float,
    by_target: Floats,
    carried: Floats,
    left: Floats,
) -> None:
    offsets, nodes, times = events.offsets, events.nodes, events.times
    for cascade in range(len(offsets) - 1):
        first, last = offsets[cascade], offsets[cascade + 1]
        origins, room = np.empty(last - first, np.int32), np.empty((3, last - first), np.float32)
        active, pulls, leaks = room[0], room[1], room[2]
        count, base = 0, 1.0
        for case in range(first + 1, last):
            if times[case] != times[case - 1]:
                count, base = 0, 1.0
                for event in range(first, case):
                    active[count] = activity_of(sources, event, times[case])[0]
                    origins[count] = places[nodes[event]]
                    if origins[count] < 0:
                        base += even * active[count]
                    else:
                        count += 1
            target, full = places[nodes[case]], np.float32(base)
            if weights[case] == 0 or target < 0:
                continue
            for k in range(count):
                pulls[k] = active[k] * by_target[target, origins[k], 0]
                leaks[k] = pulls[k] * by_target[target, origins[k], 1] * weights[case]
                full += pulls[k]
            # A share r takes r / firmness off its pull, so r = pull / (total + pull / firmness).
            total = full
            for _ in range(_BALANCINGS):
                shares = np.float32(0)
                for k in range(count):
                    shares += pulls[k] / (total + leaks[k])
                total = np.float32(base) + total * shares
            for k in range(count):
                carried[target, origins[k]] += weights[case] * pulls[k] / (total + leaks[k])
            left[case] = total / full
