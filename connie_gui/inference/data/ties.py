"""Which of the cases that are recorded at about the same time can have infected each other."""

import math
from typing import NamedTuple

import numpy as np

from connie_gui.inference.data.events import Events
from connie_gui.inference.runtime.jit import compiled, leaf
from connie_gui.model.arrays import Floats, Ints

_WALK_SWEEPS = 12  # longer chains of tied cases are too rare to matter
_WALK_SETTLED = 0.97  # a sweep that keeps this much of every chance is the last


class Parents(NamedTuple):
    """Event e came from `sources[k]` with chance `shares[k]`, k in `offsets[e]:offsets[e + 1]`.

    `rest[e]` is the chance that it came from none of them, and `hits[e]` the number of attempts
    that were expected to land in its step.
    """

    offsets: Ints
    sources: Ints
    shares: Floats
    rest: Floats
    hits: Floats


NO_PARENTS = Parents(
    np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0), np.empty(0), np.empty(0)
)


@leaf
def independence(
    parents: Parents, times: Floats, first: int, last: int, case: int, reach: float, out: Floats
) -> tuple[int, int]:
    """The chance that each event within `reach` of `case` does not descend from it.

    Ties and timing error let two cases each explain the other, which no outbreak can do. By the
    matrix-tree theorem, summing over true trees only is the same as weighting each candidate by
    the chance that a walk back through its infectors never meets the case.

    Fills `out[event − first]` for the events of the range that it returns.
    """
    offsets, sources, shares, rest, hits = parents
    low = high = case
    while low > first and times[case] - times[low - 1] < reach:
        low -= 1
    while high < last and times[high] - times[case] < reach:
        high += 1
    for event in range(low, high):
        out[event - first] = 1.0
    out[case - first] = 0.0
    for _ in range(_WALK_SWEEPS):
        settled = True
        for event in range(low, high):
            if event != case:
                chance = rest[event]
                for link in range(offsets[event], offsets[event + 1]):
                    source = sources[link]
                    chance += shares[link] * (out[source - first] if low <= source < high else 1.0)
                if hits[event] > 0:  # one attempt that does not need the case is enough
                    chance = math.expm1(-hits[event] * chance) / math.expm1(-hits[event])
                settled = settled and chance > _WALK_SETTLED * out[event - first]
                out[event - first] = chance
        if settled:
            break
    return low, high


@compiled
def freedom(events: Events, parents: Parents, offsets: Ints, sources: Ints, reach: float) -> Floats:
    """The `independence` of each of `sources`, which `offsets` group by their case."""
    free = np.ones(len(sources))
    for cascade in range(len(events.offsets) - 1):
        first, last = events.offsets[cascade], events.offsets[cascade + 1]
        apart = np.empty(last - first)
        for case in range(first, last):
            if offsets[case] < offsets[case + 1]:
                low, high = independence(parents, events.times, first, last, case, reach, apart)
                for link in range(offsets[case], offsets[case + 1]):
                    if low <= sources[link] < high:
                        free[link] = apart[sources[link] - first]
    return free
